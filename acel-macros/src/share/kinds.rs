//! The event types that a rule can notice. It need not be shown any other.

use crate::Compiled;
use crate::automaton::{Cond, INITIAL, Kinds};
use crate::schema::Kind;

pub fn noticed(rule: &Compiled<'_>) -> Kinds {
    let (query, program, schema) = (&rule.query, &rule.program, rule.query.symbols.schema);
    let mut kinds = Kinds::new();
    for state in program.working_states() {
        let changes = program.leaving(state).filter(|(edge, action)| !program.stays(edge) || !action.ops.is_empty());
        kinds.extend(changes.flat_map(|(_, action)| &action.kinds));
        if state != INITIAL {
            // An event that a run cannot pass by ends it.
            let skipped = if program.has_gaps() { Kinds::new() } else { program.skipped(state) };
            kinds.extend((0..schema.variants.len()).filter(|kind| !skipped.contains(kind)));
        }
    }
    kinds.extend((0..schema.variants.len()).filter(|&kind| program.absence.iter().any(|cond| may_hold(cond, kind))));
    let sources = query.symbols.derivations.iter().flat_map(|derivation| &derivation.sources);
    kinds.extend(sources.filter_map(|source| source.kind));
    kinds.retain(|&kind| query.clauses.partition.iter().all(|key| key.fields.contains_key(&kind)));
    kinds
}

fn may_hold(cond: &Cond, kind: Kind) -> bool {
    match cond {
        Cond::Const(holds) => *holds,
        Cond::Fires(kinds, _) => kinds.contains(&kind),
        Cond::Any(parts) => parts.iter().any(|part| may_hold(part, kind)),
        Cond::All(parts) => parts.iter().all(|part| may_hold(part, kind)),
        _ => true,
    }
}
