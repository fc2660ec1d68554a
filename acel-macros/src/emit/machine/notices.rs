//! The test that lets an event go by before its key is looked up.

use crate::automaton::{Cond, INITIAL, Kinds, Op, Program, conjuncts, is_chained, is_source};
use crate::check::{Query, Value};

/// Whether a condition is cheap, and can be tested before `LET` has been applied.
fn is_early(query: &Query<'_>, cond: &Cond) -> bool {
    let (symbols, mut is_early) = (&query.symbols, true);
    cond.visit(&mut |value, _| {
        is_early &=
            matches!(*value, Value::Field(id) if symbols.extra(id).is_none() && symbols.ty(value).is_primitive());
    });
    is_early
}

/// The first guards of an edge, as far as they are early. One may keep the next from panicking.
fn leading_guards(query: &Query<'_>, ops: &[Op]) -> Vec<Op> {
    let guards = ops.iter().flat_map(|op| if let Op::Require(cond) = op { conjuncts(cond) } else { Vec::new() });
    let gap = query.clauses.gap.map(|gap| query.symbols.timers[gap].register);
    let is_own = |guard: &&Cond| {
        let op = Op::Require((*guard).clone());
        crate::machine::pattern::round_of(std::slice::from_ref(&op)).is_none()
            && !gap.is_some_and(|gap| op.reads().contains(&gap))
    };
    guards.filter(is_own).take_while(|guard| is_early(query, guard)).cloned().map(Op::Require).collect()
}

/// It holds of every event that can change a run or be a source. Without keys, it only tests the type.
pub fn notices(query: &Query<'_>, program: &Program, is_keyed: bool) -> Cond {
    let (mut always, mut guarded) = (Kinds::new(), Vec::new());
    let mut add = |kinds: &Kinds, guards: Vec<Op>| match guards.is_empty() || !is_keyed {
        true => always.extend(kinds),
        false => guarded.push(Cond::Fires(kinds.clone(), guards)),
    };
    for state in program.working_states() {
        for (_, action) in program.leaving(state).filter(|(edge, _)| !program.stays(edge)) {
            add(&action.kinds, leading_guards(query, &action.ops));
        }
        let all = Kinds::from_iter(0..query.symbols.schema.variants.len());
        add(&if state == INITIAL { Kinds::new() } else { &all - &program.skipped(state) }, Vec::new());
    }
    let sources = query
        .symbols
        .derivations
        .iter()
        .map(|derivation| (is_source(derivation), is_chained(&query.symbols, derivation)));
    for (cond, is_chained) in sources.chain(program.absence.clone().map(|absence| (absence, false))) {
        for part in if let Cond::Any(parts) = cond { parts } else { vec![cond] } {
            match part {
                Cond::Fires(kinds, ops) if !is_chained => add(&kinds, leading_guards(query, &ops)),
                Cond::Fires(kinds, _) => add(&kinds, Vec::new()),
                _ => add(&(0..query.symbols.schema.variants.len()).collect(), Vec::new()),
            }
        }
    }
    guarded.retain(|cond| !matches!(cond, Cond::Fires(kinds, _) if kinds.is_subset(&always)));
    guarded.sort();
    guarded.dedup();
    Cond::any([Cond::Fires(always, Vec::new())].into_iter().chain(guarded))
}
