//! Shows that the starts of a greedy query fall into a bounded number of cohorts.
//!
//! It runs the Pike machine on every outcome of the guards, with no start ever ended by another or by
//! a window, until no new line of cohorts turns up. In `A ; B ; C` earlier starts are always as far
//! as later ones, so that happens soon. In `(A ; C) OR (B ; D)` they can alternate without end.

use std::collections::BTreeSet;

use crate::automaton::{Action, Cond, FINAL, INITIAL, Op, Program, State};
use crate::check::Value;
use crate::schema::Kind;

const MOST_GUARDS: usize = 6;
const MOST_WORK: usize = 200_000;

/// The states of one start's runs, best first.
type Cohort = Vec<State>;

/// Guards that read registers may differ from state to state.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Guard<'p> {
    state: Option<State>,
    ops: Vec<&'p Op>,
}

fn guard(state: State, action: &Action) -> Option<Guard<'_>> {
    let ops: Vec<&Op> = action.ops.iter().filter(|op| op.written().is_none()).collect();
    let reads_registers = ops.iter().any(|op| !op.reads().is_empty());
    (!ops.is_empty()).then(|| Guard { state: reads_registers.then_some(state), ops })
}

/// Whether all that an action keeps comes from its own event, and so is the same for all starts.
fn forgets_its_past(action: &Action) -> bool {
    action.keeps.iter().all(|&register| {
        let last_write = action.ops.iter().rfind(|op| op.written() == Some(register));
        matches!(last_write, Some(Op::Set(_, Value::Field(_)) | Op::Raise(_, Cond::Const(true))))
    })
}

pub fn are_few(program: &Program) -> bool {
    let guards: BTreeSet<_> =
        program.edges.iter().filter_map(|edge| guard(edge.from, &program.actions[edge.action])).collect();
    if guards.len() > MOST_GUARDS || !program.actions.iter().all(forgets_its_past) {
        return false;
    }
    let kinds: BTreeSet<Kind> = program.actions.iter().flat_map(|action| action.kinds.iter().copied()).collect();
    let (mut seen, mut pending, mut work) = (BTreeSet::new(), vec![Vec::<Cohort>::new()], 0);
    while let Some(line) = pending.pop() {
        for (&kind, outcome) in kinds.iter().flat_map(|kind| (0..1 << guards.len()).map(move |outcome| (kind, outcome)))
        {
            let holds =
                |guard: Guard<'_>| outcome >> guards.iter().take_while(|other| **other < guard).count() & 1 != 0;
            let fires = |state, action: &Action| action.kinds.contains(&kind) && guard(state, action).is_none_or(holds);
            let mut next: Vec<Cohort> =
                line.iter().chain([&vec![INITIAL]]).map(|cohort| step(program, cohort, fires)).collect();
            work += next.iter().map(Vec::len).sum::<usize>();
            next.retain(|cohort| !cohort.is_empty());
            next.dedup();
            if work > MOST_WORK {
                return false;
            }
            if seen.insert(next.clone()) {
                pending.push(next);
            }
        }
    }
    true
}

fn step(program: &Program, cohort: &Cohort, fires: impl Fn(State, &Action) -> bool) -> Cohort {
    let mut next = Cohort::new();
    for &state in cohort {
        let fired = program.leaving(state).filter(|(_, action)| fires(state, action)).map(|(edge, _)| edge.to);
        for to in fired.chain((state == FINAL).then_some(FINAL)) {
            if next.last() != Some(&FINAL) && !next.contains(&to) {
                next.push(to);
            }
        }
    }
    next
}
