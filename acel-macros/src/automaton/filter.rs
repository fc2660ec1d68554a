//! `FILTER`: predicates become guards, and the registers that they read are kept up to date.

use super::{Argument, Automaton, Cond, Op};
use crate::check::{Aggregate, Derivation, Input, Item, Logic, Memory, Operand, Symbols, Test, Value, Verdict, View};

pub fn remember(ops: &mut Vec<Op>, item: &Item, memories: &[Memory]) {
    let set =
        |memory: &Memory| Some(Op::Set(memory.register, item.holders.get(&memory.variable)?.get(&memory.attribute)));
    ops.extend(memories.iter().filter_map(set));
}

/// Adds an event to an aggregate, if the aggregate's variable holds it.
pub fn fold(aggregate: &Aggregate, item: &Item) -> Option<Op> {
    let view = item.holders.get(aggregate.call.variable.as_ref()?)?;
    Some(Op::Fold(aggregate.state, aggregate.call.attribute.as_ref().map_or(Value::Unit, |name| view.get(name))))
}

/// A test that has failed stays failed, so a run ends as soon as the verdict is lost.
pub fn filter(symbols: &Symbols<'_>, mut automaton: Automaton, tests: &[Test], verdict: &Verdict) -> Automaton {
    for transition in &mut automaton.transitions {
        let mut may_fail = false;
        for item in transition.items.clone() {
            for test in tests {
                let running = test.running.iter().map(|&id| &symbols.aggregates[id]);
                transition.ops.extend(running.clone().filter_map(|aggregate| fold(aggregate, &item)));
                if let Some(view) = item.holders.get(&test.variable) {
                    transition
                        .ops
                        .extend(running.map(|aggregate| Op::Set(aggregate.result, Value::Folded(aggregate.state))));
                    let is_exempt = test.seen.map_or(Cond::FALSE, |seen| Cond::Raised(seen).negated());
                    match (Cond::any([is_exempt, is(&test.logic, true, view)]), test.failed) {
                        (passes, None) => transition.require(passes),
                        (passes, Some(failed)) => transition.ops.push(Op::Raise(failed, passes.negated())),
                    }
                    transition.ops.extend(test.seen.map(|seen| Op::Raise(seen, Cond::TRUE)));
                    may_fail |= test.failed.is_some();
                }
                remember(&mut transition.ops, &item, &test.memories);
            }
        }
        if may_fail {
            transition.require(stands(verdict));
        }
    }
    let owned = tests
        .iter()
        .flat_map(|test| test.memories.iter().map(|memory| memory.register).chain(test.seen).chain(test.failed));
    let running = tests.iter().flat_map(|test| &test.running).map(|&id| symbols.aggregates[id].state);
    automaton.clear_at_end(owned.chain(running));
    automaton
}

/// Whether an event is a source of an attribute of `LET`.
pub fn is_source(derivation: &Derivation) -> Cond {
    let fires = |view: &View| {
        let guard = derivation.logic.as_ref().map(|logic| Op::Require(is(logic, true, view)));
        Cond::Fires(view.kind.into_iter().collect(), guard.into_iter().collect())
    };
    Cond::any(derivation.sources.iter().map(fires))
}

/// Whether a `LET` reads an earlier one.
pub fn is_chained(symbols: &Symbols<'_>, derivation: &Derivation) -> bool {
    let is_derived = |value: &Value| matches!(*value, Value::Field(field) if symbols.extra(field).is_some());
    let mut is_chained = derivation.inputs().iter().any(is_derived);
    is_source(derivation).visit(&mut |value, _| is_chained |= is_derived(value));
    is_chained
}

fn stands(verdict: &Verdict) -> Cond {
    match verdict {
        Verdict::Passed(failed) => Cond::Raised(*failed).negated(),
        Verdict::All(parts) => Cond::all(parts.iter().map(stands)),
        Verdict::Any(parts) => Cond::any(parts.iter().map(stands)),
    }
}

pub fn value(operand: &Operand, view: &View) -> Value {
    match operand {
        Operand::Own(attribute) => view.get(attribute),
        Operand::Register(register) => Value::Register(*register),
    }
}

/// Whether a predicate has the value `wanted`. Unknown is neither true nor false.
pub fn is(logic: &Logic, wanted: bool, view: &View) -> Cond {
    let signed = |cond: Cond| if wanted { cond } else { cond.negated() };
    match logic {
        Logic::And(left, right) | Logic::Or(left, right) => {
            let both = [is(left, wanted, view), is(right, wanted, view)];
            if matches!(logic, Logic::And(..)) == wanted { Cond::all(both) } else { Cond::any(both) }
        }
        Logic::Not(inner) => is(inner, !wanted, view),
        Logic::IsKind(kind) => Cond::Const(view.kind.is_some_and(|own| (own == *kind) == wanted)),
        Logic::IsNull(operand) => signed(match value(operand, view) {
            Value::Null => Cond::TRUE,
            value => Cond::IsNull(value),
        }),
        Logic::Same(left, right) => signed(Cond::Same(value(left, view), value(right, view))),
        Logic::Less(left, right) => signed(match (value(left, view), value(right, view)) {
            (Value::Null, _) | (_, Value::Null) => Cond::FALSE,
            (left, right) => Cond::Less(left, right),
        }),
        Logic::Rust(function, inputs) => {
            let argument = |input: &Input| match input {
                Input::Operand(operand) => {
                    Some(value(operand, view)).filter(|value| *value != Value::Null).map(Argument::Value)
                }
                Input::Logic(logic) => {
                    let is_unknown = is(logic, true, view) == Cond::FALSE && is(logic, false, view) == Cond::FALSE;
                    (!is_unknown).then(|| Argument::Truth(is(logic, true, view)))
                }
            };
            inputs
                .iter()
                .map(argument)
                .collect::<Option<_>>()
                .map_or(Cond::FALSE, |arguments| Cond::Returns(*function, arguments, wanted))
        }
    }
}
