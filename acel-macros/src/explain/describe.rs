//! Transitions in words.

use crate::automaton::{Argument, Cond, FINAL, Holdings, Kinds, Op, Program, State};
use crate::check::{Symbols, Value};

/// A transition's ends, and what it reads, does and writes.
pub type Arrow = (State, State, Vec<String>);

pub fn state_name(state: State) -> String {
    if state == FINAL { "accept".to_owned() } else { format!("q{}", state.saturating_sub(1)) }
}

pub struct Describer<'a> {
    pub symbols: &'a Symbols<'a>,
    pub program: &'a Program,
}

impl Describer<'_> {
    pub fn arrows(&self) -> Vec<Arrow> {
        let program = self.program;
        let bodies: Vec<Vec<String>> = (program.actions.iter())
            .map(|action| {
                std::iter::once(self.kinds(&action.kinds)).chain(action.ops.iter().map(|op| self.op(op))).collect()
            })
            .collect();
        let arrow = |edge: &crate::automaton::Edge| {
            let mut lines = bodies[edge.action].clone();
            let mut outputs = self.outputs(&program.labels[program.actions[edge.action].label].holds);
            if edge.to == FINAL {
                outputs.extend(self.outputs(&program.epilogue));
            }
            lines.extend((!outputs.is_empty()).then(|| format!("output {}", outputs.join(", "))));
            (edge.from, edge.to, lines)
        };
        program.edges.iter().map(arrow).collect()
    }

    fn kinds(&self, kinds: &Kinds) -> String {
        let variants = &self.symbols.schema.variants;
        if kinds.len() == variants.len() && kinds.len() > 1 {
            return "any".to_owned();
        }
        kinds.iter().map(|&kind| variants[kind].name.as_str()).collect::<Vec<_>>().join(" or ")
    }

    fn outputs(&self, holdings: &Holdings) -> Vec<String> {
        let views = holdings.iter().flat_map(|(variable, views)| views.iter().map(move |view| (variable, view)));
        let output = |(variable, view): (&String, &crate::check::View)| {
            if view.kind.is_some_and(|kind| self.symbols.fields_of(kind).count() == view.attributes.len()) {
                return variable.clone();
            }
            let attribute = |(name, value): (&String, &Value)| {
                if self.value(value) == *name { name.clone() } else { format!("{name} <- {}", self.value(value)) }
            };
            format!("{variable}[{}]", view.attributes.iter().map(attribute).collect::<Vec<_>>().join(", "))
        };
        views.map(output).collect()
    }

    fn op(&self, op: &Op) -> String {
        match op {
            Op::Require(cond) => format!("if {}", self.cond(cond)),
            Op::Set(register, value) => format!("r{register} <- {}", self.value(value)),
            Op::Raise(register, Cond::Const(true)) => format!("r{register} <- true"),
            Op::Raise(register, cond) => format!("r{register} <- r{register} || {}", self.cond(cond)),
            Op::Fold(register, value) => format!("r{register} takes {}", self.value(value)),
            Op::Clear(register) => format!("clear r{register}"),
        }
    }

    fn value(&self, value: &Value) -> String {
        match value {
            Value::Null => "NULL".to_owned(),
            Value::Unit => "the event".to_owned(),
            Value::Field(field) => self.symbols.field_name(*field).to_owned(),
            Value::Recent { age, field } => format!("{} of the event {age} back", self.value(&Value::Field(*field))),
            Value::Register(id) | Value::Folded(id) | Value::Stored(id) | Value::OtherStored(id) => format!("r{id}"),
            Value::Call(function, _) => self.symbols.functions[*function].text.clone(),
            Value::Late(aggregate) => self.symbols.aggregates[*aggregate].call.text.clone(),
        }
    }

    pub fn cond(&self, cond: &Cond) -> String {
        let nested = |part: &Cond| match part {
            Cond::All(_) | Cond::Any(_) => format!("({})", self.cond(part)),
            part => self.cond(part),
        };
        let list = |parts: &[Cond], separator: &str| parts.iter().map(nested).collect::<Vec<_>>().join(separator);
        match cond {
            Cond::Const(value) => value.to_string(),
            Cond::All(parts) => list(parts, " && "),
            Cond::Any(parts) => list(parts, " || "),
            Cond::Not(inner) if matches!(**inner, Cond::Raised(_) | Cond::IsNull(_)) => {
                format!("!{}", self.cond(inner))
            }
            Cond::Not(inner) => format!("!({})", self.cond(inner)),
            Cond::Round(round) => format!("round == {round}"),
            Cond::Test(test) => format!("test {test}"),
            Cond::Raised(flag) => format!("r{flag}"),
            Cond::IsNull(value) => format!("is_null({})", self.value(value)),
            Cond::Same(left, right) => format!("{} == {}", self.value(left), self.value(right)),
            Cond::Less(left, right) => format!("{} < {}", self.value(left), self.value(right)),
            Cond::Returns(function, arguments, wanted) => {
                let text = &self.symbols.functions[*function].text;
                let register = |argument: &Argument| {
                    if let Argument::Value(value @ Value::Register(_)) = argument {
                        Some(self.value(value))
                    } else {
                        None
                    }
                };
                let registers: Vec<_> = arguments.iter().filter_map(register).collect();
                let reading =
                    if registers.is_empty() { String::new() } else { format!(" (reading {})", registers.join(", ")) };
                if *wanted { format!("{text}{reading}") } else { format!("!({text}){reading}") }
            }
            Cond::Fires(kinds, ops) => {
                std::iter::once(self.kinds(kinds)).chain(ops.iter().map(|op| self.op(op))).collect::<Vec<_>>().join(" ")
            }
            Cond::SameCount(left, right) => format!("as many of [{}] as of [{}]", list(left, ", "), list(right, ", ")),
        }
    }
}
