//! Turns equalities between steps into part of the key, where a lookup replaces them.
//!
//! In `A ; B FILTER B[order == A.id]` a run only ever takes events that agree with its first one.
//! So events can be filed under `id` if they are an `A` and under `order` if they are a `B`, and
//! each value gets runs of its own. The tests suggest such *filings*, and [`proof`] shows that an
//! event which is filed elsewhere would have passed every run by.

mod proof;
mod tie;

use std::collections::{BTreeMap, BTreeSet};

use super::{Automaton, Cond, FINAL, INITIAL, Op, State};
use crate::check::{Key, Query, RegisterId, Symbols, Value};
use crate::schema::Kind;
use proof::Proof;

/// The attribute under which each event type is filed, or NULL.
type Filing = BTreeMap<Kind, Value>;

#[derive(Default)]
pub struct Index {
    pub keys: Vec<Key>,
    /// The transitions that also stand for passing the events of other keys by.
    pub skips: BTreeSet<usize>,
}

pub fn extract(query: &Query<'_>, automaton: &mut Automaton, absence: &mut Option<Cond>) -> Index {
    let symbols = &query.symbols;
    let partition = &query.clauses.partition;
    let mut index = Index::default();
    // A match would have to consume all keys of its partition, and no table lists those.
    if query.clauses.consume && !partition.is_empty() {
        return index;
    }
    let filings = filings(symbols, automaton, absence.as_ref());
    if !filings.is_empty() {
        join_twins(automaton);
    }
    let mut proofs = Vec::new();
    for filing in &filings {
        let Some(key) = key(symbols, filing) else { continue };
        let Some(proof) = Proof::find(symbols, automaton, absence.as_ref(), filing) else { continue };
        // A gap in a key's positions only shows that a `:` was broken if the stream has one partition.
        let waits = !proof.skips.is_empty() || absence.is_some();
        if !waits || (proof.has_gaps && !partition.is_empty()) {
            continue;
        }
        let is_part_of = |known: &Key| key.fields.iter().all(|(kind, field)| known.fields.get(kind) == Some(field));
        let is_total = key.fields.len() == filing.len();
        if !(is_total && partition.iter().any(is_part_of)) {
            index.skips.extend(&proof.skips);
            index.keys.push(key);
        }
        proofs.push(proof);
    }
    for proof in proofs {
        proof.remove_tests(automaton, absence);
    }
    index
}

/// Follows each tested register to the attributes that set it or are compared with it, and on from
/// those to further registers.
fn filings(symbols: &Symbols<'_>, automaton: &Automaton, absence: Option<&Cond>) -> Vec<Filing> {
    let mut links = BTreeMap::<RegisterId, BTreeSet<(Kind, Value)>>::new();
    let mut link = |kind: Kind, tie: tie::Tie| {
        links.entry(tie.register).or_default().insert((kind, tie.value));
    };
    for transition in &automaton.transitions {
        tie::visit_ops(symbols, &transition.kinds, &transition.ops, &mut link);
    }
    if let Some(absence) = absence {
        tie::visit(symbols, &BTreeSet::new(), absence, &mut link);
    }
    for transition in &automaton.transitions {
        for op in &transition.ops {
            if let Op::Set(register, value @ (Value::Field(_) | Value::Null)) = op
                && let Some(attributes) = links.get_mut(register)
            {
                attributes.extend(transition.kinds.iter().map(|&kind| (kind, value.clone())));
            }
        }
    }

    let mut groups = Vec::<BTreeSet<(Kind, Value)>>::new();
    for mut group in links.into_values() {
        let joined: Vec<_> = groups.extract_if(.., |other| !other.is_disjoint(&group)).collect();
        group.extend(joined.into_iter().flatten());
        groups.push(group);
    }
    // An event is looked up once, so its type cannot be filed under two attributes.
    let filing = |group: BTreeSet<(Kind, Value)>| {
        let filing: Filing = group.iter().cloned().collect();
        (filing.len() == group.len()).then_some(filing)
    };
    groups.into_iter().filter_map(filing).collect()
}

/// The key of a filing, if its attributes have one type.
fn key(symbols: &Symbols<'_>, filing: &Filing) -> Option<Key> {
    let field_of =
        |(&kind, value): (&Kind, &Value)| if let Value::Field(id) = *value { Some((kind, id)) } else { None };
    let fields: BTreeMap<_, _> = filing.iter().filter_map(field_of).collect();
    // An event is looked up before `LET` gives it more attributes.
    if fields.values().any(|&field| symbols.extra(field).is_some()) {
        return None;
    }
    let mut types = fields.values().map(|&field| symbols.ty(&Value::Field(field)));
    let ty = types.next()?;
    let names: BTreeSet<_> = fields.values().map(|&field| symbols.schema.fields[field].name.as_str()).collect();
    let name = Vec::from_iter(names).join(" = ");
    let nulls = filing.keys().copied().filter(|kind| !fields.contains_key(kind)).collect();
    types.all(|other| other == ty).then_some(Key { name, ty, fields, nulls })
}

/// `NEXT(…)` passes its first event by into a second state with the same future. As one state, it
/// is seen to wait.
fn join_twins(automaton: &mut Automaton) {
    let future = |state: State| {
        let leaving = automaton.transitions.iter().filter(move |transition| transition.from == state);
        leaving.map(|transition| (transition.to, &transition.kinds, &transition.ops, &transition.items))
    };
    let mut twins = BTreeMap::new();
    for transition in automaton.transitions.iter().filter(|transition| transition.items.is_empty()) {
        let is_inner = transition.from != INITIAL && transition.to != FINAL && transition.from != transition.to;
        if is_inner && future(transition.from).eq(future(transition.to)) {
            twins.insert(transition.from, transition.to);
        }
    }
    for transition in &mut automaton.transitions {
        transition.to = twins.get(&transition.to).copied().unwrap_or(transition.to);
    }
    automaton.trim();
}
