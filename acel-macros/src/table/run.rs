//! Recognises one step that is repeated under `:` so many times.
//!
//! Its matches are the suffixes of a run that have the right length. So it needs one state and a length, where the
//! formula has a state for each round.

use std::collections::{BTreeMap, BTreeSet};

use crate::automaton::{Action, Argument, Cond, Edge, FINAL, INITIAL, Op, Program, Registers, State};
use crate::check::{Role, Symbols, Value};

/// The transitions between two states.
type Step = BTreeSet<Action>;

/// How many events a match has.
#[derive(Clone, Copy, PartialEq)]
pub struct Lengths {
    pub shortest: u64,
    pub longest: Option<u64>,
}

impl Lengths {
    pub const ANY: Self = Self { shortest: 1, longest: None };
}

/// The program with one state.
pub fn collapse(symbols: &Symbols<'_>, program: &Program) -> Option<(Program, Lengths)> {
    if program.absence.is_some() || program.edges.iter().any(|edge| program.stays(edge)) {
        return None;
    }
    let is_neighbour = |register: &usize| symbols.registers[*register].role == Role::Neighbour;
    let (previous, counts): (Registers, Registers) = program.registers().into_iter().partition(is_neighbour);

    let mut steps = BTreeMap::<(State, State), Step>::new();
    let mut least_counts = BTreeSet::new();
    for edge in &program.edges {
        let mut action = program.actions[edge.action].clone();
        let least = without_counts(symbols, program, &mut action.ops, &counts)?;
        (edge.to == FINAL || least == 0).then_some(())?;
        least_counts.extend((edge.to == FINAL).then_some(least));
        action.keeps.retain(|register| previous.contains(register));
        steps.entry((edge.from, edge.to)).or_default().insert(action);
    }
    let ending =
        |ends: bool| only(steps.iter().filter(|((_, to), _)| (*to == FINAL) == ends).map(|(_, step)| step).collect());
    let (step, last) = (ending(false)?, ending(true)?);

    let guards = |action: &Action| {
        let guards: Vec<Op> = action.ops.iter().filter(|op| op.written().is_none()).cloned().collect();
        (action.kinds.clone(), guards, action.label)
    };
    let overwrites = |action: &Action| {
        let writes = |register: &usize| {
            action.ops.iter().filter(|op| matches!(op, Op::Set(own, _) | Op::Raise(own, _) if own == register)).count()
                == 1
        };
        action.label != 0 && previous.iter().all(writes) && !action.ops.iter().any(|op| matches!(op, Op::Clear(_)))
    };
    let kinds: BTreeSet<_> = step.iter().flat_map(|action| &action.kinds).collect();
    let is_deterministic = kinds.len() == step.iter().map(|action| action.kinds.len()).sum::<usize>();
    let is_uniform =
        is_deterministic && step.iter().all(overwrites) && step.iter().map(guards).eq(last.iter().map(guards));
    let lengths = lengths(program).filter(|_| is_uniform)?;
    let shortest = lengths.shortest.max(only(least_counts)?);
    Some((one_state(program, step, last), Lengths { shortest, ..lengths }))
}

fn one_state(program: &Program, step: &Step, last: &Step) -> Program {
    const RUNNING: State = 2;
    let actions: Vec<Action> = step.iter().chain(last).cloned().collect();
    let edge = |from, action| Edge { from, to: if action < step.len() { RUNNING } else { FINAL }, action };
    let edges =
        [INITIAL, RUNNING].into_iter().flat_map(|from| (0..actions.len()).map(move |action| edge(from, action)));
    Program { states: RUNNING + 1, edges: edges.collect(), actions, ..program.clone() }
}

fn only<T: Ord>(mut set: BTreeSet<T>) -> Option<T> {
    set.pop_first().filter(|_| set.is_empty())
}

/// Removes registers that count the events of a match, and returns the least count that passes.
fn without_counts(symbols: &Symbols<'_>, program: &Program, ops: &mut Vec<Op>, counts: &Registers) -> Option<u64> {
    let mut least = 0;
    for &state in counts {
        let result = symbols.aggregates[symbols
            .aggregate_of(state)
            .filter(|&aggregate| symbols.counts(aggregate) && program.caps.contains_key(&aggregate))?]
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

/// The lengths of the matches, if there is no hole between them.
fn lengths(program: &Program) -> Option<Lengths> {
    let (mut states, mut matched) = (BTreeSet::from([INITIAL]), Vec::new());
    for length in 1..=program.states as u64 + 1 {
        let next: BTreeSet<_> =
            states.iter().flat_map(|&state| program.leaving(state)).map(|(edge, _)| edge.to).collect();
        matched.extend(next.contains(&FINAL).then_some(length));
        if next == states || next.is_empty() {
            let (shortest, longest) = (*matched.first()?, *matched.last()?);
            let has_hole = matched.len() as u64 <= longest - shortest;
            return (!has_hole).then_some(Lengths { shortest, longest: next.is_empty().then_some(longest) });
        }
        states = next;
    }
    None
}
