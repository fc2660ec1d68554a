//! Says what each transition leaves in a match.

use std::collections::{BTreeMap, BTreeSet};

use super::equality::holdings;
use super::{Automaton, FINAL, Holdings, Label, Op};
use crate::check::{AggregateId, Query, Value};

pub struct Labelled {
    pub labels: Vec<Label>,
    /// The label of each transition.
    pub of: Vec<usize>,
    pub epilogue: Holdings,
    pub whole: BTreeSet<usize>,
}

pub fn label(query: &Query<'_>, automaton: &Automaton, late: &BTreeSet<AggregateId>) -> Labelled {
    let symbols = &query.symbols;
    let late_of = |register: usize| symbols.aggregate_of(register).filter(|aggregate| late.contains(aggregate));
    let written = |value: &Value| match *value {
        Value::Register(register) => late_of(register).map_or(Value::Stored(register), Value::Late),
        ref value => value.clone(),
    };
    let mut labels = Vec::new();
    for transition in &automaton.transitions {
        let mut label = Label { holds: holdings(&transition.items), ..Label::default() };
        label
            .holds
            .values_mut()
            .flatten()
            .flat_map(|view| view.attributes.values_mut())
            .for_each(|value| *value = written(value));
        for op in &transition.ops {
            match (op, op.written().and_then(late_of)) {
                (Op::Fold(_, value), Some(aggregate)) => label.folds.push((aggregate, written(value))),
                (Op::Set(..), Some(aggregate)) => drop(label.finishes.insert(symbols.aggregates[aggregate].group)),
                _ => {}
            }
        }
        labels.push((transition.to == FINAL, label));
    }

    // What all matches do at their end need not be said by a label. The last round of a `+` then
    // has the same label as the others, and the simple plans apply.
    let spans_whole = |group: &usize| labels.iter().all(|(ends, label)| *ends == label.finishes.contains(group));
    let whole: BTreeSet<usize> =
        late.iter().map(|&aggregate| symbols.aggregates[aggregate].group).filter(spans_whole).collect();
    labels.iter_mut().for_each(|(_, label)| label.finishes.retain(|group| !whole.contains(group)));
    let mut epilogue = Holdings::new();
    let is_whole = |value: &Value| matches!(*value, Value::Late(aggregate) if whole.contains(&symbols.aggregates[aggregate].group));
    for variable in query.variables.keys().filter(|_| query.clauses.totals.is_empty()) {
        loop {
            let mut lasts = labels
                .iter()
                .filter(|(ends, _)| *ends)
                .map(|(_, label)| label.holds.get(variable).and_then(|views| views.last()));
            let Some(Some(last)) = lasts.next() else { break };
            if last.attributes.is_empty()
                || !last.attributes.values().all(is_whole)
                || lasts.any(|other| other != Some(last))
            {
                break;
            }
            epilogue.entry(variable.clone()).or_default().insert(0, last.clone());
            for (_, label) in labels.iter_mut().filter(|(ends, _)| *ends) {
                label.holds.get_mut(variable).map(Vec::pop);
                label.holds.retain(|_, views| !views.is_empty());
            }
        }
    }

    let mut numbers = BTreeMap::from([(Label::default(), 0)]);
    let mut distinct = vec![Label::default()];
    let number = |(_, label): (bool, Label)| {
        *numbers.entry(label).or_insert_with_key(|label| {
            distinct.push(label.clone());
            distinct.len() - 1
        })
    };
    let of = labels.into_iter().map(number).collect();
    Labelled { labels: distinct, of, epilogue, whole }
}
