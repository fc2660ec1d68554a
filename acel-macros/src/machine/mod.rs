//! Fits all the runs of a key into one `enum`, where that can be done.
//!
//! The compiler runs the automaton on symbolic events, and lists every list of runs that can come up. Each
//! list is a variant, whose fields are the attributes that its matches will show and its guards will read. A
//! run that another [outdoes](dominance) is dropped. If the listing ends, that proves the state finite.
//!
//! ```text
//! A ; B SELECT LAST      on A                                   on B
//! no runs                a run with this A                      no runs
//! a run with a           a run with this A, which outdoes it    the match (a, this B), and the same run
//! ```
//!
//! Two things keep the listing short. A large count is a counter in one state. The events of a loop go
//! to a queue, or are only folded if no match shows them. Where that is not enough, the
//! means of [`Mode`] are tried.

mod dominance;
pub mod effect;
mod evaluate;
pub mod explore;
mod obstacle;
pub mod pattern;
pub mod run;
pub mod term;
mod turn;

use dominance::Dominance;
use explore::{Explored, explore};
pub use obstacle::Obstacle;
use pattern::Pattern;

use crate::automaton::{self, Program};
use crate::check::{self, Derivation, Fold, Query};
use crate::syntax::Strategy;

/// A count up to the first has a state for each round. If a counter fails, so has one up to the second.
const MAX_UNROLLED: [usize; 2] = [3, 16];
const MAX_PROGRAM_STATES: usize = 140;
/// A step with more leaves is tried again with its guards as flags.
const MAX_PLAIN_LEAVES: usize = 12;
/// The most events that a ring inside a key holds, and one in a query that has no keys.
const MAX_RING_IN_KEY: usize = 16;
const MAX_RING_ALONE: usize = 256;

#[derive(Clone, Copy, Default)]
pub struct Mode {
    /// Under a window, a later start that an earlier one outdoes waits in the queue. If the earlier one
    /// turns out to have expired when it accepts, the queue is replayed.
    pub replays: bool,
    /// A run notes whether it has passed its guards, so that their outcomes do not multiply the states.
    pub defers_guards: bool,
    /// The matches that wait out a closing `NOT` are the runtime's.
    pub pools_absences: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Queue {
    None,
    /// Inside the key, for so many events.
    Ring(usize),
    Pooled,
}

pub struct RegisterMachine {
    pub explored: Explored,
    pub mode: Mode,
    pub queue: Queue,
}

impl RegisterMachine {
    /// Whether a key has nothing to remember from one event to the next.
    pub fn is_stateless(&self, query: &Query<'_>) -> bool {
        self.explored.states.len() == 1 && self.queue == Queue::None && !self.mode.pools_absences && !query.has_stage()
    }
}

/// The machine and the automaton that it was made from, or why there is none.
pub fn compile(query: &Query<'_>) -> Result<(Program, RegisterMachine), Obstacle> {
    let clauses = &query.clauses;
    match &query.pattern {
        _ if !clauses.totals.is_empty() => return Err(Obstacle::Totals),
        _ if clauses.strategy == Strategy::Greedy && (!clauses.consume || clauses.until.is_some()) => {
            return Err(Obstacle::GreedyOverlaps);
        }
        check::Pattern::Automaton(_) => return Err(Obstacle::Written),
        check::Pattern::Formula(_) => {}
    }
    let counted = program(query, MAX_UNROLLED[0])?;
    let first = match attempt(query, &counted, false) {
        Ok(machine) => return Ok((counted, machine)),
        Err(obstacle) => obstacle,
    };
    let rounds = counted.actions.iter().filter_map(|action| pattern::round_of(&action.ops));
    let can_unroll = rounds.map(|(round, _)| round).max().is_some_and(|round| round <= MAX_UNROLLED[1]);
    let can_replay = clauses.window.is_some()
        && clauses.consume
        && !(clauses.strategy == Strategy::Greedy && clauses.pause.is_some());
    let replaying = can_replay.then(|| attempt(query, &counted, true).ok()).flatten();
    // A few runs in registers are better than a queue, and many are worse.
    let is_short = |machine: &RegisterMachine| replaying.is_none() || machine.explored.states.len() <= 6;
    if let Some(unrolled) = can_unroll.then(|| program(query, MAX_UNROLLED[1]).ok()).flatten()
        && let Some(machine) = attempt(query, &unrolled, false).ok().filter(is_short)
    {
        return Ok((unrolled, machine));
    }
    replaying.map(|machine| (counted, machine)).ok_or(first)
}

fn program(query: &Query<'_>, max_unrolled: usize) -> Result<Program, Obstacle> {
    let program = automaton::build_with_counters(query, max_unrolled).map_err(|_| Obstacle::TooLarge)?;
    let symbols = &query.symbols;
    let is_unbounded = |register: usize| {
        let is_distinct = |id: &usize| matches!(symbols.aggregates[*id].call.fold, Fold::Distinct);
        symbols
            .aggregate_of(register)
            .filter(is_distinct)
            .is_some_and(|id| program.caps.get(&id).is_none_or(|&cap| cap > automaton::MAX_INLINE_VALUES))
    };
    match () {
        () if program.edges.is_empty() || program.states > MAX_PROGRAM_STATES => Err(Obstacle::TooLarge),
        () if program.actions.iter().flat_map(|action| &action.ops).filter_map(|op| op.written()).any(is_unbounded) => {
            Err(Obstacle::Distinct)
        }
        () => Ok(program),
    }
}

fn attempt(query: &Query<'_>, program: &Program, replays: bool) -> Result<RegisterMachine, Obstacle> {
    let pattern = &Pattern::of(query, program)?;
    let dominance = &Dominance::of(pattern);
    let with = |mode: Mode| {
        let explored = explore(pattern, dominance, mode)?;
        Ok(RegisterMachine { queue: queue(pattern, &explored, mode), explored, mode })
    };
    let mut mode = Mode { replays, ..Mode::default() };
    let mut best = with(mode);
    if best.is_err() && program.absence.is_some() {
        mode.pools_absences = true;
        best = with(mode);
    }
    let leaves = |machine: &Result<RegisterMachine, Obstacle>| {
        machine.as_ref().map_or(usize::MAX, |machine| machine.explored.leaves().len())
    };
    if !pattern.has_loops()
        && !replays
        && query.clauses.strategy != Strategy::Greedy
        && leaves(&best) > MAX_PLAIN_LEAVES
    {
        let deferring = with(Mode { defers_guards: true, ..mode });
        if leaves(&deferring) < leaves(&best) {
            return deferring;
        }
    }
    best
}

fn max_ring(query: &Query<'_>) -> usize {
    if query.clauses.partition.is_empty() { MAX_RING_ALONE } else { MAX_RING_IN_KEY }
}

fn queue(pattern: &Pattern<'_>, explored: &Explored, mode: Mode) -> Queue {
    // A greedy match is lent while the next begins. Any other has its last event in its own fields.
    let is_greedy = pattern.query.clauses.strategy == Strategy::Greedy;
    let length = pattern.longest().filter(|_| !mode.replays && !explored.queues_others);
    let length = length.filter(|&length| length <= max_ring(pattern.query));
    match length {
        _ if explored.tags.is_empty() => Queue::None,
        Some(length) => Queue::Ring(if is_greedy || !pattern.query.clauses.consume { length + 1 } else { length - 1 }),
        None => Queue::Pooled,
    }
}

/// How many sources a `LET` keeps inside its key's struct, if it can.
pub fn inline_sources(query: &Query<'_>, derivation: &Derivation) -> Option<usize> {
    let reach = match derivation.reach.as_ref().map(|reach| &reach.body) {
        None => derivation.is_lag.then_some(1)?,
        Some(syn::Expr::Lit(syn::ExprLit { lit: syn::Lit::Int(reach), .. })) => reach.base10_parse().ok()?,
        Some(_) => return None,
    };
    let is_constant_time = derivation.is_lag || (derivation.is_exact() && !derivation.has_null_input(&query.symbols));
    let most = if is_constant_time { max_ring(query) } else { MAX_RING_IN_KEY };
    ((1..=most).contains(&reach) && !matches!(derivation.call.fold, Fold::Distinct)).then_some(reach)
}
