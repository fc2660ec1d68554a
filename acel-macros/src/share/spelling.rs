//! Conditions and expressions as text that is the same in two rules exactly when they mean the same.
//!
//! Each rule numbers its functions and tests by itself, so those are spelt out. All rules have the
//! same parameters, and see the same items.

use quote::ToTokens;

use crate::automaton::{Argument, Cond, Op, is_source};
use crate::check::{Call, Derivation, Function, Symbols, Value, Window};
use crate::table::Guard;

pub struct Speller<'a> {
    pub symbols: &'a Symbols<'a>,
    pub tests: &'a [Cond],
}

fn list<T>(items: impl IntoIterator<Item = T>, spell: impl FnMut(T) -> String) -> String {
    format!("[{}]", items.into_iter().map(spell).collect::<Vec<_>>().join(", "))
}

pub fn function(function: &Function) -> String {
    let parameters = list(&function.parameters, |(name, index)| format!("{name} = {index}"));
    format!("{:?} with {parameters}", function.body.to_token_stream().to_string())
}

pub fn window(Window { size, step, in_events }: &Window) -> String {
    format!("{} by {:?} in {in_events}", function(size), step.as_ref().map(function))
}

/// What is folded and how, whatever the variable.
pub fn fold(call: &Call) -> String {
    let name = call.text.split('(').next().unwrap_or_default();
    let is_distinct = matches!(call.fold, crate::check::Fold::Distinct);
    // Two types may have one name.
    let attribute = call.attribute.as_ref().filter(|_| !call.input.is_primitive());
    format!("{name} {is_distinct} of {} {attribute:?} {} {}", call.input, call.variable.is_some(), call.ignores_nulls)
}

impl Speller<'_> {
    pub fn value(&self, value: &Value) -> String {
        match value {
            Value::Null => "null".to_owned(),
            Value::Unit => "unit".to_owned(),
            Value::Field(field) => format!("field {field}"),
            Value::Recent { age, field } => format!("field {field} of {age} before"),
            Value::Call(id, inputs) => {
                function(&self.symbols.functions[*id]) + &list(inputs, |input| self.value(input))
            }
            // These are a rule's own, and no other rule has its address.
            _ => format!("a register of {:p}", self.symbols),
        }
    }

    fn cond(&self, cond: &Cond) -> String {
        let each = |parts: &[Cond]| list(parts, |part| self.cond(part));
        match cond {
            Cond::Const(holds) => holds.to_string(),
            Cond::Round(round) => format!("round {round}"),
            Cond::Test(test) => self.cond(&self.tests[*test]),
            Cond::All(parts) => format!("all {}", each(parts)),
            Cond::Any(parts) => format!("any {}", each(parts)),
            Cond::Not(inner) => format!("not [{}]", self.cond(inner)),
            Cond::Raised(flag) => self.value(&Value::Register(*flag)),
            Cond::IsNull(value) => format!("null [{}]", self.value(value)),
            Cond::Same(left, right) => format!("same [{}, {}]", self.value(left), self.value(right)),
            Cond::Less(left, right) => format!("less [{}, {}]", self.value(left), self.value(right)),
            Cond::SameCount(left, right) => format!("as many {} {}", each(left), each(right)),
            Cond::Returns(id, arguments, wanted) => {
                let arguments = list(arguments, |argument| match argument {
                    Argument::Value(value) => self.value(value),
                    Argument::Truth(cond) => self.cond(cond),
                });
                format!("{} of {arguments} is {wanted}", function(&self.symbols.functions[*id]))
            }
            Cond::Fires(kinds, ops) => {
                let ops = list(ops, |op| match op {
                    Op::Require(cond) => self.cond(cond),
                    _ => self.value(&Value::Register(0)),
                });
                format!("fires {kinds:?} {ops}")
            }
        }
    }

    pub fn guard(&self, guard: &Guard) -> String {
        list(guard, |(kind, cond)| format!("{kind}: {}", self.cond(cond)))
    }

    /// All but its name.
    pub fn derivation(&self, derivation: &Derivation) -> String {
        let Derivation { call, is_lag, over, reach, .. } = derivation;
        let inputs = list(derivation.inputs(), |input| self.value(&input));
        let (source, over) = (self.cond(&is_source(derivation)), over.map(|span| window(&self.symbols.spans[span])));
        format!("{} {is_lag} {inputs} {source} {over:?} {:?}", fold(call), reach.as_ref().map(function))
    }
}
