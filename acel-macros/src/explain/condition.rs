//! A guard as the user wrote it, without the registers and tests that it was compiled to.

use std::collections::BTreeSet;

use crate::automaton::{Cond, Op};
use crate::check::{Role, Symbols, Value};
use crate::schema::Kind;

pub struct Speaker<'a> {
    pub symbols: &'a Symbols<'a>,
    pub tests: &'a [Cond],
}

fn not(text: &str) -> String {
    let is_name = text.chars().all(|character| character.is_alphanumeric() || character == '_');
    if is_name { format!("!{text}") } else { format!("!({text})") }
}

impl Speaker<'_> {
    /// What a guard asks of one event type. The exemption of a first event goes without saying.
    pub fn plain(&self, cond: &Cond, kind: Kind) -> Cond {
        let each = |parts: &[Cond]| parts.iter().map(|part| self.plain(part, kind)).collect::<Vec<_>>();
        let is_timer = |register: usize| self.symbols.timers.iter().any(|timer| timer.register == register);
        match cond {
            Cond::Test(test) => self.plain(&self.tests[*test], kind),
            Cond::Round(_) => Cond::TRUE,
            Cond::Not(inner) if matches!(**inner, Cond::Round(_)) => Cond::TRUE,
            Cond::All(parts) => Cond::all(each(parts)),
            Cond::Any(parts) => Self::any_of(each(parts)),
            Cond::Not(inner) => self.plain(inner, kind).negated(),
            Cond::Raised(flag) if self.symbols.registers[*flag].role == Role::Neighbour => Cond::TRUE,
            Cond::IsNull(Value::Register(register)) if is_timer(*register) => Cond::FALSE,
            Cond::Fires(kinds, _) if !kinds.contains(&kind) => Cond::FALSE,
            Cond::Fires(_, ops) => {
                let guard = |op: &Op| if let Op::Require(cond) = op { Some(self.plain(cond, kind)) } else { None };
                Cond::all(ops.iter().filter_map(guard))
            }
            cond => cond.clone(),
        }
    }

    /// A disjunction with no part that another makes needless.
    pub fn any_of(mut parts: Vec<Cond>) -> Cond {
        let all = BTreeSet::from_iter(parts.clone());
        if parts.iter().any(|part| all.contains(&part.clone().negated())) {
            return Cond::TRUE;
        }
        let mut met = BTreeSet::new();
        let is_narrower = |part: &Cond| matches!(part, Cond::All(terms) if terms.iter().any(|term| all.contains(term)));
        parts.retain(|part| !is_narrower(part) && met.insert(part.clone()));
        Cond::any(parts)
    }

    /// It takes a [plain](Self::plain) condition.
    pub fn say(&self, cond: &Cond) -> String {
        let nested = |part: &Cond| match part {
            Cond::Any(_) => format!("({})", self.say(part)),
            part => self.say(part),
        };
        match cond {
            Cond::Const(holds) => holds.to_string(),
            Cond::All(parts) => parts.iter().map(nested).collect::<Vec<_>>().join(" && "),
            Cond::Any(parts) => parts.iter().map(|part| self.say(part)).collect::<Vec<_>>().join(" || "),
            Cond::Not(inner) => match &**inner {
                Cond::Raised(flag) => self.register(*flag),
                inner => not(&self.say(inner)),
            },
            Cond::Raised(flag) => format!("!({})", self.register(*flag)),
            Cond::IsNull(value) => format!("is_null({})", self.value(value)),
            Cond::Same(own, _) => format!("same({})", self.value(own)),
            Cond::Less(lesser, greater) if self.is_previous(lesser) => format!("increasing({})", self.value(greater)),
            Cond::Less(lesser, _) => format!("decreasing({})", self.value(lesser)),
            Cond::Returns(function, _, true) => self.symbols.functions[*function].text.clone(),
            Cond::Returns(function, _, false) => not(&self.symbols.functions[*function].text),
            Cond::SameCount(..) | Cond::Fires(..) | Cond::Test(_) | Cond::Round(_) => {
                "both sides of AND agree".to_owned()
            }
        }
    }

    fn is_previous(&self, value: &Value) -> bool {
        match *value {
            Value::Register(register) => self.symbols.registers[register].role == Role::Neighbour,
            Value::Recent { .. } => true,
            _ => false,
        }
    }

    fn register(&self, id: usize) -> String {
        let register = &self.symbols.registers[id];
        register.spelling.as_ref().unwrap_or(&register.purpose).clone()
    }

    fn value(&self, value: &Value) -> String {
        match *value {
            Value::Field(field) | Value::Recent { field, .. } => self.symbols.field_name(field).to_owned(),
            Value::Register(id) | Value::Folded(id) | Value::Stored(id) | Value::OtherStored(id) => self.register(id),
            Value::Call(function, _) => self.symbols.functions[function].text.clone(),
            Value::Late(aggregate) => self.symbols.aggregates[aggregate].call.text.clone(),
            Value::Null | Value::Unit => "NULL".to_owned(),
        }
    }
}
