//! Finds the tests that say an attribute equals a register, however they are spelt.

use crate::automaton::{Argument, Cond, Kinds, Op, conjuncts};
use crate::check::{Comparison, RegisterId, Symbols, Value};
use crate::schema::Kind;

pub struct Tie {
    /// The attribute, or NULL where the event lacks it.
    pub value: Value,
    pub register: RegisterId,
    /// The flag without which the test passes anyway, as on the first event of a `same`.
    pub only_after: Option<RegisterId>,
    /// What is left of the test once the two are known to be the same. `==` still fails on NULL and NaN.
    pub rest: Cond,
}

impl Tie {
    pub fn of(symbols: &Symbols<'_>, cond: &Cond) -> Option<Self> {
        match cond {
            Cond::Same(value @ (Value::Field(_) | Value::Null), Value::Register(register)) => {
                Some(Self { value: value.clone(), register: *register, only_after: None, rest: Cond::TRUE })
            }
            Cond::Returns(function, arguments, wanted) => {
                let equality = if *wanted { Comparison::Equal } else { Comparison::Unequal };
                (symbols.functions[*function].comparison == Some(equality)).then_some(())?;
                let [Argument::Value(left), Argument::Value(right)] = &arguments[..] else { return None };
                let ((value @ Value::Field(_), Value::Register(register))
                | (Value::Register(register), value @ Value::Field(_))) = (left, right)
                else {
                    return None;
                };
                let ty = symbols.ty(value);
                (ty == symbols.ty(&Value::Register(*register))).then_some(())?;
                let rest = if ty.equals_itself() && !symbols.is_nullable(value) {
                    Cond::TRUE
                } else {
                    Cond::Returns(*function, vec![Argument::Value(value.clone()); 2], *wanted)
                };
                Some(Self { value: value.clone(), register: *register, only_after: None, rest })
            }
            Cond::Any(parts) => {
                let [exempt @ Cond::Not(seen), test] = &parts[..] else { return None };
                let Cond::Raised(seen) = **seen else { return None };
                let tie = conjuncts(test).into_iter().find_map(|part| Self::of(symbols, part))?;
                let others = conjuncts(test).into_iter().map(|part| match Self::of(symbols, part) {
                    Some(same) if same.register == tie.register && same.value == tie.value => same.rest,
                    _ => part.clone(),
                });
                let rest = Cond::any([exempt.clone(), Cond::all(others)]);
                tie.only_after.is_none().then_some(Self { only_after: Some(seen), rest, ..tie })
            }
            _ => None,
        }
    }
}

/// Visits each tie, with each event type that it is tested on.
pub fn visit(symbols: &Symbols<'_>, kinds: &Kinds, cond: &Cond, found: &mut impl FnMut(Kind, Tie)) {
    match cond {
        _ if Tie::of(symbols, cond).is_some() => {
            kinds.iter().for_each(|&kind| Tie::of(symbols, cond).into_iter().for_each(|tie| found(kind, tie)));
        }
        Cond::All(parts) | Cond::Any(parts) => parts.iter().for_each(|part| visit(symbols, kinds, part, found)),
        Cond::Not(inner) => visit(symbols, kinds, inner, found),
        Cond::Fires(kinds, ops) => visit_ops(symbols, kinds, ops, found),
        _ => {}
    }
}

pub fn visit_ops(symbols: &Symbols<'_>, kinds: &Kinds, ops: &[Op], found: &mut impl FnMut(Kind, Tie)) {
    for op in ops {
        if let Op::Require(cond) = op {
            visit(symbols, kinds, cond, found);
        }
    }
}
