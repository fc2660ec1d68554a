//! Recognises an automaton whose every transition is one step, which only remembers the last event.

use std::collections::BTreeSet;

use super::sequence::steps;
use super::{Plan, Step, is_deterministic};
use crate::automaton::{Argument, Cond, FINAL, INITIAL, Op, Program, Registers};
use crate::check::{Query, Role, Value};
use crate::syntax::Strategy;

pub fn recognise(query: &Query<'_>, program: &Program) -> Option<Plan> {
    let symbols = &query.symbols;
    if query.clauses.strategy != Strategy::All
        || program.absence.is_some()
        || program.edges.iter().any(|edge| program.stays(edge))
    {
        return None;
    }
    let is_neighbour = |register: &usize| symbols.registers[*register].role == Role::Neighbour;
    let (previous, counts): (Registers, Registers) = program.registers().into_iter().partition(is_neighbour);

    let (mut continuing, mut ending, mut least_counts) =
        (BTreeSet::<Step>::new(), BTreeSet::<Step>::new(), BTreeSet::new());
    for (to, mut step) in program.working_states().flat_map(|state| steps(program, state)) {
        for (_, ops, _) in &mut step {
            let least = without_counts(query, program, ops, &counts)?;
            least_counts.extend((to == FINAL).then_some(least));
            (to == FINAL || least == 0).then_some(())?;
        }
        if to == FINAL { &mut ending } else { &mut continuing }.insert(step);
    }
    let (step, last, least_count) = (only(continuing)?, only(ending)?, only(least_counts)?);
    let guards = |(kinds, ops, label): &(_, Vec<Op>, usize)| {
        (Clone::clone(kinds), ops.iter().filter(|op| op.written().is_none()).cloned().collect::<Vec<_>>(), *label)
    };
    let overwrites = |(_, ops, label): &(_, Vec<Op>, usize)| {
        let writes = |register: &usize| {
            ops.iter().filter(|op| matches!(op, Op::Set(own, _) | Op::Raise(own, _) if own == register)).count() == 1
        };
        *label != 0 && previous.iter().all(writes) && !ops.iter().any(|op| matches!(op, Op::Clear(_)))
    };
    let is_uniform =
        is_deterministic(&step) && step.iter().all(overwrites) && step.iter().map(guards).eq(last.iter().map(guards));
    let shortest = shortest(program).filter(|_| is_uniform)?.max(least_count);
    Some(Plan::Run { step, previous, shortest })
}

fn only<T: Ord>(mut set: BTreeSet<T>) -> Option<T> {
    set.pop_first().filter(|_| set.is_empty())
}

/// Removes registers that count the events of a match, and returns the least count that passes.
fn without_counts(query: &Query<'_>, program: &Program, ops: &mut Vec<Op>, counts: &Registers) -> Option<u64> {
    let (symbols, mut least) = (&query.symbols, 0);
    for &state in counts {
        let result = symbols.aggregates
            [symbols.aggregate_of(state).filter(|aggregate| program.caps.contains_key(aggregate))?]
        .result;
        let involves = |op: &Op| {
            [state, result].iter().any(|register| op.written() == Some(*register) || op.reads().contains(register))
        };
        let mut folds = 0;
        for op in ops.extract_if(.., |op| involves(op)).collect::<Vec<_>>() {
            match op {
                Op::Fold(_, value) if !symbols.is_nullable(&value) => folds += 1,
                Op::Set(register, Value::Folded(_)) if register == result => {}
                Op::Require(Cond::Returns(function, arguments, true))
                    if arguments == [Argument::Value(Value::Register(result))] =>
                {
                    least = least.max(symbols.functions[function].threshold?.at_least()?.max(1));
                }
                _ => return None,
            }
        }
        (folds == 1).then_some(())?;
    }
    Some(least)
}

/// The least length of a match, if every greater length is one too.
fn shortest(program: &Program) -> Option<u64> {
    let (mut states, mut shortest) = (BTreeSet::from([INITIAL]), None);
    for length in 1..=program.states as u64 + 1 {
        let next: BTreeSet<_> =
            states.iter().flat_map(|&state| program.leaving(state)).map(|(edge, _)| edge.to).collect();
        match (next.contains(&FINAL), shortest) {
            (true, None) => shortest = Some(length),
            (false, Some(_)) => return None,
            _ => {}
        }
        if next == states {
            return shortest;
        }
        states = next;
    }
    None
}
