//! Everything that links into the store, and which of it is still alive.

use super::Recording;
use super::absence::Absences;
use super::store::{Need, Past, Roots};
use crate::Error;
use crate::memory::Id;
use crate::memory::budget::Budget;
use crate::memory::keys::{Map, Vacant};
use crate::memory::storage::Storage;
use crate::plan::frontier::{Frontier, Runs};
use crate::query::window::{Cutoff, Window};
use crate::query::{Keys, Stamp};

#[derive(Clone)]
pub struct KeyState<Q: Recording> {
    pub runs: Runs,
    /// The newest match that waits for an absence, and the latest start of any.
    pub waiting: Past<Stamp<Q>>,
}

impl<Q: Recording> Vacant for KeyState<Q> {
    const VACANT: Self = Self { runs: Runs::VACANT, waiting: Past { node: 0, start: Q::Window::ORIGIN, earliest: 0 } };
}

impl<Q: Recording> KeyState<Q> {
    pub fn is_consumed(&self, consumed: u64) -> bool {
        Q::CONSUME && Q::INDEXED && self.runs.is_quiet_since(consumed)
    }
}

#[derive(Clone)]
pub struct Live<Q: Recording, S: Storage> {
    pub keys: Keys<Q, KeyState<Q>, S>,
    pub frontier: Frontier<Q, S, Past<Stamp<Q>>>,
    pub absences: Absences<Q, Q::Absences<S>>,
    /// The position after the last match. With an index, `CONSUME` ends the runs of the other keys
    /// only when those are next looked at.
    pub consumed: u64,
}

impl<Q: Recording, S: Storage> Live<Q, S> {
    pub fn is_live(&self, key: &KeyState<Q>, parameters: &Q::Parameters, cutoff: &Cutoff<Q::Window>) -> bool {
        let deadlines = Deadlines::<Q> { parameters, passed: cutoff.now };
        let has_runs = self.frontier.census(&key.runs, |group| deadlines.spare(&self.frontier, group, cutoff)).0 > 0;
        self.absences.is_awaited(&key.waiting, cutoff) || (has_runs && !key.is_consumed(self.consumed))
    }

    pub fn earliest_start(
        &self,
        key: &KeyState<Q>,
        parameters: &Q::Parameters,
        cutoff: &Cutoff<Q::Window>,
    ) -> Option<u64> {
        let deadlines = Deadlines::<Q> { parameters, passed: cutoff.now };
        let mut earliest = u64::MAX;
        if const { Q::ABSENCE } {
            for past in self.absences.open_pasts(&key.waiting, parameters, cutoff) {
                earliest = earliest.min(past.earliest);
            }
        }
        let mut next = self.frontier.newest(&key.runs).filter(|_| !key.is_consumed(self.consumed));
        while let Some(group) = next {
            if deadlines.spare(&self.frontier, group, cutoff) {
                earliest = earliest.min(self.frontier.past(group).earliest);
            }
            next = self.frontier.older(group);
        }
        (earliest != u64::MAX).then_some(earliest)
    }

    /// The matches that the draft leaves waiting.
    pub fn waits(&self) -> usize {
        let accepting = self.frontier.edges.iter().filter(|edge| edge.accepts);
        accepting.map(|edge| self.frontier.accepted(edge).len()).sum()
    }
}

/// What decides whether a group is alive, beside the window.
pub struct Deadlines<'a, Q: Recording> {
    pub parameters: &'a Q::Parameters,
    /// A moment that has passed. The window may be held back further.
    pub passed: Stamp<Q>,
}

impl<Q: Recording> Deadlines<'_, Q> {
    fn spare<S: Storage>(
        &self,
        frontier: &Frontier<Q, S, Past<Stamp<Q>>>,
        group: u32,
        cutoff: &Cutoff<Q::Window>,
    ) -> bool {
        let now = if cutoff.now > self.passed { cutoff.now } else { self.passed };
        frontier.past(group).is_live(cutoff) && !frontier.is_expired(group, self.parameters, now)
    }
}

pub struct Rooted<'a, Q: Recording, S: Storage> {
    pub live: &'a mut Live<Q, S>,
    pub deadlines: Deadlines<'a, Q>,
}

impl<Q: Recording, S: Storage> Roots<Q> for Rooted<'_, Q, S> {
    const EXPIRE: bool = Q::Window::BOUNDED || Q::HAS_DEADLINES;

    fn sweep(&mut self, cutoff: &Cutoff<Q::Window>, everything: bool, budget: &mut Budget) {
        let Live { keys, frontier, absences, consumed } = &mut *self.live;
        if Q::ABSENCE {
            absences.expire(cutoff, budget);
        }
        keys.sweep(everything, budget, |key| {
            if key.is_consumed(*consumed) {
                frontier.clear(&mut key.runs);
            }
            // One live group is proof enough, and the next event of the key drops the others.
            if everything
                || !frontier.newest(&key.runs).is_some_and(|group| self.deadlines.spare(frontier, group, cutoff))
            {
                frontier.retain_groups(&mut key.runs, |frontier, group| self.deadlines.spare(frontier, group, cutoff));
            }
            key.runs.is_empty() && !absences.is_awaited(&key.waiting, cutoff)
        });
        frontier.recount(budget);
        frontier.shrink(&mut |visit| (0..keys.len()).for_each(|slot| visit(&mut keys.get_mut(slot).runs)), budget);
    }

    fn visit(&mut self, cutoff: &Cutoff<Q::Window>, mut visit: impl FnMut(&mut Id)) {
        let Live { keys, frontier, absences, consumed } = &mut *self.live;
        for slot in 0..keys.len() {
            let key = keys.get_mut(slot);
            if key.is_consumed(*consumed) {
                frontier.clear(&mut key.runs);
            }
            frontier.retain_groups(&mut key.runs, |frontier, group| {
                if self.deadlines.spare(frontier, group, cutoff) {
                    visit(&mut frontier.past_mut(group).node);
                }
                true
            });
        }
        if Q::ABSENCE {
            absences.visit(cutoff, visit);
        }
    }

    fn reserve(&mut self, need: &Need, budget: &mut Budget) -> Result<(), Error> {
        self.live.frontier.reserve(budget)?;
        if Q::ABSENCE {
            self.live.absences.reserve(self.live.waits(), budget)?;
        }
        if need.key { self.live.keys.reserve(budget) } else { Ok(()) }
    }

    fn would_fit(&self, need: &Need, cutoff: &Cutoff<Q::Window>) -> bool {
        let Live { keys, frontier, .. } = &*self.live;
        let (mut live_keys, mut kept) = (0, (0, 0));
        for slot in 0..keys.len() {
            let (groups, members) =
                frontier.census(&keys.get(slot).runs, |group| self.deadlines.spare(frontier, group, cutoff));
            live_keys += usize::from(groups > 0);
            kept = (kept.0 + groups, kept.1 + members);
        }
        frontier.would_fit(kept) && (!need.key || live_keys < keys.capacity())
    }
}
