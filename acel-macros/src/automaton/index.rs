//! Turns a `same(a)` that spans the whole match into part of the key, where a lookup replaces it.

use std::collections::BTreeSet;

use super::{Automaton, Cond, FINAL, Op, Transition};
use crate::check::{Key, Query, Role, Value};
use crate::syntax::Strategy;

pub fn extract(query: &Query<'_>, automaton: &mut Automaton) -> Vec<Key> {
    let (symbols, clauses) = (&query.symbols, &query.clauses);
    let kinds = symbols.schema.variants.len();
    let waiting: BTreeSet<_> = automaton
        .transitions
        .iter()
        .filter(|transition| transition.is_skip(kinds))
        .map(|transition| transition.from)
        .collect();
    let all_wait =
        automaton.transitions.iter().all(|transition| transition.to == FINAL || waiting.contains(&transition.to));
    // These clauses compare matches that have different values. And a gap in a key's positions only
    // shows that a `:` was broken if the stream has one partition.
    let compares = clauses.consume || matches!(clauses.strategy, Strategy::First | Strategy::Last);
    if compares || waiting.is_empty() || !(all_wait || clauses.partition.is_empty()) {
        return Vec::new();
    }

    let mut keys = Vec::<Key>::new();
    for (id, register) in symbols.registers.iter().enumerate() {
        let Role::Same(name) = &register.role else { continue };
        let field_of =
            |transition: &Transition| transition.kinds.first().and_then(|&kind| symbols.schema.field_of(kind, name));
        let compares_event = |transition: &Transition| {
            let mut writes = transition.ops.iter().filter(|op| op.written() == Some(id));
            transition.kinds.len() == 1
                && writes.next() == Some(&Op::Set(id, field_of(transition).map_or(Value::Null, Value::Field)))
                && writes.all(|op| transition.to == FINAL && *op == Op::Clear(id))
        };
        if !automaton.transitions.iter().all(|transition| transition.is_skip(kinds) || compares_event(transition)) {
            continue;
        }
        let fields: BTreeSet<_> =
            automaton.transitions.iter().filter(|transition| !transition.is_skip(kinds)).filter_map(field_of).collect();
        let is_its_test = |op: &Op| matches!(op, Op::Require(Cond::Any(parts)) if matches!(parts.last(), Some(Cond::Same(_, Value::Register(other))) if *other == id));
        automaton.transitions.iter_mut().for_each(|transition| transition.ops.retain(|op| !is_its_test(op)));
        if !clauses.partition.iter().chain(&keys).any(|key| key.name == *name) {
            keys.push(Key {
                name: name.clone(),
                ty: symbols.ty(&Value::Register(id)),
                fields: fields.into_iter().collect(),
            });
        }
    }
    keys
}
