//! What an update costs, and what bounds the state.

use syn::Error;

use super::{Class, Passing, Plan, Trellis, cohorts, passing, ranks_next};
use crate::automaton::{Edge, FINAL, Op, Program, distances};
use crate::check::{Holds, Query, RegisterId, Value};
use crate::machine::Queue;
use crate::syntax::{Options, Strategy};
use crate::table::Table;

pub struct Cost {
    /// What the time of an update grows with, if anything.
    pub grows_with: Option<String>,
    /// What bounds the state, or why nothing does.
    pub memory: Result<String, &'static str>,
}

pub fn cost(query: &Query<'_>, program: &Program, plan: &Plan) -> Cost {
    let clauses = &query.clauses;
    let is_endless = has_cycle(program, |edge| !program.counts(edge));
    let is_keyed = !clauses.partition.is_empty() || !program.index.is_empty();
    let is_fixed =
        matches!(plan, Plan::Machine(machine) if machine.queue != Queue::Pooled && !machine.mode.pools_absences);
    let memory = match &clauses.window {
        _ if is_fixed && !is_keyed => Ok("bounded by the size of its registers"),
        Some(_) if !clauses.totals.is_empty() => Ok("bounded by the open windows and their keys"),
        Some(window) if window.in_events => Ok("bounded by the window"),
        Some(_) => Ok("bounded by the number of events in the window"),
        None if is_timed_out(query, program, is_keyed) => Ok("bounded by the number of events that its spans cover"),
        None if is_endless => Err("a partial match can wait or go on for ever; add a `WITHIN`"),
        None if is_keyed && program.states > 2 => {
            Err("a partial match waits for ever for its key's next event; add a `WITHIN`")
        }
        None if !clauses.quiet.is_empty() => Ok("bounded by the number of events that its spans cover"),
        None => Ok("bounded by the length of the pattern"),
    };

    let keeps_keys =
        !clauses.partition.is_empty() && query.symbols.derivations.iter().any(|derivation| derivation.over.is_none());
    let memory = match memory {
        Ok(_) if keeps_keys => Err("a `LET` keeps each key's last events for ever; give it an `OVER`"),
        Ok(bound) if query.symbols.derivations.is_empty() && clauses.pause.is_none() => Ok(bound.to_owned()),
        bound => bound.map(|bound| format!("{bound}, and by the events that `LET` or a pause still covers")),
    };

    let grows_with = match plan {
        Plan::Trellis(trellis) => of_trellis(query, trellis),
        Plan::Totals(Some(table)) => of_counting(query, table),
        Plan::Machine(_) => None,
        Plan::Greedy => of_greedy(query, program, is_endless),
        Plan::General | Plan::Totals(None) => of_frontier(query, program, is_endless),
    };
    Cost { grows_with, memory }
}

/// Whether `GAP` and the windows of parts end every run: each state that could wait for ever has a
/// deadline, and each loop has one that it never restarts.
fn is_timed_out(query: &Query<'_>, program: &Program, is_keyed: bool) -> bool {
    let deadlines: Vec<RegisterId> = program.deadlines(&query.symbols).iter().map(|timer| timer.register).collect();
    let is_timed =
        |edge: &Edge| edge.to == FINAL || deadlines.iter().any(|id| program.actions[edge.action].keeps.contains(id));
    if deadlines.is_empty() || (is_keyed && !program.edges.iter().all(is_timed)) {
        return false;
    }
    let runs_on = |edge: &Edge, deadline: &RegisterId| {
        let action = &program.actions[edge.action];
        action.keeps.contains(deadline) && action.ops.iter().all(|op| op.written() != Some(*deadline))
    };
    let arcs = || program.edges.iter().map(|edge| (edge.from, edge.to));
    program.working_states().all(|state| {
        let onward = distances(program.states, state, arcs());
        let back = distances(program.states, state, arcs().map(|(from, to)| (to, from)));
        let looping: Vec<_> = program
            .edges
            .iter()
            .filter(|edge| onward[edge.from].is_some() && back[edge.to].is_some() && !program.counts(edge))
            .collect();
        deadlines.iter().any(|deadline| looping.iter().all(|edge| runs_on(edge, deadline)))
    })
}

/// The first register that deferred guards read, in the user's terms.
fn remembered<'q>(query: &'q Query<'_>, table: &Table) -> Option<&'q str> {
    table.registers().first().map(|&register| query.symbols.registers[register].purpose.as_str())
}

fn of_trellis(query: &Query<'_>, trellis: &Trellis) -> Option<String> {
    let table = &trellis.table;
    let events = "the number of a key's events in the window, which";
    match remembered(query, table) {
        _ if !table.is_endless() => None,
        Some(remembered) if table.has_doubts() => {
            Some(format!("{events} a `NOT` or `NEXT` goes through to test {remembered}"))
        }
        Some(remembered) if table.awaits.is_some() => {
            Some(format!("{events} are searched when a window ends, to test {remembered}"))
        }
        Some(remembered) => {
            Some(format!("{events} a closing event searches to test {remembered}; other events take constant time"))
        }
        None if table.awaits.is_none() || trellis.awaits_all_between() => None,
        // With no loop and no wait before the absence, a start's search is short.
        None if !table.is_endless_before(table.awaits) => None,
        None => Some(format!("{events} are searched for a start's first match when its window ends")),
    }
}

fn of_counting(query: &Query<'_>, table: &Table) -> Option<String> {
    let remembered = remembered(query, table).filter(|_| table.is_endless())?;
    let is_scanned = table
        .moves
        .iter()
        .any(|step| matches!(passing(&query.symbols, table, step), Passing::Scattered | Passing::Carried));
    let logarithm = if is_scanned { "" } else { "the logarithm of " };
    Some(format!("{logarithm}the number of distinct values of {remembered}, for each window that is open"))
}

fn of_greedy(query: &Query<'_>, program: &Program, is_endless: bool) -> Option<String> {
    if let Some(register) = unbounded_register(query, program) {
        return Some(format!("the number of distinct values of {}", query.symbols.registers[register].purpose));
    }
    let clauses = &query.clauses;
    let drops_later_starts = clauses.consume && clauses.until.is_none() && clauses.window.is_none();
    let is_constant = !is_endless || drops_later_starts || cohorts::are_few(program);
    (!is_constant)
        .then(|| "the number of waiting starts, where neighbours among them have got to different points".to_owned())
}

fn of_frontier(query: &Query<'_>, program: &Program, is_endless: bool) -> Option<String> {
    let (clauses, starts) = (&query.clauses, "the number of starts in the window, which");
    match unbounded_register(query, program) {
        Some(register) => {
            let (register, ranked) = (&query.symbols.registers[register], ranks_next(query, program));
            let also =
                if ranked || (program.absence.is_some() && clauses.quiet.is_empty()) { ", for each start" } else { "" };
            let sets = if program.is_ambiguous {
                "; several runs can give one match, so sets of these values are kept"
            } else {
                ""
            };
            Some(format!("the number of distinct values of {}{also}{sets}", register.purpose))
        }
        _ if program.absence.is_some() && program.actions.iter().any(|action| !action.keeps.is_empty()) => Some(
            "the number of waiting matches, since the closing `NOT` is tested against each one's own events".to_owned(),
        ),
        _ if !is_endless => None,
        _ if program.absence.is_some() && clauses.quiet.is_empty() => {
            Some(format!("{starts} a closing `NOT` keeps apart"))
        }
        _ if matches!(clauses.strategy, Strategy::First | Strategy::Last) && clauses.window.is_some() => {
            Some(format!("{starts} this `SELECT` keeps apart"))
        }
        _ => None,
    }
}

/// A register whose values can pile up, because a loop carries them along.
pub fn unbounded_register(query: &Query<'_>, program: &Program) -> Option<RegisterId> {
    program.registers().into_iter().find(|&register| {
        let is_finite = match &query.symbols.registers[register].holds {
            Holds::Flag => true,
            Holds::Value(ty) => ty.is("bool"),
            Holds::Fold(aggregate) => query.symbols.counts(*aggregate) && program.caps.contains_key(aggregate),
        };
        let carries = |edge: &Edge| {
            let action = &program.actions[edge.action];
            let last_write = action.ops.iter().rfind(|op| op.written() == Some(register));
            action.keeps.contains(&register)
                && !matches!(last_write, Some(Op::Clear(_) | Op::Set(_, Value::Field(_) | Value::Null)))
        };
        !is_finite && has_cycle(program, carries)
    })
}

/// Peels off the states that no chosen edge enters. What is left is on or behind a cycle.
fn has_cycle(program: &Program, is_chosen: impl Fn(&Edge) -> bool) -> bool {
    let mut entering = vec![0; program.states];
    program.edges.iter().filter(|edge| is_chosen(edge)).for_each(|edge| entering[edge.to] += 1);
    let mut free: Vec<_> = (0..program.states).filter(|&state| entering[state] == 0).collect();
    while let Some(state) = free.pop() {
        for (edge, _) in program.leaving(state).filter(|(edge, _)| is_chosen(edge)) {
            entering[edge.to] -= 1;
            free.extend((entering[edge.to] == 0).then_some(edge.to));
        }
    }
    entering.iter().enumerate().any(|(state, &count)| state != FINAL && count > 0)
}

impl Cost {
    /// Holds the query to what its `#[acel(…)]` promises.
    pub fn assert(&self, options: &Options, class: &Class) -> syn::Result<()> {
        let time = options
            .constant_time
            .zip(self.grows_with.as_ref())
            .map(|(span, cause)| Error::new(span, format!("an update is not constant time: it grows with {cause}")));
        let memory = options
            .bounded_memory
            .zip(self.memory.as_ref().err())
            .map(|(span, cause)| Error::new(span, format!("the state can grow without bound: {cause}")));
        let size = options
            .constant_memory
            .zip(class.why_not_constant())
            .map(|(span, cause)| Error::new(span, format!("a key needs more than fixed registers: {cause}")));
        crate::check::all_of(time.into_iter().chain(memory).chain(size))
    }
}
