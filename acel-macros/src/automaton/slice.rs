//! Keeps a register only where it may be set and will be read, and drops the work on the others.

use std::collections::{BTreeMap, BTreeSet};

use super::labels::Labelled;
use super::{Action, Automaton, Cond, Edge, FINAL, Op, Registers};
use crate::check::Value;

pub fn slice(
    automaton: &Automaton,
    labelled: &Labelled,
    absence: Option<&Cond>,
    skips: &BTreeSet<usize>,
) -> (Vec<Edge>, Vec<Action>) {
    let transitions = &automaton.transitions;
    let (mut leaving, mut entering) = (vec![Vec::new(); automaton.states], vec![Vec::new(); automaton.states]);
    for (index, transition) in transitions.iter().enumerate() {
        leaving[transition.from].push(index);
        entering[transition.to].push(index);
    }

    let mut set = vec![Registers::new(); automaton.states];
    let mut pending: Vec<usize> = (0..transitions.len()).rev().collect();
    while let Some(transition) = pending.pop().map(|index| &transitions[index]) {
        let mut after = set[transition.from].clone();
        for op in &transition.ops {
            match *op {
                Op::Clear(register) | Op::Set(register, Value::Null) => drop(after.remove(&register)),
                _ => after.extend(op.written()),
            }
        }
        if !after.is_subset(&set[transition.to]) {
            set[transition.to].extend(after);
            pending.extend(&leaving[transition.to]);
        }
    }

    let mut kept = vec![Registers::new(); automaton.states];
    kept[FINAL] = absence.map_or_else(Registers::new, |absence| &condition(absence).1 & &set[FINAL]);
    let sliced = |index: usize, kept: &[Registers]| {
        depended_on(
            &transitions[index].ops,
            &kept[transitions[index].to] | &labelled.labels[labelled.of[index]].stored(),
        )
    };
    pending.extend(0..transitions.len());
    while let Some(index) = pending.pop() {
        let from = transitions[index].from;
        let read = &sliced(index, &kept).1 & &set[from];
        if !read.is_subset(&kept[from]) {
            kept[from].extend(read);
            pending.extend(&entering[from]);
        }
    }

    let (mut numbers, mut actions, mut edges) = (BTreeMap::new(), Vec::new(), Vec::new());
    for (index, transition) in transitions.iter().enumerate() {
        let ops = guards_first(sliced(index, &kept).0);
        let action = Action {
            kinds: transition.kinds.clone(),
            ops,
            label: labelled.of[index],
            keeps: kept[transition.to].clone(),
            passes_other_keys: skips.contains(&index),
        };
        let action = *numbers.entry(action).or_insert_with_key(|action| {
            actions.push(action.clone());
            actions.len() - 1
        });
        edges.push(Edge { from: transition.from, to: transition.to, action });
    }
    (edges, actions)
}

/// The operations that a guard or `wanted` depends on, and the registers that they read.
pub fn depended_on(all: &[Op], mut wanted: Registers) -> (Vec<Op>, Registers) {
    let mut kept = Vec::new();
    for op in all.iter().rev() {
        if op.written().is_some_and(|register| !wanted.contains(&register)) {
            continue;
        }
        if let Op::Set(register, _) | Op::Clear(register) = op {
            wanted.remove(register);
        }
        let op = if let Op::Require(cond) = op { Op::Require(condition(cond).0) } else { op.clone() };
        wanted.extend(op.reads());
        kept.push(op);
    }
    kept.reverse();
    (kept, wanted)
}

pub fn condition(cond: &Cond) -> (Cond, Registers) {
    let each = |parts: &[Cond]| parts.iter().map(|part| condition(part).0).collect();
    let sliced = match cond {
        Cond::All(parts) => Cond::All(each(parts)),
        Cond::Any(parts) => Cond::Any(each(parts)),
        Cond::Not(inner) => condition(inner).0.negated(),
        Cond::Fires(kinds, inner) => Cond::Fires(kinds.clone(), depended_on(inner, Registers::new()).0),
        cond => cond.clone(),
    };
    let reads = Op::Require(sliced.clone()).reads();
    (sliced, reads)
}

/// Moves each guard ahead of the writes that it does not read, so that a failure clones nothing.
fn guards_first(ops: Vec<Op>) -> Vec<Op> {
    let mut ordered = Vec::<Op>::new();
    for op in ops {
        let mut place = ordered.len();
        if op.written().is_none() {
            let reads = op.reads();
            place = ordered
                .iter()
                .rposition(|earlier| earlier.written().is_none_or(|register| reads.contains(&register)))
                .map_or(0, |index| index + 1);
        }
        ordered.insert(place, op);
    }
    ordered
}
