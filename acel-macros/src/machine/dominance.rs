//! Which runs can never be reported, because of another.
//!
//! One run *outdoes* another if, on every event, it can answer each move of the other with one that outdoes
//! it again, or with a match that ends the other. For `Fail{5} CONSUME`, a run with three failures outdoes
//! one with two. For `A : B : C CONSUME`, one that has `A : B` does not outdo one that has `A`, since only
//! the second can take a `B`.
//!
//! This is a simulation. Each pair that the search meets is assumed to hold, and one that breaks the rule is
//! struck out and the search begun again. Guards are compared by their text.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};

use super::pattern::{Pattern, round_of};
use super::run::Run;
use super::term::Term;
use crate::automaton::{Argument, Cond, FINAL, Op, Registers, State, depended_on, distances};
use crate::check::{RegisterId, Value};

/// What the better run's matches do to those of the worse.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rivalry {
    /// A match ends the other run, as under `CONSUME`.
    pub cuts: bool,
    /// Of two matches with one end, only the better run's is reported.
    pub wins_ties: bool,
    /// That only lasts while it holds every event that the other does, as under `SELECT LAST`.
    pub must_keep_up: bool,
}

/// How the better run's counter compares with the worse one's, where both are in one state.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Lead {
    Unknown,
    NotBehind,
    Ahead,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Pair {
    pub better: State,
    pub worse: State,
    /// Whether the better run's guards read the same values as they would in the worse.
    pub agrees: bool,
    pub lead: Lead,
    pub rivalry: Rivalry,
}

/// Operations, and the registers that they read from before the event.
#[derive(PartialEq)]
struct Slice {
    ops: Vec<Op>,
    reads: Registers,
}

/// An edge, without its counter and its `GAP`.
struct Summary {
    guards: Vec<Slice>,
    /// How it comes by each register that it keeps.
    writes: BTreeMap<RegisterId, Slice>,
    restarts_gap: bool,
    /// Whether it needs the counter's last round, or any other.
    needs_last_round: Option<bool>,
}

pub struct Dominance<'a> {
    pattern: &'a Pattern<'a>,
    summaries: Vec<Summary>,
    /// For each state, the registers on which a guard may yet depend.
    relevant: Vec<Registers>,
    /// The counts that guards only require to be large enough.
    monotone: Registers,
    verdicts: RefCell<BTreeMap<Pair, bool>>,
}

fn slice(ops: &[Op], wanted: Registers) -> Slice {
    let (ops, reads) = depended_on(ops, wanted);
    Slice { ops, reads }
}

fn summarise(pattern: &Pattern<'_>, edge: usize) -> Summary {
    let action = &pattern.program.actions[pattern.program.edges[edge].action];
    let gap = pattern.gap.map(|gap| gap.register);
    let is_gap = |op: &Op| gap.is_some_and(|gap| op.written() == Some(gap) || op.reads().contains(&gap));
    let (mut writes, mut guards) = (Vec::new(), Vec::new());
    for op in action.ops.iter().filter(|op| !is_gap(op) && round_of(std::slice::from_ref(op)).is_none()) {
        writes.push(op.clone());
        if op.written().is_none() {
            guards.push(slice(&writes, Registers::new()));
            writes.pop();
        }
    }
    let kept = action.keeps.iter().filter(|&&register| Some(register) != gap);
    Summary {
        guards,
        writes: kept.map(|&register| (register, slice(&writes, [register].into()))).collect(),
        restarts_gap: action.ops.iter().any(|op| gap.is_some() && op.written() == gap),
        needs_last_round: round_of(&action.ops).map(|(_, is_last)| is_last),
    }
}

fn monotone(pattern: &Pattern<'_>) -> Registers {
    let symbols = &pattern.query.symbols;
    let counts = symbols.aggregates.iter().enumerate();
    let counts = counts.filter(|(id, aggregate)| symbols.counts(*id) && !aggregate.call.has_null_input);
    let is_lower_bound = |op: &Op, result: RegisterId| match op {
        Op::Require(Cond::Returns(function, arguments, true)) => {
            let threshold = symbols.functions[*function].threshold;
            arguments[..] == [Argument::Value(Value::Register(result))]
                && threshold.is_some_and(|test| test.at_least().is_some())
        }
        _ => false,
    };
    let ops = || pattern.program.actions.iter().flat_map(|action| &action.ops);
    let is_monotone = |result| ops().all(|op| !op.reads().contains(&result) || is_lower_bound(op, result));
    counts.filter(|(_, count)| is_monotone(count.result)).map(|(_, count)| count.state).collect()
}

impl<'a> Dominance<'a> {
    pub fn of(pattern: &'a Pattern<'a>) -> Self {
        let program = pattern.program;
        let summaries: Vec<Summary> = (0..program.edges.len()).map(|edge| summarise(pattern, edge)).collect();
        let forbids = program.absence.iter().flat_map(|absence| Op::Require(absence.clone()).reads());
        let forbids: Registers = forbids.collect();
        let relevant_at = |state: State| {
            let onward = distances(program.states, state, program.edges.iter().map(|edge| (edge.from, edge.to)));
            let ahead = || program.edges.iter().zip(&summaries).filter(|(edge, _)| onward[edge.from].is_some());
            let guards = ahead().flat_map(|(_, summary)| &summary.guards);
            let mut relevant: Registers = guards.flat_map(|guard| &guard.reads).chain(&forbids).copied().collect();
            loop {
                let writes = ahead()
                    .flat_map(|(_, summary)| &summary.writes)
                    .filter(|(register, _)| relevant.contains(register));
                let more: Registers = writes.flat_map(|(_, write)| &write.reads).copied().collect();
                if more.is_subset(&relevant) {
                    return relevant;
                }
                relevant.extend(more);
            }
        };
        let relevant = (0..program.states).map(relevant_at).collect();
        Self { pattern, summaries, relevant, monotone: monotone(pattern), verdicts: RefCell::default() }
    }

    /// It leaves the window to the caller.
    pub fn outdoes(&self, better: &Run, worse: &Run, rivalry: Rivalry) -> bool {
        let ends_sooner = better
            .gap(self.pattern)
            .is_some_and(|own| worse.gap(self.pattern).is_none_or(|other| own.since > other.since));
        let agrees = self.relevant[better.state].iter().all(|register| {
            let (own, other) = (better.registers.get(register), worse.registers.get(register));
            own == other || (self.monotone.contains(register) && counts_no_less(own, other))
        });
        let lead = match (&better.round, &worse.round) {
            (Some(own), Some(other)) if better.state == worse.state => match (own, other) {
                (Term::NextRound(before), _) if **before == *other || *other == Term::FirstRound => Lead::Ahead,
                _ if own == other || *other == Term::FirstRound => Lead::NotBehind,
                _ => Lead::Unknown,
            },
            _ => Lead::Unknown,
        };
        !ends_sooner && self.holds(Pair { better: better.state, worse: worse.state, agrees, lead, rivalry })
    }

    pub fn holds(&self, pair: Pair) -> bool {
        let mut verdicts = self.verdicts.borrow_mut();
        while !verdicts.contains_key(&pair) {
            let (mut assumed, known) = (BTreeSet::new(), verdicts.len());
            self.search(pair, &mut assumed, &mut verdicts);
            if verdicts.len() == known {
                verdicts.extend(assumed.into_iter().map(|pair| (pair, true)));
            }
        }
        verdicts[&pair]
    }

    fn search(&self, pair: Pair, assumed: &mut BTreeSet<Pair>, verdicts: &mut BTreeMap<Pair, bool>) -> bool {
        if let Some(&verdict) = verdicts.get(&pair) {
            return verdict;
        } else if !assumed.insert(pair) {
            return true;
        }
        let pattern = self.pattern;
        let fires =
            |edge: &usize, is_last: bool| self.summaries[*edge].needs_last_round.is_none_or(|needs| needs == is_last);
        let holds = (0..pattern.query.symbols.schema.variants.len()).all(|kind| {
            self.last_rounds(pair).into_iter().all(|[better_is_last, worse_is_last]| {
                pattern.edges(pair.worse, kind).filter(|edge| fires(edge, worse_is_last)).all(|challenge| {
                    let mut answers = pattern.edges(pair.better, kind).filter(|edge| fires(edge, better_is_last));
                    answers.any(|answer| match self.answer(pair, answer, challenge) {
                        Answer::None => false,
                        Answer::Final => true,
                        Answer::If(next) => self.search(next, assumed, verdicts),
                    })
                })
            })
        });
        if !holds {
            verdicts.insert(pair, false);
        }
        holds
    }

    /// For the two runs, whether this event can be the last round of their counters.
    fn last_rounds(&self, pair: Pair) -> Vec<[bool; 2]> {
        let counts = |state| self.pattern.last_round(state).is_some();
        let is_possible = |&[better, worse]: &[bool; 2]| {
            (!better || counts(pair.better))
                && (!worse
                    || (counts(pair.worse) && pair.lead != Lead::Ahead && (better || pair.lead == Lead::Unknown)))
        };
        [[false, false], [true, false], [false, true], [true, true]].into_iter().filter(is_possible).collect()
    }

    fn answer(&self, pair: Pair, answer: usize, challenge: usize) -> Answer {
        let guards = &self.summaries[challenge].guards;
        let is_implied = |guard: &Slice| guards.contains(guard) && (pair.agrees || guard.reads.is_empty());
        if self.summaries[answer].guards.iter().all(is_implied) {
            self.after(pair, answer, challenge)
        } else {
            Answer::None
        }
    }

    /// What becomes of a pair if both edges fire.
    pub fn after(&self, pair: Pair, answer: usize, challenge: usize) -> Answer {
        let (own, other) = (&self.summaries[answer], &self.summaries[challenge]);
        let (better, worse) = (self.pattern.program.edges[answer].to, self.pattern.program.edges[challenge].to);
        let Rivalry { cuts, wins_ties, must_keep_up } = pair.rivalry;
        if better == FINAL || worse == FINAL {
            return if better == FINAL && if worse == FINAL { wins_ties } else { cuts } {
                Answer::Final
            } else {
                Answer::None
            };
        } else if other.restarts_gap && !own.restarts_gap {
            return Answer::None;
        }
        let keeps_up = !must_keep_up || self.pattern.is_held(answer) || !self.pattern.is_held(challenge);
        let agrees = self.relevant[better].iter().all(|register| {
            let write = own.writes.get(register);
            write == other.writes.get(register) && (pair.agrees || write.is_none_or(|write| write.reads.is_empty()))
        });
        // `None` for a run that comes from another state, and otherwise whether its counter goes up.
        let counts = |summary: &Summary, from: State| (from == better).then_some(summary.needs_last_round.is_some());
        let lead = match (counts(own, pair.better), counts(other, pair.worse)) {
            _ if better != worse || self.pattern.last_round(better).is_none() => Lead::Unknown,
            (Some(true), None) => Lead::Ahead,
            (_, None) => Lead::NotBehind,
            (Some(own), Some(other)) if own == other => pair.lead,
            (Some(true), Some(false)) if pair.lead != Lead::Unknown => Lead::Ahead,
            (Some(false), Some(true)) if pair.lead == Lead::Ahead => Lead::NotBehind,
            _ => Lead::Unknown,
        };
        Answer::If(Pair {
            better,
            worse,
            agrees,
            lead,
            rivalry: Rivalry { wins_ties: wins_ties && keeps_up, ..pair.rivalry },
        })
    }

    /// Whether all guards of an edge are the same for every run.
    pub fn is_sure(&self, edge: usize) -> bool {
        self.summaries[edge].guards.iter().all(|guard| guard.reads.is_empty())
    }

    /// The guards of an edge that are the same for every run.
    pub fn common_guards(&self, edge: usize) -> impl Iterator<Item = &[Op]> {
        self.summaries[edge].guards.iter().take_while(|guard| guard.reads.is_empty()).map(|guard| &guard.ops[..])
    }
}

/// What one edge of the better run does against one of the worse.
pub enum Answer {
    None,
    Final,
    /// It answers if this pair holds too.
    If(Pair),
}

fn counts_no_less(own: Option<&Term>, other: Option<&Term>) -> bool {
    match (own, other) {
        (_, None) => true,
        (Some(Term::Fold(_, before, _)), Some(other)) if **before == *other => true,
        (Some(_), Some(Term::Fold(_, before, _))) => **before == Term::Null,
        _ => false,
    }
}
