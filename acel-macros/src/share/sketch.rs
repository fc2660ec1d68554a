//! A rule's table, with names for its parts that another rule's have too if they can be shared.
//!
//! A state is named after its *past*: all the moves that lead to it, with their guards. Two states
//! with one past have the same runs at all times, so one can stand for both.
//!
//! Totals leave the guards of the first step out of a past, and name them apart as a *lane*. Rules
//! that differ only there then have the same states, and count in a row for each lane. Their matches
//! go to a last state, the *sink*, which is shared like any other.

use std::collections::{BTreeMap, BTreeSet};

use super::spelling::{self, Speller};
use crate::Compiled;
use crate::automaton::Kinds;
use crate::check::Value;
use crate::plan::{Pick, Plan, Starts};
use crate::table::{Lengths, Move, StateId, Table};

/// A number for a text.
pub type Name = usize;

#[derive(Default)]
pub struct Names(BTreeMap<String, Name>);

impl Names {
    fn of(&mut self, text: String) -> Name {
        let next = self.0.len();
        *self.0.entry(text).or_insert(next)
    }
}

pub struct Sketch<'a> {
    pub table: &'a Table,
    /// What rules must have in common to run in one plan.
    pub family: Name,
    pub states: Vec<Name>,
    pub moves: Vec<Name>,
    /// Only totals have these.
    pub lane: Option<Name>,
    pub sink: Option<Name>,
    pub first_kinds: Kinds,
}

/// The table of a rule whose runs never affect one another, and are tested once for all.
fn mergeable<'a>(rule: &'a Compiled<'_>) -> Option<&'a Table> {
    let is_plain = match &rule.plan {
        Plan::Trellis(trellis) => {
            let lists_all = trellis.starts == Starts::Every && trellis.pick == Pick::All && !trellis.prefers_late;
            lists_all && !trellis.is_forward && trellis.lengths == Lengths::ANY && !trellis.table.states.is_empty()
        }
        Plan::Totals(Some(table)) => table.recent.is_empty(),
        _ => false,
    };
    let (query, program) = (&rule.query, &rule.program);
    let is_free = !query.clauses.consume && query.symbols.timers.is_empty() && !program.has_gaps();
    rule.plan.table().filter(|table| is_plain && is_free && !table.is_guarded())
}

fn family(rule: &Compiled<'_>, speller: &Speller<'_>) -> String {
    let (clauses, symbols) = (&rule.query.clauses, &rule.query.symbols);
    let keys: Vec<_> = rule.program.keys(&rule.query).iter().map(|key| (&key.fields, &key.nulls)).collect();
    let lets: Vec<_> =
        symbols.derivations.iter().map(|derivation| (speller.derivation(derivation), &derivation.fields)).collect();
    let totals: Vec<_> = clauses.totals.iter().map(spelling::fold).collect();
    // Matches are cut to each rule's window when they are listed, but counts cannot be.
    let window = clauses
        .window
        .as_ref()
        .map(|window| if totals.is_empty() { window.in_events.to_string() } else { spelling::window(window) });
    format!("{keys:?} {} {lets:?} {totals:?} {window:?}", clauses.partition.len())
}

/// A move's guard, and what it adds to each total.
fn effect(rule: &Compiled<'_>, speller: &Speller<'_>, step: &Move) -> String {
    let mut text = speller.guard(&step.guard);
    for call in &rule.query.clauses.totals {
        for &label in step.labels.values() {
            let views =
                call.variable.iter().filter_map(|variable| rule.program.labels[label].holds.get(variable)).flatten();
            let inputs =
                views.map(|view| speller.value(&call.attribute.as_ref().map_or(Value::Unit, |name| view.get(name))));
            text += &format!(" {:?}", inputs.collect::<Vec<_>>());
        }
    }
    text
}

/// Spells the graph behind a state, or behind the end, numbering its states as they are met.
fn past(table: &Table, end: Option<StateId>, stays: &[Name], effects: &[Name]) -> String {
    let (mut met, mut text) = (vec![end], String::new());
    let mut next = 0;
    while let Some(&state) = met.get(next) {
        let mut ways: Vec<_> = table.entering(state).map(|(id, step)| (effects[id], step.from)).collect();
        ways.sort_by_key(|&(effect, _)| effect);
        text += &format!("{:?}:", state.map(|state| stays[state]));
        for (effect, from) in ways {
            met.extend(from.filter(|_| !met.contains(&from)).map(Some));
            let place = from.and_then(|_| met.iter().position(|&other| other == from));
            text += &format!(" {effect} from {place:?}");
        }
        next += 1;
    }
    text
}

pub fn sketch<'a>(rule: &'a Compiled<'_>, names: &mut Names) -> Option<Sketch<'a>> {
    let table = mergeable(rule)?;
    let speller = Speller { symbols: &rule.query.symbols, tests: &table.tests };
    let is_counted = matches!(rule.plan, Plan::Totals(_));
    let mut effects: Vec<Name> = table.moves.iter().map(|step| names.of(effect(rule, &speller, step))).collect();
    let starts: Vec<_> = table.leaving(None).map(|(id, _)| id).collect();
    let lane =
        is_counted.then(|| names.of(format!("lane {:?}", starts.iter().map(|&id| effects[id]).collect::<Vec<_>>())));
    for (nth, &id) in starts.iter().enumerate().filter(|_| is_counted) {
        effects[id] = names.of(format!("start {nth}"));
    }

    let stays: Vec<Name> = table.states.iter().map(|state| names.of(speller.guard(&state.stays))).collect();
    let states: Vec<Name> =
        (0..stays.len()).map(|state| names.of(past(table, Some(state), &stays, &effects))).collect();
    // Two states of one rule with one past could not both be told from those of another.
    if BTreeSet::from_iter(&states).len() < states.len() {
        return None;
    }
    let end = names.of(if is_counted { past(table, None, &stays, &effects) } else { format!("end of {}", rule.name) });
    let mut twins = BTreeMap::<String, usize>::new();
    let name_move = |(step, effect): (&Move, &Name)| {
        let (from, to) = (step.from.map(|from| states[from]), step.to.map_or(end, |to| states[to]));
        let text = format!("{from:?} {effect} {to} {:?}", lane.filter(|_| from.is_none()));
        let nth = twins.entry(text.clone()).and_modify(|count| *count += 1).or_default();
        names.of(format!("{text} {nth}"))
    };
    let moves = table.moves.iter().zip(&effects).map(name_move).collect();
    let first_kinds = table.leaving(None).flat_map(|(_, step)| step.guard.keys().copied()).collect();
    let family = names.of(family(rule, &speller));
    Some(Sketch { table, family, states, moves, lane, sink: is_counted.then_some(end), first_kinds })
}
