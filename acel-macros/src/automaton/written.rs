//! An automaton that is written out, in the form that the constructions give.

use std::collections::BTreeMap;

use super::filter::{is, value};
use super::{Automaton, Cond, FINAL, INITIAL, Kinds, Op, Transition};
use crate::check::{Symbols, Value, View, Written};

/// A written state may be initial or final and still be passed through, so those get twins.
pub fn translate(symbols: &Symbols<'_>, written: &Written) -> Automaton {
    let mut automaton = Automaton { states: 2 + written.states.len(), transitions: Vec::new() };
    for line in &written.transitions {
        let mut bodies = BTreeMap::<_, Kinds>::new();
        for (&kind, items) in line.kinds.iter().zip(&line.items) {
            let (event, mut ops) = (View::of(symbols, kind), Vec::new());
            for (_, next, function, operands) in &line.assignments {
                let arguments: Vec<Value> = operands.iter().map(|operand| value(operand, &event)).collect();
                let is_known = if arguments.contains(&Value::Null) {
                    Cond::FALSE
                } else {
                    Cond::IsNull(Value::Register(*next)).negated()
                };
                let may_be_null = arguments.iter().any(|argument| symbols.is_nullable(argument));
                ops.push(Op::Set(*next, Value::Call(*function, arguments)));
                ops.extend(may_be_null.then_some(Op::Require(is_known)));
            }
            ops.extend(line.assignments.iter().map(|(register, next, ..)| Op::Set(*register, Value::Register(*next))));
            ops.extend(
                line.logic
                    .iter()
                    .map(|logic| is(logic, true, &event))
                    .filter(|cond| *cond != Cond::TRUE)
                    .map(Op::Require),
            );
            bodies.entry((ops, items.clone())).or_default().insert(kind);
        }
        for ((ops, items), kinds) in bodies {
            for from in [Some(line.from + 2), (line.from == 0).then_some(INITIAL)].into_iter().flatten() {
                for to in [Some(line.to + 2), written.finals.contains(&line.to).then_some(FINAL)].into_iter().flatten()
                {
                    automaton.transitions.push(Transition {
                        from,
                        to,
                        kinds: kinds.clone(),
                        ops: ops.clone(),
                        items: items.clone(),
                    });
                }
            }
        }
    }
    automaton
}
