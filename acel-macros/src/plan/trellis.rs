//! Decides whether a query can run on a trellis, and how its matches are then searched for.
//!
//! As much of `SELECT` as possible is folded into the table. What is left is the choice between
//! starts, and between paths whose guards are deferred.

use super::settled;
use crate::automaton::{Op, Program};
use crate::check::{Query, Symbols, Value};
use crate::syntax::Strategy;
use crate::table::{Anchor, Lengths, Machine, Move, MoveId, Table, collapse, unfold};

/// The registers of a move are bits of a `u32`.
const MOST_REGISTERS: usize = 32;

/// A run of up to so many events is faster with a state for each.
const MOST_UNROLLED: u64 = 3;

pub struct Trellis {
    pub table: Table,
    pub is_forward: bool,
    pub starts: Starts,
    pub pick: Pick,
    /// Whether a later run in a state ends the earlier ones.
    pub prefers_late: bool,
    /// The events of a match, where the table does not count them.
    pub lengths: Lengths,
    /// The guards of the closing event that a backward search tests when it reaches a start.
    pub tested_at_start: Option<Vec<Op>>,
}

/// Which starts a closing event reports.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Starts {
    Every,
    Earliest,
    Unserved,
}

/// Which of the paths from one end are reported.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Pick {
    All,
    First,
    Best,
}

pub fn trellis(query: &Query<'_>, program: &Program) -> Option<Trellis> {
    let symbols = &query.symbols;
    // A log is freed by the window alone, and its absences fall due in the order of their starts.
    let is_freed_by_timers = query.clauses.window.is_none() && !program.deadlines(symbols).is_empty();
    if is_freed_by_timers || !query.clauses.quiet.is_empty() {
        return None;
    }
    let is_plain = matches!(query.clauses.strategy, Strategy::All | Strategy::Max) && !program.is_ambiguous;
    if let Some((run, lengths)) = collapse(symbols, program).filter(|_| is_plain)
        && lengths.longest.is_none_or(|longest| longest > MOST_UNROLLED)
        && let Some(machine) = unfold(symbols, &run)
        && let Some(table) = Table::assemble(symbols, &run, machine)
        && table.states.len() == 1
        && !table.is_guarded()
    {
        return Some(Trellis { lengths, ..Trellis::new(table) });
    }
    let trellis = select(query, program, &unfold(symbols, program)?)?;
    (!trellis.table.is_guarded() || can_defer(query, program, &trellis)).then_some(trellis)
}

fn select(query: &Query<'_>, program: &Program, machine: &Machine) -> Option<Trellis> {
    let (is_solid, has_one_length) = (machine.is_solid(program), machine.has_one_length(program));
    let strategy = match query.clauses.strategy {
        _ if is_solid && has_one_length => Strategy::All,
        Strategy::Max if is_solid || has_one_length => Strategy::All,
        // Of two intervals with one end, the longer has all positions in which they differ.
        Strategy::Last if is_solid => Strategy::First,
        strategy => strategy,
    };
    let folded = |strategy| {
        let machine = settled(query, program, machine, strategy)?;
        let holds_all = machine.holds_all(program);
        Some((Trellis::new(Table::assemble(&query.symbols, program, machine)?), holds_all))
    };
    let whole = |strategy| folded(strategy).map(|(trellis, _)| trellis);
    // A search compares the events that paths take, which must then be their footprints.
    let searched = || folded(Strategy::All).filter(|&(_, holds_all)| holds_all).map(|(trellis, _)| trellis);
    let from_each = |starts| {
        let trellis = searched()?;
        let pick = match () {
            () if is_solid => Pick::All,
            () if trellis.table.moves_are_exclusive() => Pick::First,
            () => Pick::Best,
        };
        Some(Trellis { is_forward: true, starts, pick, ..trellis })
    };
    match strategy {
        Strategy::Greedy => None,
        Strategy::All | Strategy::Max => whole(strategy),
        Strategy::Next if !machine.is_guarded() => whole(strategy),
        Strategy::Next => from_each(Starts::Unserved).filter(|_| program.absence.is_none()),
        Strategy::First => match whole(if is_solid { Strategy::All } else { strategy }) {
            Some(trellis) => Some(Trellis { is_forward: true, starts: Starts::Earliest, ..trellis }),
            None => from_each(Starts::Earliest),
        },
        Strategy::Last => {
            let mut trellis = searched()?;
            if std::mem::take(&mut trellis.is_forward) {
                trellis.tested_at_start = Some(Anchor::of(machine)?.closing_guards()?);
            }
            Some(trellis.preferring_late())
        }
    }
}

/// Whether a search can test the deferred guards in polynomial time, and keep no more than testing
/// them at once would.
fn can_defer(query: &Query<'_>, program: &Program, trellis: &Trellis) -> bool {
    let (table, clauses) = (&trellis.table, &query.clauses);
    let doubted_carries =
        |step: &Move| step.to.is_some_and(|to| !table.states[to].doubts.is_empty()) && !table.carries(step).is_empty();
    // With no window, a selection's losers would be logged for ever.
    let logs_starts_only = table.moves.iter().all(|step| step.from.is_none() || step.to.is_none());
    let frees_losers = clauses.window.is_some()
        || clauses.consume
        || table.states.iter().all(|state| state.never_waits())
        || matches!(clauses.strategy, Strategy::All | Strategy::Max)
        || (clauses.strategy == Strategy::Next && logs_starts_only);
    frees_losers
        && table.registers().len() <= MOST_REGISTERS
        && !table.accumulates()
        && (table.is_forbidden_by_start() || !table.moves.iter().any(doubted_carries))
        && !table.moves.iter().any(|step| clones_to_compare(&query.symbols, program, step))
}

/// Whether a move would have to clone an attribute that neither the match nor a register keeps.
fn clones_to_compare(symbols: &Symbols<'_>, program: &Program, step: &Move) -> bool {
    let is_kept = |value: &Value| {
        symbols.ty(value).is_primitive()
            || step.deferred.iter().any(|op| matches!(op, Op::Set(_, set) if set == value))
            || step.labels.values().any(|&label| program.labels[label].values().any(|held| held == value))
    };
    let mut clones = false;
    for op in &step.deferred {
        op.visit(&mut |value, _| clones |= matches!(value, Value::Field(_)) && !is_kept(value));
    }
    clones
}

impl Table {
    /// Whether only a closing `NOT` has a deferred guard among the stays, which reads the first event
    /// of a longer match. What it forbids can then be noted on that event.
    pub fn is_forbidden_by_start(&self) -> bool {
        let Some(awaits) = self.awaits else { return false };
        let read = &self.states[awaits].keeps;
        let doubted = |id: usize| !self.states[id].doubts.is_empty();
        (0..self.states.len()).all(|id| doubted(id) == (id == awaits))
            && self.entering(self.awaits).any(|(_, step)| !self.carries(step).is_empty())
            && self
                .moves
                .iter()
                .filter(|step| step.from.is_some())
                .all(|step| step.deferred.iter().filter_map(Op::written).all(|register| !read.contains(&register)))
    }

    /// Whether an event can take a run one way at most, or else close it one way.
    fn moves_are_exclusive(&self) -> bool {
        let compete = |a: &Move, b: &Move| {
            a.from == b.from
                && a.to.is_none() == b.to.is_none()
                && a.guard.keys().any(|kind| b.guard.contains_key(kind))
        };
        self.moves.iter().enumerate().all(|(id, step)| !self.moves[..id].iter().any(|other| compete(step, other)))
    }

    fn is_line(&self) -> bool {
        self.moves.len() == self.states.len() + 1 && self.entering(None).count() == 1
    }
}

impl Trellis {
    pub fn new(table: Table) -> Self {
        let is_forward = table.awaits.is_some() || table.has_doubts() || !table.carries_nothing();
        Self {
            table,
            is_forward,
            starts: Starts::Every,
            pick: Pick::All,
            prefers_late: false,
            lengths: Lengths::ANY,
            tested_at_start: None,
        }
    }

    fn preferring_late(mut self) -> Self {
        self.prefers_late = !self.table.is_guarded();
        self.pick = match (self.table.is_line(), self.prefers_late) {
            (true, true) => Pick::All,
            (true, false) => Pick::First,
            (false, _) => Pick::Best,
        };
        for state in &mut self.table.states {
            state.has_stay_bit |= self.prefers_late && state.always_waits();
        }
        self
    }

    /// Whether a search should note that it failed beyond a move, as it may come back to it.
    pub fn has_memo(&self, id: MoveId) -> bool {
        let table = &self.table;
        let Move { from: Some(_), to: Some(to), .. } = table.moves[id] else { return false };
        let onward = || table.leaving(Some(to)).filter(|(_, step)| step.to.is_some());
        // Where a run can go on in only one way, no two paths from one start meet.
        let is_forced = || {
            let takes_at_once = |step: &Move| {
                let stays = |from: usize| &table.states[from].stays;
                step.to.is_none()
                    || step.from.is_none_or(|from| step.guard.keys().all(|kind| !stays(from).contains_key(kind)))
            };
            table.moves_are_exclusive() && table.moves.iter().all(takes_at_once)
        };
        let is_searched_forward = self.is_forward || table.is_guarded();
        self.tested_at_start.is_some() || (is_searched_forward && onward().count() > 0 && !is_forced())
    }

    /// Whether each start between two that wait out the absence has a match as well.
    pub fn awaits_all_between(&self) -> bool {
        let table = &self.table;
        let first = table.leaving(None).next().map(|(_, step)| step.to);
        let others_wait = (0..table.states.len()).all(|id| Some(id) == table.awaits || table.states[id].always_waits());
        !table.is_guarded() && others_wait && table.leaving(None).all(|(_, step)| Some(step.to) == first)
    }
}
