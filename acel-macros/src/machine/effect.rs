//! What a turn asks of the runtime: for the queue, for the timers, and for a journal.

use std::collections::{BTreeMap, BTreeSet};

use super::Obstacle;
use super::dominance::{Answer, Lead, Pair};
use super::evaluate::Stop;
use super::pattern::{ClassId, LoopId, round_of};
use super::run::{Mark, Registers, Run, Standby};
use super::term::{Deadline, EventId, PRESENT, Span, is_present};
use super::turn::{Outcome, Turn};
use crate::automaton::{FINAL, INITIAL};
use crate::syntax::Strategy;

/// What the queue notes of an event: the step as which each loop took it, and whether a run can start at it.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Tag {
    pub classes: BTreeMap<LoopId, ClassId>,
    pub is_start: bool,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Release {
    #[default]
    Nothing,
    Before(EventId),
    Earlier,
    All,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Timer {
    #[default]
    Unchanged,
    Start,
    Stop,
}

/// As the runtime's.
#[derive(Clone, Default, PartialEq)]
pub struct Effect {
    pub is_noticed: bool,
    pub needs_key: bool,
    pub keeps_event: bool,
    pub discards: bool,
    pub accepts: bool,
    pub finds: bool,
    pub forbids: bool,
    /// The number of its tag.
    pub queues: Option<usize>,
    pub releases: Release,
    pub timer: Timer,
    pub is_stale: bool,
}

/// What becomes of the queue.
#[derive(Default)]
pub struct Queueing {
    pub tag: Option<Tag>,
    pub releases: Release,
    pub standbys: BTreeSet<Standby>,
    /// Whether the queue now has an event that the run with the oldest ones has not taken.
    pub has_others: bool,
}

fn oldest_stretch(runs: &[Run]) -> Option<EventId> {
    runs.iter().flat_map(Run::stretches).max()
}

fn has_queued(run: &Run) -> bool {
    run.marks.iter().any(|mark| matches!(mark, Mark::Stretch { last: PRESENT, .. }))
}

impl Turn<'_> {
    /// It also closes the stretches that the event interrupts.
    pub fn queue(&self, outcome: &mut Outcome) -> Result<Queueing, Stop> {
        let mut queueing = Queueing::default();
        let mut tag = Tag::default();
        let stands_in = self.mode.replays && !outcome.runs.is_empty() && !outcome.runs.iter().any(Run::is_match);
        let is_new = outcome.starts_afresh || self.before.holds_match() || outcome.accepts;
        if stands_in && is_new && outcome.runs.iter().any(|run| !is_present(run.start)) {
            return Err(Obstacle::ManyStarts.into());
        }
        let mut is_queued = stands_in && self.move_standbys(is_new, &mut queueing.standbys, &mut tag)?;
        for run in outcome.runs.iter().chain(&outcome.matches).filter(|run| has_queued(run)) {
            is_queued = true;
            run.edge.map(|edge| self.tag_as(edge, &mut tag)).transpose()?;
        }
        for run in &mut outcome.runs {
            let is_match = run.is_match();
            if let Some(Mark::Stretch { of_loop, last, is_closed, .. }) = run.marks.last_mut() {
                let is_interrupted =
                    *last != PRESENT && (tag.classes.contains_key(of_loop) || self.pattern.is_consecutive);
                *is_closed |= is_interrupted && !is_match && self.can_resume(run.state, *of_loop);
            }
        }

        let had_events = !self.before.standbys.is_empty() || oldest_stretch(&self.before.runs).is_some();
        let oldest = oldest_stretch(&outcome.runs);
        queueing.has_others = is_queued
            && outcome.runs.iter().any(|run| run.stretches().max() == oldest && !has_queued(run) && !run.is_match());
        queueing.releases = match oldest {
            // A replay may have left events behind in the queue of a key that has no runs.
            _ if stands_in => {
                if is_new {
                    Release::Earlier
                } else {
                    Release::Nothing
                }
            }
            None if had_events || is_queued => Release::All,
            Some(first) if is_present(first) && had_events => Release::Earlier,
            Some(first)
                if !is_present(first)
                    && (oldest != oldest_stretch(&self.before.runs) || !self.before.standbys.is_empty()) =>
            {
                Release::Before(first)
            }
            _ => Release::Nothing,
        };
        queueing.tag = is_queued.then_some(tag);
        Ok(queueing)
    }

    /// Whether a run in a state can have another event of a loop before it has any other.
    fn can_resume(&self, state: crate::automaton::State, of_loop: LoopId) -> bool {
        let (pattern, mut seen, mut pending) = (self.pattern, BTreeSet::from([state]), vec![state]);
        while let Some(state) = pending.pop() {
            for &edge in &pattern.leaving[state] {
                match pattern.writes[edge].class {
                    Some(class) if pattern.loops.get(&class) == Some(&of_loop) => return true,
                    Some(_) => {}
                    None => pending.extend(Some(pattern.program.edges[edge].to).filter(|&to| seen.insert(to))),
                }
            }
        }
        false
    }

    /// A loop must read a queued event in one way only.
    fn tag_as(&self, edge: usize, tag: &mut Tag) -> Result<Option<LoopId>, Obstacle> {
        let class = self.pattern.writes[edge].class;
        let Some((class, &of_loop)) = class.and_then(|class| Some((class, self.pattern.loops.get(&class)?))) else {
            return Ok(None);
        };
        let held = |class: ClassId| self.pattern.classes[class].get(&self.event.kind);
        let known = *tag.classes.entry(of_loop).or_insert(class);
        if held(known) == held(class) { Ok(Some(of_loop)) } else { Err(Obstacle::Ambiguous) }
    }

    /// Moves the states of all the runs that the queue stands for, and tells whether the event matters to any.
    /// Their registers and counters are unknown, so each edge that may fire is taken.
    fn move_standbys(&self, is_new: bool, after: &mut BTreeSet<Standby>, tag: &mut Tag) -> Result<bool, Stop> {
        let (pattern, mut matters, mut passed_by) = (self.pattern, false, Vec::new());
        let before = self.before.standbys.iter().copied().filter(|_| !is_new);
        for Standby { state, in_loop } in before.chain([Standby { state: INITIAL, in_loop: None }]) {
            let mut firing = Vec::new();
            for edge in pattern.edges(state, self.event.kind).filter(|&edge| pattern.program.edges[edge].to != FINAL) {
                firing.extend(self.may_fire(edge)?.then_some(edge));
            }
            let stays = |edge: usize| pattern.program.stays(&pattern.program.edges[edge]);
            matters |= state != INITIAL && !firing.iter().any(|&edge| stays(edge) && self.dominance.is_sure(edge));
            for &edge in firing.iter().filter(|&&edge| !stays(edge) || !self.is_taken_anyway(edge, &firing)) {
                let taken_by = self.tag_as(edge, tag)?;
                let in_loop = if pattern.writes[edge].class.is_none() { in_loop } else { taken_by };
                let to = pattern.program.edges[edge].to;
                let in_loop = in_loop.filter(|&of_loop| self.can_resume(to, of_loop));
                passed_by.extend(in_loop.filter(|_| taken_by.is_none()));
                after.insert(Standby { state: to, in_loop });
                matters |= !stays(edge);
                tag.is_start |= state == INITIAL;
            }
        }
        if passed_by.iter().any(|of_loop| tag.classes.contains_key(of_loop)) {
            Err(Obstacle::ManyStarts.into())
        } else {
            Ok(matters)
        }
    }

    fn may_fire(&self, edge: usize) -> Result<bool, Stop> {
        for guard in self.dominance.common_guards(edge) {
            if !self.event.run(guard, &mut Registers::new(), None, &mut |test| self.event.ask(test))? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether a run that passes the event by is sure to be outdone by itself, having taken it.
    fn is_taken_anyway(&self, stay: usize, firing: &[usize]) -> bool {
        let (pattern, state) = (self.pattern, self.pattern.program.edges[stay].from);
        let is_greedy = pattern.query.clauses.strategy == Strategy::Greedy;
        let is_ranked = !matches!(pattern.query.clauses.strategy, Strategy::All | Strategy::Max);
        let outdoes = |edge: usize| {
            let rivalry = self.rivalry(if is_greedy { edge < stay } else { is_ranked && pattern.is_held(edge) }, true);
            let pair = Pair { better: state, worse: state, agrees: true, lead: Lead::NotBehind, rivalry };
            match self.dominance.after(pair, edge, stay) {
                Answer::If(next) => self.dominance.holds(next),
                answer => matches!(answer, Answer::Final),
            }
        };
        // Where the counter's last round accepts, the run ends there if it does not go round again.
        [false, true].into_iter().all(|is_last| {
            let suits = |edge: &usize| round_of(pattern.ops(*edge)).is_none_or(|(_, needs_last)| needs_last == is_last);
            let ends = is_last
                && pattern.leaving[state]
                    .iter()
                    .any(|&edge| pattern.program.edges[edge].to == FINAL && round_of(pattern.ops(edge)).is_some());
            let takes = firing.iter().filter(|&&edge| edge != stay && self.dominance.is_sure(edge));
            if ends { takes.count() > 0 } else { takes.filter(|edge| suits(edge)).any(|&edge| outdoes(edge)) }
        })
    }

    /// All runs of a list that holds a match must end at one time, for which the runtime can set a timer.
    pub fn timer(&self, runs: &[Run]) -> Result<Timer, Obstacle> {
        if !runs.iter().any(Run::is_match) {
            return Ok(if self.before.holds_match() { Timer::Stop } else { Timer::Unchanged });
        }
        let is_absence = self.pattern.program.absence.is_some();
        let mut timed = runs.iter().filter(|run| is_absence || !run.is_match()).map(|run| run.deadlines(self.pattern));
        let deadlines = timed.next().unwrap_or_default();
        if timed.any(|others| others != deadlines) || (is_absence && !runs.iter().all(Run::is_match)) {
            return Err(if is_absence { Obstacle::Absence } else { Obstacle::ManyStarts });
        }
        let is_span = |deadline: &&Deadline| is_absence || deadline.span != Span::Window;
        let before = self.before.due_after(self.pattern);
        match deadlines.iter().find(is_span) {
            _ if deadlines == before => Ok(Timer::Unchanged),
            Some(span) if !is_present(span.since) => {
                before.contains(span).then_some(Timer::Unchanged).ok_or(Obstacle::ManyStarts)
            }
            _ => Ok(Timer::Start),
        }
    }
}
