//! Moves into the states whatever the registers hold that is known at compile time.
//!
//! A flag is raised or not, and a count that is compared with small numbers has few values. After a
//! `:`, a remembered attribute is that of the event just before, or two before, and so the same for
//! all runs. Each combination of these becomes a state.
//!
//! All registers are first taken to be knowable. One that turns out not to be is *deferred* to the
//! runtime, and the work begins again.

use std::collections::BTreeMap;

use super::machine::{Arc, Machine};
use super::symbolic::{Evaluator, Knowledge, Known, Unknowable};
use crate::automaton::{Cond, FINAL, INITIAL, Op, Program, Registers, State, conjuncts, depended_on};
use crate::check::{Symbols, Value};
use crate::schema::Kind;

const MOST_ATTEMPTS: usize = 40;
const MOST_STATES: usize = 128;
const MOST_ARCS: usize = 8_000;
const MOST_EVENTS_BACK: usize = 8;
/// The most flags that one event can raise or not. Each doubles the outcomes.
const MOST_OPEN_FLAGS: usize = 4;

pub fn unfold(symbols: &Symbols<'_>, program: &Program) -> Option<Machine> {
    if program.labels.iter().any(|label| !label.stored().is_empty()) {
        return None;
    }
    // A closing `NOT` reads its registers any number of events later.
    let mut deferred = program
        .absence
        .clone()
        .map_or_else(Registers::new, |absence| &Op::Require(absence).reads() & &program.registers());
    let mut kept = vec![Registers::new(); program.states];
    program.edges.iter().for_each(|edge| kept[edge.to].extend(&program.actions[edge.action].keeps));
    for _ in 0..MOST_ATTEMPTS {
        let unfolder = Unfolder {
            symbols,
            program,
            kept: &kept,
            deferred: &deferred,
            machine: Machine { states: 2, ..Machine::default() },
            numbers: BTreeMap::new(),
            pending: Vec::new(),
        };
        match unfolder.run() {
            Ok(mut machine) => {
                machine.iter_mut().for_each(Machine::minimise);
                return machine;
            }
            Err(Unknowable(register)) => deferred.insert(register).then_some(())?,
        }
    }
    None
}

/// A state of the program, with what is known there.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Situation {
    state: State,
    known: Knowledge,
    /// The deferred registers that it keeps.
    keeps: Registers,
}

impl Situation {
    /// By the time that a deferred guard is tested, other events are the recent ones.
    fn check_none_is_recent(&self, deferred: &[Op]) -> Result<(), Unknowable> {
        let mut read = Vec::new();
        deferred.iter().for_each(|op| op.visit(&mut |value, _| read.push(Known::Value(value.clone()))));
        self.known
            .iter()
            .find(|(_, known)| read.contains(known))
            .map_or(Ok(()), |(&register, _)| Err(Unknowable(register)))
    }
}

/// One way in which a transition can go.
struct Outcome {
    guards: Vec<Cond>,
    known: Knowledge,
}

struct Unfolder<'a> {
    symbols: &'a Symbols<'a>,
    program: &'a Program,
    /// The registers that each of the program's states keeps.
    kept: &'a [Registers],
    deferred: &'a Registers,
    machine: Machine,
    numbers: BTreeMap<Situation, State>,
    pending: Vec<(State, Situation)>,
}

impl<'a> Unfolder<'a> {
    fn run(mut self) -> Result<Option<Machine>, Unknowable> {
        let program = self.program;
        self.pending.push((INITIAL, Situation { state: INITIAL, known: Knowledge::new(), keeps: Registers::new() }));
        while let Some((from, situation)) = self.pending.pop() {
            if self.machine.states > MOST_STATES || self.machine.arcs.len() > MOST_ARCS {
                return Ok(None);
            }
            for (edge, action) in program.leaving(situation.state) {
                let keeps = &self.kept[edge.to] & self.deferred;
                for &kind in &action.kinds {
                    let mut evaluator = self.evaluator(kind, &situation);
                    let rest = evaluator.run(&action.ops)?;
                    let Some((guards, deferred)) = split(&evaluator, rest, &situation.keeps, &keeps) else { continue };
                    situation.check_none_is_recent(&deferred)?;
                    evaluator.known.retain(|register, _| action.keeps.contains(register));
                    let known = self.one_event_later(evaluator.known, kind, program.stays(edge))?;
                    if let Some((&flag, _)) =
                        known.iter().filter(|(_, known)| known.open_flag().is_some()).nth(MOST_OPEN_FLAGS)
                    {
                        return Err(Unknowable(flag));
                    }
                    let is_read = known.values().any(|known| matches!(known, Known::Value(_)));
                    for Outcome { guards, known } in fork(Outcome { guards, known }) {
                        let to = self.number(Situation { state: edge.to, known, keeps: keeps.clone() });
                        let (guard, deferred, keeps) = (self.test(guards), deferred.clone(), keeps.clone());
                        self.machine.arcs.push(Arc {
                            from,
                            to,
                            kind,
                            guard,
                            deferred,
                            label: action.label,
                            keeps,
                            is_read,
                        });
                    }
                }
            }
        }
        if let Some(absence) = &program.absence {
            self.wait_out(absence)?;
        }
        Ok(Some(self.machine))
    }

    fn wait_out(&mut self, absence: &Cond) -> Result<(), Unknowable> {
        let situation = Situation { state: FINAL, known: Knowledge::new(), keeps: &self.kept[FINAL] & self.deferred };
        for kind in 0..self.symbols.schema.variants.len() {
            let mut evaluator = self.evaluator(kind, &situation);
            let rest = evaluator.run(&[Op::Require(absence.clone().negated())])?;
            if let Some((guards, deferred)) = split(&evaluator, rest, &situation.keeps, &situation.keeps) {
                let (guard, keeps) = (self.test(guards), situation.keeps.clone());
                self.machine.waiting.push(Arc {
                    from: FINAL,
                    to: FINAL,
                    kind,
                    guard,
                    deferred,
                    label: 0,
                    keeps,
                    is_read: false,
                });
            }
        }
        Ok(())
    }

    fn evaluator(&self, kind: Kind, situation: &Situation) -> Evaluator<'a> {
        let Self { symbols, program, deferred, .. } = *self;
        Evaluator { symbols, program, deferred, kind, known: situation.known.clone() }
    }

    fn one_event_later(
        &mut self,
        mut known: Knowledge,
        kind: Kind,
        is_passed_by: bool,
    ) -> Result<Knowledge, Unknowable> {
        for (&register, known) in &mut known {
            let Known::Value(value) = known else { continue };
            *value = match *value {
                Value::Field(field) => {
                    self.machine.recent.entry(field).or_default().insert(kind);
                    Value::Recent { age: 1, field }
                }
                Value::Recent { age, field } if age < MOST_EVENTS_BACK && !is_passed_by => {
                    Value::Recent { age: age + 1, field }
                }
                _ => return Err(Unknowable(register)),
            };
        }
        Ok(known)
    }

    fn number(&mut self, situation: Situation) -> State {
        if situation.state == FINAL {
            return FINAL;
        }
        *self.numbers.entry(situation).or_insert_with_key(|situation| {
            self.pending.push((self.machine.states, situation.clone()));
            self.machine.states += 1;
            self.machine.states - 1
        })
    }

    /// Guards stay together as one test, since an earlier one may keep a later one from panicking.
    fn test(&mut self, guards: Vec<Cond>) -> Cond {
        match Cond::all(guards) {
            constant @ Cond::Const(_) => constant,
            Cond::Not(cond) => self.test(vec![*cond]).negated(),
            cond => {
                let tests = &mut self.machine.tests;
                Cond::Test(tests.iter().position(|known| *known == cond).unwrap_or_else(|| {
                    tests.push(cond);
                    tests.len() - 1
                }))
            }
        }
    }
}

/// The guards that are the same for all runs, and the operations that are not. `None` if a guard
/// cannot hold. Deferred registers are kept `before` the operations, and `after` them.
fn split(
    evaluator: &Evaluator<'_>,
    ops: Vec<Op>,
    before: &Registers,
    after: &Registers,
) -> Option<(Vec<Cond>, Vec<Op>)> {
    if ops.contains(&Op::Require(Cond::FALSE)) {
        return None;
    }
    // Runs that remember nothing are all alike. Plans rely on this, and defer no guard of theirs.
    if before.is_empty() {
        let writes: Vec<Op> = ops.iter().filter(|op| op.written().is_some()).cloned().collect();
        let guard = evaluator.all_of(depended_on(&ops, Registers::new()).0);
        return Some((vec![guard], depended_on(&writes, after.clone()).0));
    }
    let (mut guards, mut deferred) = (Vec::new(), Vec::new());
    for op in ops {
        let Op::Require(cond) = &op else {
            deferred.push(op);
            continue;
        };
        let mut parts: Vec<Cond> = conjuncts(cond).into_iter().cloned().collect();
        let shared = parts.iter().take_while(|&part| Op::Require(part.clone()).reads().is_empty()).count();
        guards.extend(parts.drain(..shared));
        deferred.extend((!parts.is_empty()).then(|| Op::Require(Cond::all(parts))));
    }
    Some((guards, deferred))
}

/// Settles each flag that depends on the event, by one outcome where it is raised and one where not.
fn fork(mut outcome: Outcome) -> Vec<Outcome> {
    outcome.known.retain(|_, known| *known != Known::Flag(Cond::FALSE));
    let open = outcome.known.iter().find_map(|(&flag, known)| Some((flag, known.open_flag()?.clone())));
    let Some((flag, cond)) = open else { return vec![outcome] };
    let settled = |is_raised: bool| {
        let mut settled = Outcome { guards: outcome.guards.clone(), known: outcome.known.clone() };
        settled.guards.push(if is_raised { cond.clone() } else { cond.clone().negated() });
        settled.known.insert(flag, Known::Flag(Cond::Const(is_raised)));
        fork(settled)
    };
    [true, false].into_iter().flat_map(settled).collect()
}
