//! What one event does to one list of runs, once the outcomes of its tests are known.
//!
//! First time ends runs and settles matches. Then every run takes each edge that it can, `SELECT` chooses among
//! those that accept, and the runs that others outdo are dropped.

use std::collections::BTreeSet;

use super::dominance::{Dominance, Rivalry};
use super::evaluate::{Evaluator, Stop};
use super::pattern::{Pattern, round_of};
use super::run::{Mark, Registers, Run, Shape};
use super::term::{PRESENT, Part, Term, Test};
use super::{Mode, Obstacle};
use crate::automaton::{FINAL, INITIAL, Op};
use crate::syntax::Strategy;

/// The lists after an event, still in the terms of the list before it.
#[derive(Default)]
pub struct Outcome {
    pub runs: Vec<Run>,
    pub matches: Vec<Run>,
    pub accepts: bool,
    pub forbids: bool,
    /// Whether a run accepted that may have left the window, so that nothing else here counts.
    pub is_stale: bool,
    /// Whether time had ended all runs before the event came.
    pub starts_afresh: bool,
}

pub struct Turn<'a> {
    pub pattern: &'a Pattern<'a>,
    pub dominance: &'a Dominance<'a>,
    pub mode: Mode,
    pub before: &'a Shape,
    pub event: Evaluator<'a>,
}

impl Turn<'_> {
    fn strategy(&self) -> Strategy {
        self.pattern.query.clauses.strategy
    }

    /// Whether the list may leave out a start that the queue has, and so outlive its own window.
    fn is_standing_in(&self, runs: &[Run]) -> bool {
        self.mode.replays && !runs.iter().any(Run::is_match)
    }

    pub fn take(&self) -> Result<Outcome, Stop> {
        let mut outcome = Outcome::default();
        let runs = self.elapse(&mut outcome)?;
        outcome.starts_afresh = runs.is_empty();
        if self.strategy() == Strategy::Greedy {
            self.greedy(runs, &mut outcome)?
        } else {
            self.selective(runs, &mut outcome)?
        }
        Ok(outcome)
    }

    /// The runs that time has left. A run that takes no room is only held to its window when it accepts.
    fn elapse(&self, outcome: &mut Outcome) -> Result<Vec<Run>, Stop> {
        let mut runs = Vec::new();
        for run in &self.before.runs {
            let is_lazy = !run.is_match()
                && (self.is_standing_in(&self.before.runs)
                    || (!self.before.holds_match()
                        && run.stretches().next().is_none()
                        && self.strategy() != Strategy::Greedy));
            let deadlines =
                if is_lazy { run.gap(self.pattern).into_iter().collect() } else { run.deadlines(self.pattern) };
            if self.event.ask(Test::all(deadlines.into_iter().map(|deadline| self.event.in_time(deadline))))? {
                runs.push(run.clone());
            } else if run.is_match() {
                outcome.matches.push(run.clone());
            }
        }
        self.settle(&mut runs, outcome);
        Ok(runs)
    }

    /// Reports the greedy matches that no run before them could replace.
    fn settle(&self, runs: &mut Vec<Run>, outcome: &mut Outcome) {
        if self.strategy() == Strategy::Greedy {
            let settled = runs.iter().take_while(|run| run.is_match()).count();
            outcome.matches.extend(runs.drain(..settled));
        }
    }

    fn new_run(&self) -> Run {
        let (registers, start) = (Registers::new(), self.pattern.lasting());
        Run {
            state: INITIAL,
            registers,
            round: None,
            is_alive: None,
            start,
            end: None,
            marks: Vec::new(),
            rank: usize::MAX / 4,
            edge: None,
        }
    }

    /// The run after an edge, if that fires. With `defers`, its guards become a flag instead of a branch.
    fn follow(&self, run: &Run, edge: usize, defers: bool) -> Result<Option<Run>, Stop> {
        let (pattern, event) = (self.pattern, self.event);
        let (to, ops) = (pattern.program.edges[edge].to, pattern.ops(edge));
        let mut deferred = Vec::from_iter(run.is_alive.clone().map(Test::Holds));
        let raises = ops.iter().any(|op| matches!(op, Op::Raise(_, cond) if *cond != crate::automaton::Cond::TRUE));
        if (!defers || raises) && !event.ask(Test::all(std::mem::take(&mut deferred)))? {
            return Ok(None);
        }
        let mut registers = run.registers.clone();
        let fires = event.run(ops, &mut registers, run.round.as_ref(), &mut |guard| {
            if !defers || raises || matches!(guard, Test::Const(_)) {
                return event.ask(guard);
            }
            deferred.push(guard);
            Ok(true)
        })?;
        let is_alive = match event.answers.simplify(Test::all(deferred)) {
            _ if !fires => return Ok(None),
            Test::Const(false) => return Ok(None),
            Test::Const(true) => None,
            Test::Holds(flag) => Some(flag),
            test => Some(Term::Truth(Box::new(test))),
        };
        if run.state == INITIAL && !self.may_start(run)? {
            return Ok(None);
        }

        let marks = self.marks(run, edge, &registers);
        registers
            .retain(|register, _| pattern.program.actions[pattern.program.edges[edge].action].keeps.contains(register));
        let round = pattern.last_round(to).map(|_| match run.round.clone().filter(|_| run.state == to) {
            Some(round) if round_of(ops).is_some() => Term::NextRound(Box::new(round)),
            round => round.unwrap_or(Term::FirstRound),
        });
        let is_unheld = usize::from(!pattern.is_held(edge));
        let rank = match self.strategy() {
            Strategy::First | Strategy::Next => 2 * run.rank + is_unheld,
            Strategy::Last => is_unheld * (usize::MAX / 2) + run.rank,
            _ => 0,
        };
        Ok(Some(Run {
            state: to,
            registers,
            round,
            is_alive,
            start: run.start,
            end: (to == FINAL).then_some(PRESENT),
            marks,
            rank,
            edge: Some(edge),
        }))
    }

    fn may_start(&self, run: &Run) -> Result<bool, Stop> {
        let may_pause = self.strategy() == Strategy::Greedy && self.pattern.query.clauses.pause.is_some();
        let window = run.window(self.pattern).map(|window| self.event.in_time(window));
        self.event.ask(Test::all(may_pause.then_some(Test::MayStart).into_iter().chain(window)))
    }

    fn marks(&self, run: &Run, edge: usize, registers: &Registers) -> Vec<Mark> {
        let (pattern, mut marks) = (self.pattern, run.marks.clone());
        let (writes, lasting) = (pattern.writes[edge], pattern.lasting());
        // A match that is reported at once needs no room in the queue for its last event.
        let is_last = pattern.program.edges[edge].to == FINAL && self.strategy() != Strategy::Greedy;
        if let Some(class) = writes.class {
            match (pattern.loops.get(&class).filter(|_| !is_last), marks.last_mut()) {
                (None, _) => marks.push(Mark::Event { class, event: if is_last { PRESENT } else { lasting } }),
                (Some(own), Some(Mark::Stretch { of_loop, last, is_closed: false, .. })) if own == of_loop => {
                    *last = PRESENT
                }
                (Some(&of_loop), _) => {
                    marks.push(Mark::Stretch { of_loop, first: lasting, last: PRESENT, is_closed: false })
                }
            }
        }
        if let Some(holdings) = writes.created {
            let label = &pattern.program.labels[pattern.program.actions[pattern.program.edges[edge].action].label];
            let values =
                label.stored().into_iter().filter_map(|register| Some((register, registers.get(&register)?.clone())));
            marks.push(Mark::Created { holdings, event: PRESENT, values: values.collect() });
        }
        marks
    }

    fn edges(&self, run: &Run) -> impl Iterator<Item = usize> {
        self.pattern.edges(run.state, self.event.kind)
    }

    /// In a list that stands in for others, a match only counts if no start has left the window.
    fn is_stale(&self, runs: &[Run]) -> Result<bool, Stop> {
        let oldest = runs.iter().max_by_key(|run| run.start).filter(|_| self.is_standing_in(runs));
        oldest
            .and_then(|run| run.window(self.pattern))
            .map_or(Ok(false), |window| Ok(!self.event.ask(self.event.in_time(window))?))
    }

    /// One step of a Pike machine. The first run to accept ends all that come after it.
    fn greedy(&self, runs: Vec<Run>, outcome: &mut Outcome) -> Result<(), Stop> {
        let mut next = Vec::new();
        'runs: for run in runs.iter().chain([&self.new_run()]) {
            if run.is_match() {
                next.push(run.clone());
            }
            for edge in self.edges(run) {
                let Some(after) = self.follow(run, edge, false)? else { continue };
                if !after.is_match() {
                    // Behind a held match the queue has no starts, since those that it ended are gone.
                    let held = next.iter().position(Run::is_match);
                    let may_stand_in = self.mode.replays
                        && held.is_none_or(|held| held == 0 && next[1..].iter().all(|run| !run.is_match()));
                    if !next.iter().any(|better| self.outdoes(better, &after, true, may_stand_in)) {
                        next.push(after);
                    }
                    continue;
                }
                if self.is_stale(&runs)? {
                    outcome.is_stale = true;
                    return Ok(());
                } else if self.mode.replays && next.iter().any(|run: &Run| run.start != after.start) {
                    return Err(Obstacle::ManyStarts.into());
                }
                next.push(after);
                outcome.accepts = true;
                break 'runs;
            }
        }
        self.settle(&mut next, outcome);
        outcome.runs = next;
        Ok(())
    }

    /// One step under any other strategy.
    fn selective(&self, runs: Vec<Run>, outcome: &mut Outcome) -> Result<(), Stop> {
        let (waiting, mut runs): (Vec<Run>, Vec<Run>) = runs.into_iter().partition(Run::is_match);
        let defers = self.mode.defers_guards && !runs.is_empty();
        let live = runs.len();
        runs.push(self.new_run());

        let mut accepted = Vec::<Run>::new();
        for run in &runs {
            for edge in self.edges(run).filter(|&edge| self.pattern.program.edges[edge].to == FINAL) {
                if accepted.iter().any(|better| self.is_preferred(better, run)) {
                    continue;
                }
                let Some(found) = self.follow(run, edge, false)? else { continue };
                if self.is_stale(&runs[..live])? {
                    outcome.is_stale = true;
                    return Ok(());
                }
                if self.event.ask(Test::all(run.window(self.pattern).map(|window| self.event.in_time(window))))? {
                    accepted.push(Run { rank: run.rank, ..found });
                }
            }
        }
        outcome.accepts = !accepted.is_empty();
        if outcome.accepts && self.pattern.query.clauses.consume {
            runs.clear();
        } else if self.strategy() == Strategy::Next {
            runs.retain(|run| accepted.iter().all(|found| found.start != run.start));
        }

        // A run that was seen to have left its window goes, though others are not looked at.
        let is_over = |window| self.event.answers.simplify(Test::InTime(window)) == Test::FALSE;
        runs.retain(|run| !run.window(self.pattern).is_some_and(is_over));

        let mut next = Vec::new();
        for run in &runs {
            for edge in self.edges(run).filter(|&edge| self.pattern.program.edges[edge].to != FINAL) {
                next.extend(self.follow(run, edge, defers)?);
            }
        }
        outcome.runs = self.survivors(next);
        let accepted = self.distinct(accepted)?;
        match &self.pattern.program.absence {
            None => outcome.matches = accepted,
            Some(absence) => self.await_absence(absence, waiting, accepted, outcome)?,
        }
        Ok(())
    }

    fn await_absence(
        &self,
        absence: &crate::automaton::Cond,
        waiting: Vec<Run>,
        accepted: Vec<Run>,
        outcome: &mut Outcome,
    ) -> Result<(), Stop> {
        if self.mode.pools_absences {
            // The pool has reported the matches whose wait is over, so the timer may as well start now.
            let timers = self
                .pattern
                .query
                .symbols
                .timers
                .iter()
                .filter(|timer| Some(super::term::Span::Other(timer.span)) == self.pattern.quiet);
            let registers: Registers = timers.map(|timer| (timer.register, Term::Of(PRESENT, Part::Time))).collect();
            let reads_match =
                accepted.iter().flat_map(|found| found.registers.keys()).any(|kept| !registers.contains_key(kept));
            let is_untimely = self.pattern.quiet.is_none() && accepted.iter().any(|found| found.start != PRESENT);
            if reads_match || is_untimely || accepted.iter().any(|found| found.stretches().next().is_some()) {
                return Err(Obstacle::Absence.into());
            }
            outcome.forbids = self.event.ask(self.event.cond(absence, &registers, None)?)?;
            outcome.matches = accepted;
            return Ok(());
        }
        for found in waiting {
            if !self.event.ask(self.event.cond(absence, &found.registers, None)?)? {
                outcome.runs.push(found);
            }
        }
        outcome.runs.extend(accepted);
        Ok(())
    }

    /// Whether `SELECT` prefers one run to another, if both accept now.
    fn is_preferred(&self, better: &Run, worse: &Run) -> bool {
        better.rank < worse.rank
            && match self.strategy() {
                Strategy::First | Strategy::Last => true,
                Strategy::Next => better.start == worse.start,
                _ => false,
            }
    }

    /// Two runs from one start may be one match, or one may be inside the other.
    fn distinct(&self, mut accepted: Vec<Run>) -> Result<Vec<Run>, Obstacle> {
        let mut seen = BTreeSet::new();
        accepted.iter_mut().for_each(|found| found.rank = 0);
        accepted.retain(|found| seen.insert(Run { edge: None, ..found.clone() }));
        let starts: BTreeSet<_> = accepted.iter().map(|found| found.start).collect();
        let may_clash = self.pattern.program.is_ambiguous || self.strategy() == Strategy::Max;
        if may_clash && starts.len() < accepted.len() { Err(Obstacle::Ambiguous) } else { Ok(accepted) }
    }

    /// The runs that no other outdoes, in order of rank.
    fn survivors(&self, mut runs: Vec<Run>) -> Vec<Run> {
        runs.sort_by_key(|run| run.rank);
        let mut seen = BTreeSet::new();
        runs.retain(|run| seen.insert(Run { edge: None, ..run.clone() }));
        for worse in (0..runs.len()).rev() {
            let is_outdone = |better: usize| {
                better != worse
                    && self.outdoes(
                        &runs[better],
                        &runs[worse],
                        self.is_preferred(&runs[better], &runs[worse]),
                        self.mode.replays,
                    )
            };
            if (0..runs.len()).any(is_outdone) {
                runs.remove(worse);
            }
        }
        let ranks = Vec::from_iter(runs.iter().map(|run| run.rank).collect::<BTreeSet<_>>());
        runs.iter_mut().for_each(|run| run.rank = ranks.partition_point(|&rank| rank < run.rank));
        runs
    }

    pub fn rivalry(&self, is_preferred: bool, has_one_start: bool) -> Rivalry {
        Rivalry {
            cuts: self.pattern.query.clauses.consume || (self.strategy() == Strategy::Next && has_one_start),
            wins_ties: is_preferred,
            must_keep_up: self.strategy() == Strategy::Last,
        }
    }

    /// A later start outlasts an earlier one's window, so it is only dropped if the queue can bring it back.
    fn outdoes(&self, better: &Run, worse: &Run, is_preferred: bool, may_stand_in: bool) -> bool {
        let rivalry = self.rivalry(is_preferred, better.start == worse.start);
        let outlasts = better.window(self.pattern).is_none() || better.start <= worse.start;
        (outlasts || may_stand_in)
            && (rivalry.cuts || rivalry.wins_ties)
            && !better.is_match()
            && better.is_alive.is_none()
            && self.dominance.outdoes(better, worse, rivalry)
    }
}
