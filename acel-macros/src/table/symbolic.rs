//! Runs a transition's operations on what is known of the registers at compile time.

use std::collections::BTreeMap;

use crate::automaton::{Argument, Cond, Op, Program, Registers};
use crate::check::{RegisterId, Symbols, Value};
use crate::schema::Kind;

/// The greatest count that gets a state for each value.
const MOST_COUNTED: u64 = 16;

/// What a register is known to hold. One that is not listed is empty.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Known {
    /// The condition under which it is raised.
    Flag(Cond),
    Count(u64),
    /// An attribute of this event, or of a recent one.
    Value(Value),
}

impl Known {
    /// The condition of a flag that depends on the event.
    pub fn open_flag(&self) -> Option<&Cond> {
        match self {
            Self::Flag(cond) if !matches!(cond, Cond::Const(_)) => Some(cond),
            _ => None,
        }
    }
}

pub type Knowledge = BTreeMap<RegisterId, Known>;

/// A register that has to be left to the runtime after all.
pub struct Unknowable(pub RegisterId);

#[derive(Clone)]
pub struct Evaluator<'a> {
    pub symbols: &'a Symbols<'a>,
    pub program: &'a Program,
    /// The registers that are left to the runtime.
    pub deferred: &'a Registers,
    pub kind: Kind,
    pub known: Knowledge,
}

impl Evaluator<'_> {
    /// Returns the operations that are left to do.
    pub fn run(&mut self, ops: &[Op]) -> Result<Vec<Op>, Unknowable> {
        let mut rest = Vec::new();
        for op in ops {
            match op {
                Op::Require(cond) => {
                    rest.extend(Some(self.cond(cond)?).filter(|cond| *cond != Cond::TRUE).map(Op::Require))
                }
                Op::Set(id, value) if self.deferred.contains(id) => rest.push(Op::Set(*id, self.value(value)?)),
                Op::Fold(id, value) if self.deferred.contains(id) => rest.push(Op::Fold(*id, self.value(value)?)),
                Op::Raise(id, cond) if self.deferred.contains(id) => rest.push(Op::Raise(*id, self.cond(cond)?)),
                Op::Clear(id) if self.deferred.contains(id) => rest.push(op.clone()),
                Op::Clear(id) => drop(self.known.remove(id)),
                Op::Set(id, value) => self.set(*id, value)?,
                Op::Fold(id, value) => self.count(*id, value)?,
                Op::Raise(id, cond) => {
                    let raised = Cond::any([self.flag(*id), self.cond(cond)?]);
                    if !Op::Require(raised.clone()).reads().is_empty() {
                        return Err(Unknowable(*id));
                    }
                    self.known.insert(*id, Known::Flag(raised));
                }
            }
        }
        Ok(rest)
    }

    fn set(&mut self, id: RegisterId, value: &Value) -> Result<(), Unknowable> {
        let known = match value {
            Value::Folded(state) if !self.deferred.contains(state) => {
                self.cap(*state)?;
                self.known.get(state).cloned().unwrap_or(Known::Count(0))
            }
            value => match self.value(value)? {
                Value::Null => {
                    self.known.remove(&id);
                    return Ok(());
                }
                value @ (Value::Field(_) | Value::Recent { .. }) => Known::Value(value),
                _ => return Err(Unknowable(id)),
            },
        };
        self.known.insert(id, known);
        Ok(())
    }

    fn cap(&self, id: RegisterId) -> Result<u64, Unknowable> {
        let count = self.symbols.aggregate_of(id).filter(|&aggregate| self.symbols.counts(aggregate));
        let cap = count.and_then(|aggregate| self.program.caps.get(&aggregate));
        cap.copied().filter(|&cap| cap <= MOST_COUNTED).ok_or(Unknowable(id))
    }

    fn count(&mut self, id: RegisterId, input: &Value) -> Result<(), Unknowable> {
        if self.symbols.is_nullable(input) {
            return Err(Unknowable(id));
        }
        let before = if let Some(Known::Count(count)) = self.known.get(&id) { *count } else { 0 };
        self.known.insert(id, Known::Count(self.cap(id)?.min(before + 1)));
        Ok(())
    }

    fn flag(&self, id: RegisterId) -> Cond {
        match self.known.get(&id) {
            _ if self.deferred.contains(&id) => Cond::Raised(id),
            Some(Known::Flag(cond)) => cond.clone(),
            _ => Cond::FALSE,
        }
    }

    fn value(&self, value: &Value) -> Result<Value, Unknowable> {
        match value {
            Value::Register(id) if !self.deferred.contains(id) => match self.known.get(id) {
                None => Ok(Value::Null),
                Some(Known::Value(value)) => Ok(value.clone()),
                Some(_) => Err(Unknowable(*id)),
            },
            Value::Folded(id) if !self.deferred.contains(id) => Err(Unknowable(*id)),
            Value::Call(function, arguments) => {
                let arguments = arguments.iter().map(|argument| self.value(argument)).collect::<Result<Vec<_>, _>>()?;
                Ok(if arguments.contains(&Value::Null) { Value::Null } else { Value::Call(*function, arguments) })
            }
            value => Ok(value.clone()),
        }
    }

    pub fn cond(&self, cond: &Cond) -> Result<Cond, Unknowable> {
        let each = |parts: &[Cond]| parts.iter().map(|part| self.cond(part)).collect::<Result<Vec<_>, _>>();
        let is_null = |value: Value| if value == Value::Null { Cond::TRUE } else { Cond::IsNull(value) };
        Ok(match cond {
            Cond::Const(_) | Cond::Test(_) | Cond::Round(_) => cond.clone(),
            Cond::All(parts) => Cond::all(each(parts)?),
            Cond::Any(parts) => Cond::any(each(parts)?),
            Cond::Not(inner) => self.cond(inner)?.negated(),
            Cond::SameCount(left, right) => Cond::SameCount(each(left)?, each(right)?),
            Cond::Raised(flag) => self.flag(*flag),
            Cond::IsNull(value) => is_null(self.value(value)?),
            Cond::Same(left, right) => match (self.value(left)?, self.value(right)?) {
                (Value::Null, other) | (other, Value::Null) => is_null(other),
                (left, right) => Cond::Same(left, right),
            },
            Cond::Less(left, right) => match (self.value(left)?, self.value(right)?) {
                (Value::Null, _) | (_, Value::Null) => Cond::FALSE,
                (left, right) => Cond::Less(left, right),
            },
            Cond::Returns(function, arguments, wanted) => self.returns(*function, arguments, *wanted)?,
            Cond::Fires(kinds, _) if !kinds.contains(&self.kind) => Cond::FALSE,
            Cond::Fires(_, ops) => self.all_of(self.clone().run(ops)?),
        })
    }

    fn returns(&self, function: usize, arguments: &[Argument], wanted: bool) -> Result<Cond, Unknowable> {
        if let ([Argument::Value(Value::Register(id))], Some(threshold)) =
            (arguments, self.symbols.functions[function].threshold)
            && let Some(Known::Count(count)) = self.known.get(id)
        {
            return Ok(Cond::Const(threshold.passes(*count) == wanted));
        }
        let argument = |argument: &Argument| match argument {
            Argument::Value(value) => self.value(value).map(Argument::Value),
            Argument::Truth(cond) => self.cond(cond).map(Argument::Truth),
        };
        let arguments = arguments.iter().map(argument).collect::<Result<Vec<_>, _>>()?;
        let is_unknown = arguments.contains(&Argument::Value(Value::Null));
        Ok(if is_unknown { Cond::FALSE } else { Cond::Returns(function, arguments, wanted) })
    }

    /// Operations whose writes are for their own guards alone, as one condition.
    pub fn all_of(&self, ops: Vec<Op>) -> Cond {
        let guard = |op: &Op| if let Op::Require(cond) = op { Some(cond.clone()) } else { None };
        match ops.iter().map(guard).collect::<Option<Vec<_>>>() {
            Some(guards) => Cond::all(guards),
            None => Cond::Fires((0..self.symbols.schema.variants.len()).collect(), ops),
        }
    }
}
