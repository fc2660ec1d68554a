//! Matches that wait for their window to pass without a forbidden event.
//!
//! With `NOT … FOR` they wait from their end instead. What is called a start here is then that end.

use core::ops::Range;

use super::Recording;
use crate::Error;
use crate::memory::budget::Budget;
use crate::memory::storage::Storage;
use crate::memory::{Id, Ring};
use crate::plan::general::store::Past;
use crate::query::Stamp;
use crate::query::window::{Cutoff, Tick, Window};

/// An event at which runs began. Starts are in time order, so they are the queue of deadlines.
#[derive(Clone, Default)]
struct Start<T> {
    stamp: T,
    newest: Id,
}

/// Matches with one start, and the registers that the closing `NOT` reads.
#[derive(Clone, Default)]
struct Wait<T, R> {
    /// Its node is 0 once the matches are cancelled.
    past: Past<T>,
    registers: R,
    /// Whether the event that is being tested forbids it.
    is_forbidden: bool,
    since: T,
    same_start: Id,
    same_key: Id,
}

#[derive(Clone)]
pub struct Absences<Q: Recording, S: Storage> {
    starts: Ring<Start<Stamp<Q>>, S>,
    waits: Ring<Wait<Stamp<Q>, Q::Registers>, S>,
    /// The starts that left the window at the last tick, and a clock at which their matches were in it.
    due: Range<Id>,
    last_live: Stamp<Q>,
    /// The next start and wait to report, and the node that was reported last.
    cursor: (Id, Id, Id),
}

impl<Q: Recording, S: Storage> Absences<Q, S> {
    pub const EMPTY: Self =
        Self { starts: Ring::EMPTY, waits: Ring::EMPTY, due: 1..1, last_live: Q::Window::ORIGIN, cursor: (1, 0, 0) };

    pub fn fits(&self, waits: usize) -> bool {
        self.starts.room() > 0 && self.waits.room() >= waits
    }

    pub fn reserve(&mut self, waits: usize, budget: &mut Budget) -> Result<(), Error> {
        self.starts.reserve(self.starts.len() + 1, budget)?;
        self.waits.reserve(self.waits.len() + waits, budget)
    }

    pub fn next_origin(&self) -> Id {
        self.starts.head
    }

    pub fn open(&mut self, stamp: Stamp<Q>) {
        self.starts.push(Start { stamp, newest: 0 });
    }

    pub fn wait(
        &mut self,
        key: &mut Past<Stamp<Q>>,
        origin: Id,
        past: Past<Stamp<Q>>,
        registers: Q::Registers,
        budget: &mut Budget,
    ) {
        budget.used += Q::register_bytes(&registers);
        let origin = if Q::WAITS_FROM_END { self.starts.head - 1 } else { origin };
        let Start { stamp: since, newest: same_start } = self.starts[origin];
        let id = self.waits.push(Wait { past, registers, is_forbidden: false, since, same_start, same_key: key.node });
        self.starts[origin].newest = id;
        let start = if key.node != 0 && key.start > past.start { key.start } else { past.start };
        *key = Past { node: id, start, ..past };
    }

    fn is_open(since: Stamp<Q>, parameters: &Q::Parameters, cutoff: &Cutoff<Q::Window>) -> bool {
        if Q::WAITS_FROM_END { Q::is_quiet(parameters, since, cutoff.now) } else { cutoff.admits(since) }
    }

    /// Whether a key may have a match that waits.
    pub fn is_awaited(&self, key: &Past<Stamp<Q>>, cutoff: &Cutoff<Q::Window>) -> bool {
        if Q::WAITS_FROM_END { key.node >= self.first_waiting() } else { key.is_live(cutoff) }
    }

    /// The matches of a key that still wait, newest first.
    pub fn open_pasts(
        &self,
        key: &Past<Stamp<Q>>,
        parameters: &Q::Parameters,
        cutoff: &Cutoff<Q::Window>,
    ) -> impl Iterator<Item = Past<Stamp<Q>>> {
        let wait = |id: Id| (id >= self.waits.tail).then(|| &self.waits[id]);
        let waits = core::iter::successors(wait(key.node), move |newer| wait(newer.same_key));
        waits.filter(|wait| Self::is_open(wait.since, parameters, cutoff)).map(|wait| wait.past)
    }

    /// Waits from the end fall due in their own order.
    fn first_waiting(&self) -> Id {
        if self.due.end > self.starts.tail { self.starts[self.due.end - 1].newest + 1 } else { self.waits.tail }
    }

    /// The window as it was when the oldest waiting match ended. The store keeps what was in it then.
    pub fn held_back(&self, cutoff: Cutoff<Q::Window>) -> Cutoff<Q::Window> {
        let is_held = Q::WAITS_FROM_END && self.due.end < self.starts.head;
        if is_held { Cutoff { now: self.starts[self.due.end].stamp, ..cutoff } } else { cutoff }
    }

    /// Cancels the waits of a key that an event forbids. Each leaves the key's list for good.
    pub fn cancel(
        &mut self,
        key: &mut Past<Stamp<Q>>,
        parameters: &Q::Parameters,
        cutoff: &Cutoff<Q::Window>,
        forbids: impl Fn(&Q::Registers) -> bool,
    ) {
        // All guards come first, in case one panics.
        let mut id = key.node;
        while id >= self.waits.tail {
            let wait = &mut self.waits[id];
            wait.is_forbidden = Self::is_open(wait.since, parameters, cutoff) && forbids(&wait.registers);
            id = wait.same_key;
        }
        let (mut previous, mut id) = (0, key.node);
        while id >= self.waits.tail {
            let wait = &mut self.waits[id];
            let (next, is_open) = (wait.same_key, Self::is_open(wait.since, parameters, cutoff));
            if is_open && !wait.is_forbidden {
                previous = id;
            } else {
                if is_open {
                    wait.past.node = 0;
                }
                if previous == 0 { key.node = next } else { self.waits[previous].same_key = next }
            }
            id = next;
        }
    }

    pub fn expire(&mut self, cutoff: &Cutoff<Q::Window>, budget: &mut Budget) {
        let first_waiting = if Q::WAITS_FROM_END { self.first_waiting() } else { self.waits.head };
        self.starts.tail = self.due.end;
        while self.waits.tail < first_waiting
            && (Q::WAITS_FROM_END || !cutoff.admits(self.waits[self.waits.tail].since))
        {
            let tail = self.waits.tail;
            budget.release(Q::register_bytes(&core::mem::take(&mut self.waits[tail]).registers));
            self.waits.tail += 1;
        }
        self.starts.adjust(budget);
        self.waits.adjust(budget);
    }

    pub fn visit(&mut self, cutoff: &Cutoff<Q::Window>, mut visit: impl FnMut(&mut Id)) {
        let first = if Q::WAITS_FROM_END { self.first_waiting() } else { self.waits.tail };
        (first..self.waits.head).for_each(|id| self.waits[id].past.visit(cutoff, &mut visit));
    }

    #[inline]
    pub fn advance(&mut self, parameters: &Q::Parameters, tick: &Tick<Q::Window>) -> bool {
        let open =
            (self.due.end..self.starts.head).find(|&id| Self::is_open(self.starts[id].stamp, parameters, &tick.cutoff));
        self.due = self.due.end..open.unwrap_or(self.starts.head);
        self.last_live = tick.previous;
        self.rewind();
        self.next_due().is_some()
    }

    pub fn last_live(&self) -> Stamp<Q> {
        self.last_live
    }

    pub fn rewind(&mut self) {
        self.cursor = (self.due.start, 0, 0);
    }

    /// The next node to report. Runs that give the same match wait side by side, and one is enough.
    #[inline]
    pub fn next_due(&mut self) -> Option<Id> {
        let (start, wait, reported) = &mut self.cursor;
        loop {
            while *wait != 0 {
                let node = self.waits[*wait].past.node;
                *wait = self.waits[*wait].same_start;
                if node != 0 && core::mem::replace(reported, node) != node {
                    return Some(node);
                }
            }
            if *start == self.due.end {
                return None;
            }
            *wait = self.starts[*start].newest;
            if Q::WAITS_FROM_END {
                self.last_live = self.starts[*start].stamp;
            }
            *start += 1;
        }
    }
}
