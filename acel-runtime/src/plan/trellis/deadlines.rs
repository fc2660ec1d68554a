//! The starts of all keys in the order in which their windows end, for a closing `NOT`.
//!
//! All windows have one length, so a queue does the work of a heap.

use core::ops::Range;

use super::Logged;
use super::log::{Place, index};
use crate::Error;
use crate::memory::budget::Budget;
use crate::memory::storage::Storage;
use crate::memory::{Id, Ring};
use crate::query::Time;
use crate::query::path::Record;
use crate::query::window::{Cutoff, Tick, Window};

const ATTEMPTS: u8 = 2;

#[derive(Clone, Copy, Default)]
pub struct Deadline<T> {
    pub key: u32,
    /// Where the start was written. It is lower by now if the log has been tidied.
    place: Place,
    at: u64,
    time: T,
}

impl<T> Deadline<T> {
    /// Finds the start in its key's log.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn locate<Q: Logged>(&self, entries: &[Record<Q>]) -> Option<Place> {
        if entries.get(index(self.place)).is_some_and(|entry| entry.at == self.at) {
            return Some(self.place);
        }
        entries.binary_search_by_key(&self.at, |entry| entry.at).ok().map(|index| index as Place + 1)
    }
}

#[derive(Clone)]
pub struct Deadlines<Q: Logged, S: Storage> {
    queue: Ring<Deadline<Time<Q>>, S>,
    /// The first whose window is open. Those before it stay while their matches can be listed.
    open: Id,
    /// The start from which a search last began, and how many there have not returned.
    suspect: u64,
    attempts: u8,
}

impl<Q: Logged, S: Storage> Deadlines<Q, S> {
    pub const EMPTY: Self = match Q::AWAITS {
        Some(_) => Self { queue: Ring::EMPTY, open: 1, suspect: 0, attempts: 0 },
        None => Self { queue: Ring::UNUSED, open: 0, suspect: 0, attempts: 0 },
    };

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn get(&self, id: Id) -> &Deadline<Time<Q>> {
        &self.queue[id]
    }

    #[inline]
    pub fn has_open(&self) -> bool {
        self.open < self.queue.head
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn has_passed(&self, id: Id, cutoff: &Cutoff<Q::Window>) -> bool {
        id < self.queue.head && !cutoff.admits(Q::Window::stamp(self.queue[id].at, self.queue[id].time))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn is_due(&self, cutoff: &Cutoff<Q::Window>) -> bool {
        self.has_passed(self.open, cutoff)
    }

    /// The deadlines that pass at this moment.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn passing(&self, cutoff: &Cutoff<Q::Window>) -> Range<Id> {
        let mut end = self.open;
        while self.has_passed(end, cutoff) {
            end += 1;
        }
        self.open..end
    }

    /// Notes that they have, and forgets those that had passed before.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn pass(&mut self, passing: Range<Id>) {
        self.queue.tail = passing.start;
        self.open = passing.end;
    }

    /// Counts a search from a deadline that has yet to return, and tells whether to try it. A guard
    /// that panics there every time would otherwise stop the clock for good.
    pub fn attempt(&mut self, id: Id) -> bool {
        let at = self.queue[id].at;
        if self.attempts == 0 || self.suspect < at {
            (self.suspect, self.attempts) = (at, 0);
        }
        self.attempts += u8::from(self.suspect == at);
        self.suspect != at || self.attempts <= ATTEMPTS
    }

    pub fn succeed(&mut self, id: Id) {
        if self.suspect == self.queue[id].at {
            self.attempts = 0;
        }
    }

    /// One entry is kept free for the push that reports the oldest match of a full matcher.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn wanted(&self, cutoff: &Cutoff<Q::Window>) -> usize {
        (self.queue.head - self.open) as usize + if self.has_passed(self.open, cutoff) { 1 } else { 2 }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn has_room(&self, cutoff: &Cutoff<Q::Window>) -> bool {
        self.queue.room() >= 2 || self.wanted(cutoff) <= self.queue.capacity()
    }

    pub fn reserve(&mut self, cutoff: &Cutoff<Q::Window>, budget: &mut Budget) -> Result<(), Error> {
        self.queue.tail = self.open;
        self.queue.reserve(self.wanted(cutoff), budget)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn add(&mut self, key: usize, place: Place, tick: &Tick<Q::Window>) {
        self.queue.push(Deadline { key: key as u32, place, at: tick.at, time: tick.time });
    }

    /// Keeps the open deadlines to which `renumber` gives a key.
    pub fn retain(&mut self, budget: &mut Budget, renumber: impl Fn(&Deadline<Time<Q>>) -> Option<u32>) {
        self.queue.tail = self.open;
        for id in self.open..core::mem::replace(&mut self.queue.head, self.open) {
            let deadline = self.queue[id];
            if let Some(key) = renumber(&deadline) {
                self.queue.push(Deadline { key, ..deadline });
            }
        }
        self.queue.adjust(budget);
    }
}
