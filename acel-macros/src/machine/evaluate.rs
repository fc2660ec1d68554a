//! Runs an edge's operations on symbolic values.
//!
//! A test whose outcome is not among the answers stops the whole step. The explorer then tries the step
//! again with either outcome, and that is how a decision tree grows.

use super::Obstacle;
use super::pattern::Pattern;
use super::run::Registers;
use super::term::{Answers, Deadline, PRESENT, Span, Term, Test, is_present};
use crate::automaton::{Argument, Cond, Op};
use crate::check::Value;
use crate::schema::Kind;

pub enum Stop {
    Ask(Test),
    Blocked(Obstacle),
}

impl From<Obstacle> for Stop {
    fn from(obstacle: Obstacle) -> Self {
        Self::Blocked(obstacle)
    }
}

/// One event, as far as it is known.
#[derive(Clone, Copy)]
pub struct Evaluator<'a> {
    pub pattern: &'a Pattern<'a>,
    pub kind: Kind,
    pub answers: &'a Answers,
}

impl Evaluator<'_> {
    pub fn ask(&self, test: Test) -> Result<bool, Stop> {
        match self.answers.simplify(test) {
            Test::Const(holds) => Ok(holds),
            Test::Not(inner) => Err(Stop::Ask(*inner)),
            open => Err(Stop::Ask(open)),
        }
    }

    pub fn in_time(&self, deadline: Deadline) -> Test {
        // Only `WITHIN 0 EVENTS` is over as soon as it begins.
        let may_be_empty = self.pattern.query.clauses.window.as_ref().is_some_and(|window| {
            let is_positive = matches!(&window.size.body, syn::Expr::Lit(syn::ExprLit { lit: syn::Lit::Int(size), .. }) if size.base10_digits() != "0");
            window.in_events && !is_positive
        });
        match is_present(deadline.since) {
            true if deadline.span == Span::Window && may_be_empty => {
                Test::InTime(Deadline { since: PRESENT, ..deadline })
            }
            true => Test::TRUE,
            false => Test::InTime(deadline),
        }
    }

    /// Does the writes, and hands each guard to `passes`. It tells whether all of them did.
    pub fn run(
        &self,
        ops: &[Op],
        registers: &mut Registers,
        round: Option<&Term>,
        passes: &mut dyn FnMut(Test) -> Result<bool, Stop>,
    ) -> Result<bool, Stop> {
        for op in ops {
            let (register, value) = match op {
                Op::Require(cond) if passes(self.cond(cond, registers, round)?)? => continue,
                Op::Require(_) => return Ok(false),
                Op::Raise(flag, _) if registers.contains_key(flag) => continue,
                Op::Raise(flag, cond) => {
                    (flag, if self.ask(self.cond(cond, registers, round)?)? { Term::Raised } else { Term::Null })
                }
                Op::Set(register, Value::Folded(state)) => {
                    (register, Term::Result(*register, Box::new(self.value(&Value::Register(*state), registers)?)))
                }
                Op::Set(register, value) => (register, self.value(value, registers)?),
                Op::Fold(register, input) => {
                    let [state, input] = [&Value::Register(*register), input].map(|value| self.value(value, registers));
                    (register, Term::Fold(*register, Box::new(state?), Box::new(input?)))
                }
                Op::Clear(register) => (register, Term::Null),
            };
            if value == Term::Null {
                registers.remove(register)
            } else {
                registers.insert(*register, value)
            };
        }
        Ok(true)
    }

    fn value(&self, value: &Value, registers: &Registers) -> Result<Term, Stop> {
        match value {
            Value::Null => Ok(Term::Null),
            Value::Unit => Ok(Term::Unit),
            Value::Field(field) => Ok(Term::Of(PRESENT, self.pattern.part(*field))),
            Value::Register(register) => Ok(registers.get(register).cloned().unwrap_or(Term::Null)),
            _ => Err(Obstacle::Written.into()),
        }
    }

    fn is_null(&self, term: Term) -> Test {
        match term {
            Term::Null => Test::TRUE,
            Term::Of(_, super::term::Part::Field(field))
                if self.pattern.query.symbols.is_nullable(&Value::Field(field)) =>
            {
                Test::IsNull(term)
            }
            Term::Unit | Term::Of(..) => Test::FALSE,
            term => Test::IsNull(term),
        }
    }

    pub fn cond(&self, cond: &Cond, registers: &Registers, round: Option<&Term>) -> Result<Test, Stop> {
        let each =
            |parts: &[Cond]| parts.iter().map(|part| self.cond(part, registers, round)).collect::<Result<Vec<_>, _>>();
        let value = |value| self.value(value, registers);
        Ok(match cond {
            Cond::Const(holds) => Test::Const(*holds),
            Cond::All(parts) => Test::all(each(parts)?),
            Cond::Any(parts) => Test::any(each(parts)?),
            Cond::Not(inner) => self.cond(inner, registers, round)?.negated(),
            Cond::Raised(flag) => Test::Const(registers.contains_key(flag)),
            Cond::Round(last) => round.map_or(Test::FALSE, |round| Test::IsRound(round.clone(), *last)),
            Cond::IsNull(tested) => self.is_null(value(tested)?),
            Cond::Same(left, right) => match (value(left)?, value(right)?) {
                (Term::Null, other) | (other, Term::Null) => self.is_null(other),
                (left, right) => Test::Same(left, right),
            },
            Cond::Less(left, right) => match (value(left)?, value(right)?) {
                (Term::Null, _) | (_, Term::Null) => Test::FALSE,
                (left, right) => Test::Less(left, right),
            },
            Cond::Returns(function, arguments, wanted) => {
                let argument = |argument: &Argument| match argument {
                    Argument::Value(argument) => self.value(argument, registers),
                    Argument::Truth(cond) => Ok(Term::Truth(Box::new(self.cond(cond, registers, round)?))),
                };
                self.returns(*function, arguments.iter().map(argument).collect::<Result<_, _>>()?, *wanted)
            }
            Cond::Fires(kinds, _) if !kinds.contains(&self.kind) => Test::FALSE,
            Cond::Fires(_, ops) => {
                let mut guards = Vec::new();
                self.run(ops, &mut registers.clone(), round, &mut |guard| {
                    guards.push(guard);
                    Ok(true)
                })?;
                Test::all(guards)
            }
            Cond::SameCount(..) | Cond::Test(_) => return Err(Obstacle::Conjunction.into()),
        })
    }

    fn returns(&self, function: usize, arguments: Vec<Term>, wanted: bool) -> Test {
        let timer = self.pattern.query.symbols.timers.iter().find(|timer| timer.covers == function);
        match (timer, &arguments[..]) {
            _ if arguments.contains(&Term::Null) => Test::FALSE,
            (Some(timer), &[Term::Of(since, _), _]) => self.in_time(Deadline { span: Span::Other(timer.span), since }),
            _ => Test::Returns(function, arguments, wanted),
        }
    }
}
