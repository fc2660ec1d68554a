//! Runs the automaton against itself, to find the runs that could give the same match.
//!
//! Guards are taken to pass, so the answers err on the side that is slower and still right.

use std::collections::{BTreeMap, BTreeSet};

use super::equality::{holdings, same_holdings, same_label};
use super::{Automaton, Cond, FINAL, INITIAL, Kinds, Op, Program, State, Transition, distances};
use crate::check::{AggregateId, Query, Symbols, Value};
use crate::syntax::Strategy;

/// The most pairs of transitions to look at before assuming the worst.
const MOST_PAIRS: usize = 400_000;

/// The pairs of different transitions that two such runs can take together.
fn rivals(
    states: usize,
    arcs: &[(State, State, &Kinds)],
    mut may_agree: impl FnMut(usize, usize) -> bool,
) -> Option<Vec<(usize, usize)>> {
    let mut leaving = vec![Vec::new(); states];
    arcs.iter().enumerate().for_each(|(index, arc)| leaving[arc.0].push(index));
    let mut pairs = BTreeMap::from([((INITIAL, INITIAL), INITIAL), ((FINAL, FINAL), FINAL)]);
    let (mut pending, mut steps, mut work) = (vec![(INITIAL, INITIAL)], Vec::new(), 0);
    while let Some(pair) = pending.pop() {
        work += leaving[pair.0].len() * leaving[pair.1].len();
        if work > MOST_PAIRS {
            return None;
        }
        for (a, b) in leaving[pair.0].iter().flat_map(|&a| leaving[pair.1].iter().map(move |&b| (a, b))) {
            let (target, count) = ((arcs[a].1, arcs[b].1), pairs.len());
            if (target.0 == FINAL) == (target.1 == FINAL)
                && !arcs[a].2.is_disjoint(arcs[b].2)
                && (a == b || may_agree(a, b))
            {
                let to = *pairs.entry(target).or_insert_with(|| {
                    pending.push(target);
                    count
                });
                steps.push((pairs[&pair], to, (a, b)));
            }
        }
    }
    let reaching = distances(pairs.len(), FINAL, steps.iter().map(|&(from, to, _)| (to, from)));
    Some(steps.into_iter().filter(|&(_, to, (a, b))| a != b && reaching[to].is_some()).map(|(.., pair)| pair).collect())
}

pub fn is_ambiguous(symbols: &Symbols<'_>, program: &Program) -> bool {
    let action = |edge: usize| &program.actions[program.edges[edge].action];
    let arcs: Vec<_> =
        program.edges.iter().enumerate().map(|(index, edge)| (edge.from, edge.to, &action(index).kinds)).collect();
    let may_agree =
        |a, b| same_label(symbols, &program.labels[action(a).label], &program.labels[action(b).label]) != Cond::FALSE;
    rivals(program.states, &arcs, may_agree).is_none_or(|rivals| !rivals.is_empty())
}

/// The aggregates that can wait until a match is listed. Those are the ones whose inputs are the
/// same in all runs that give one match. The others must be in registers, so that such runs merge.
pub fn late_aggregates(query: &Query<'_>, automaton: &Automaton) -> BTreeSet<AggregateId> {
    let (symbols, transitions) = (&query.symbols, &automaton.transitions);
    let group_of = |value: &Value| match *value {
        Value::Register(register) => {
            symbols.aggregate_of(register).map(|aggregate| symbols.aggregates[aggregate].group)
        }
        _ => None,
    };
    let holds: Vec<_> = transitions.iter().map(|transition| holdings(&transition.items)).collect();
    let shown = || {
        holds.iter().flatten().flat_map(|(variable, views)| {
            views.iter().flat_map(move |view| view.attributes.iter().map(move |attribute| (variable, attribute)))
        })
    };

    // Pairs of an `AGG` and one whose result it folds.
    let fed = |op: &Op| {
        if let Op::Fold(state, value) = op {
            Some((group_of(&Value::Register(*state))?, group_of(value)?))
        } else {
            None
        }
    };
    let feeds: BTreeSet<(usize, usize)> =
        transitions.iter().flat_map(|transition| &transition.ops).filter_map(fed).collect();
    let mut needed: BTreeSet<usize> = shown().filter_map(|(_, (_, value))| group_of(value)).collect();
    // An inner `AGG` has the smaller number, so one pass each way is enough.
    for &(outer, inner) in feeds.iter().rev() {
        if needed.contains(&outer) {
            needed.insert(inner);
        }
    }
    if needed.is_empty() {
        return BTreeSet::new();
    }

    // Only one run from each start gives a match.
    if query.clauses.strategy == Strategy::Greedy {
        return (0..symbols.aggregates.len()).filter(|&id| needed.contains(&symbols.aggregates[id].group)).collect();
    }

    let is_totalled = |variable: &String, name: &String| {
        query
            .clauses
            .totals
            .iter()
            .any(|call| (call.variable.as_ref(), call.attribute.as_ref()) == (Some(variable), Some(name)))
    };
    let mut eager: BTreeSet<usize> = shown()
        .filter(|(variable, (name, _))| is_totalled(variable, name))
        .filter_map(|(_, (_, value))| group_of(value))
        .collect();
    let part_in = |transition: &'_ Transition, group: usize| {
        let ops = transition
            .ops
            .iter()
            .filter(|op| op.written().and_then(|register| group_of(&Value::Register(register))) == Some(group));
        let places = transition
            .items
            .iter()
            .flat_map(|item| &item.holders)
            .flat_map(|(variable, view)| view.attributes.iter().map(move |(name, value)| (variable, name, value)));
        let places = places
            .filter(|(.., value)| group_of(value) == Some(group))
            .map(|(variable, name, _)| (variable.clone(), name.clone()));
        (ops.cloned().collect::<Vec<_>>(), places.collect::<Vec<_>>())
    };
    let arcs: Vec<_> =
        transitions.iter().map(|transition| (transition.from, transition.to, &transition.kinds)).collect();
    let Some(rivals) =
        rivals(automaton.states, &arcs, |a, b| same_holdings(symbols, &holds[a], &holds[b]) != Cond::FALSE)
    else {
        return BTreeSet::new();
    };
    let rivals: BTreeSet<_> = rivals.into_iter().filter(|(a, b)| a < b).collect();
    eager.extend(needed.iter().filter(|&&group| {
        rivals.iter().any(|&(a, b)| part_in(&transitions[a], group) != part_in(&transitions[b], group))
    }));
    for &(outer, inner) in &feeds {
        if eager.contains(&inner) {
            eager.insert(outer);
        }
    }
    let is_late = |group: &usize| needed.contains(group) && !eager.contains(group);
    (0..symbols.aggregates.len()).filter(|&id| is_late(&symbols.aggregates[id].group)).collect()
}
