//! Finds the states that have runs, by following all runs through a key's log.
//!
//! The slots cannot say, as they count a run whose deferred guard would fail. Runs in one state whose
//! registers were set by the same entries have the same future, so the longest stands for them all.

use alloc::collections::BTreeMap;
use alloc::vec::Vec;

use super::log::{NOWHERE, OPEN, Place, index};
use super::{Logged, Trellis};
use crate::memory::keys::Map;
use crate::memory::storage::Storage;
use crate::plan::table::{MoveId, StateId, members};
use crate::plan::waiting::{Examples, Inquiry, Taken};
use crate::query::path::Record;

/// All that the future of a run depends on.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Future {
    state: StateId,
    /// The entry that set each register.
    setters: Vec<Place>,
    /// The position of the event that a deferred `NOT` forbade to it.
    forbidden_at: Option<u64>,
}

#[derive(Clone, Copy)]
struct Mark {
    taken: Taken,
    /// An index into [`Replay::marks`].
    before: Option<usize>,
}

struct Run<Q: Logged> {
    registers: Q::Registers,
    length: usize,
    last: Mark,
}

type Runs<Q> = BTreeMap<Future, Run<Q>>;

struct Replay<'a, Q: Logged> {
    inquiry: &'a Inquiry<'a, Q>,
    entries: &'a [Record<Q>],
    marks: Vec<Mark>,
}

impl Future {
    fn after<Q: Logged>(&self, id: MoveId, state: StateId, place: Place, entry: &Record<Q>) -> Self {
        let Some(deferral) = Q::DEFERRALS.get(id) else { return Self { state, ..Self::default() } };
        let mut setters =
            alloc::vec![NOWHERE; (u32::BITS - (deferral.sets | deferral.carries).leading_zeros()) as usize];
        for register in members(deferral.carries.into()) {
            setters[register] = self.setters.get(register).copied().unwrap_or(NOWHERE);
        }
        for register in members(deferral.sets.into()) {
            setters[register] = place;
        }
        let death = deferral.death.map(|death| entry.notes.deaths.as_ref()[death].checked_sub(1));
        let forbidden_at = death.unwrap_or(self.forbidden_at.filter(|_| Q::FORBIDS_BY_START));
        // An event from before the match was complete forbids nothing.
        let is_void = Q::FORBIDS_BY_START && Some(state) == Q::AWAITS && forbidden_at <= Some(entry.at);
        Self { state, setters, forbidden_at: forbidden_at.filter(|_| !is_void) }
    }

    fn is_forbidden_before<Q: Logged>(&self, position: u64) -> bool {
        Q::STATES[self.state].doubts != 0 && self.forbidden_at.is_some_and(|at| at < position)
    }
}

fn keep_longest<Q: Logged>(runs: &mut Runs<Q>, future: Future, run: Run<Q>) {
    if runs.get(&future).is_none_or(|known| known.length < run.length) {
        runs.insert(future, run);
    }
}

impl<Q: Logged> Replay<'_, Q> {
    fn may_start(&self, entry: &Record<Q>) -> bool {
        let Inquiry { parameters, cutoff, wording, .. } = self.inquiry;
        entry.notes.fired & OPEN != 0 && Q::admits(wording.closing, parameters, entry.stamp(), cutoff.now)
    }

    /// Adds what becomes of a run, or of a new one, that takes the entry at `place`.
    fn take(&mut self, future: &Future, run: Option<&Run<Q>>, place: Place, next: &mut Runs<Q>) {
        let entry = &self.entries[index(place)];
        let leaving = run.map_or(Q::ALL.starting, |_| Q::STATES[future.state].leaving);
        let blank = Q::Registers::default();
        let mut before = None;
        for id in members(entry.notes.fired & leaving) {
            let Some(state) = Q::MOVES[id].to else { continue };
            let registers = run.map_or(&blank, |run| &run.registers);
            let Some(registers) = Q::follow(id, self.inquiry.parameters, self.entries, place, registers) else {
                continue;
            };
            if let Some(run) = run.filter(|_| before.is_none()) {
                before = Some(self.marks.len());
                self.marks.push(run.last);
            }
            let last = Mark { taken: Taken { at: entry.at, label: Q::label(id, &entry.data) }, before };
            let length = run.map_or(1, |run| run.length + 1);
            keep_longest(next, future.after(id, state, place, entry), Run { registers, length, last });
        }
    }

    fn step(&mut self, runs: Runs<Q>, place: Place) -> Runs<Q> {
        let entry = &self.entries[index(place)];
        let mut next = Runs::new();
        for (future, run) in runs.into_iter().filter(|(future, _)| !future.is_forbidden_before::<Q>(entry.at)) {
            self.take(&future, Some(&run), place, &mut next);
            if Q::STATES[future.state].outlasts(entry.notes.fired) {
                keep_longest(&mut next, future, run);
            }
        }
        if self.may_start(entry) {
            self.take(&Future::default(), None, place, &mut next);
        }
        next
    }
}

impl<Q: Logged, S: Storage> Trellis<Q, S> {
    pub(super) fn add_examples(&self, key: usize, inquiry: &Inquiry<'_, Q>, examples: &mut Examples) {
        let log = self.keys.get(key);
        let entries = self.entries(log);
        let floor = log.len - self.needed(key, &inquiry.cutoff).len() as Place;
        let mut replay = Replay { inquiry, entries, marks: Vec::new() };
        let runs = (floor + 1..=log.len).fold(Runs::new(), |runs, place| replay.step(runs, place));

        // An event that ends runs and fires no move has no entry.
        let mut live = log.live(floor);
        if Q::GAPS && entries.last().is_some_and(|last| last.at + 1 != inquiry.next) {
            live &= !Q::ALL.hasty;
        }
        let mut runs = Vec::from_iter(runs);
        runs.retain(|(future, _)| live >> future.state & 1 != 0 && !future.is_forbidden_before::<Q>(inquiry.next));
        runs.sort_by_key(|(_, run)| core::cmp::Reverse(run.length));
        for (future, run) in runs {
            let marks = core::iter::successors(Some(run.last), |mark| Some(replay.marks[mark.before?]));
            examples.add(future.state as u32, marks.map(|mark| mark.taken));
        }
    }
}
