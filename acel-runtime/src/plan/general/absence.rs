//! Matches that wait for their window to pass without a forbidden event.

use core::ops::Range;

use super::Recording;
use crate::Error;
use crate::memory::storage::{Budget, Storage};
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
    same_start: Id,
    same_key: Id,
}

#[derive(Clone)]
pub struct Absences<Q: Recording, S: Storage> {
    starts: Ring<Start<Stamp<Q>>, S>,
    waits: Ring<Wait<Stamp<Q>, Q::Registers>, S>,
    /// The starts that left the window at the last tick, and the clock before that tick.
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

    pub fn wait(&mut self, key: &mut Past<Stamp<Q>>, origin: Id, past: Past<Stamp<Q>>, registers: Q::Registers) {
        let id = self.waits.push(Wait { past, registers, same_start: self.starts[origin].newest, same_key: key.node });
        self.starts[origin].newest = id;
        *key = Past { node: id, start: if key.node != 0 && key.start > past.start { key.start } else { past.start } };
    }

    /// Cancels the waits of a key that an event forbids. Each leaves the key's list for good.
    pub fn cancel(
        &mut self,
        key: &mut Past<Stamp<Q>>,
        cutoff: &Cutoff<Q::Window>,
        forbids: impl Fn(&Q::Registers) -> bool,
    ) {
        let (mut previous, mut id) = (0, key.node);
        while id >= self.waits.tail {
            let wait = &mut self.waits[id];
            let (next, is_open) = (wait.same_key, cutoff.admits(wait.past.start));
            if is_open && !forbids(&wait.registers) {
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
        self.starts.tail = self.due.end;
        while self.waits.len() > 0 && !cutoff.admits(self.waits[self.waits.tail].past.start) {
            let tail = self.waits.tail;
            self.waits[tail] = Wait::default();
            self.waits.tail += 1;
        }
        self.starts.adjust(budget);
        self.waits.adjust(budget);
    }

    pub fn visit(&mut self, cutoff: &Cutoff<Q::Window>, mut visit: impl FnMut(&mut Id)) {
        (self.waits.tail..self.waits.head).for_each(|id| self.waits[id].past.visit(cutoff, &mut visit));
    }

    #[inline]
    pub fn advance(&mut self, tick: &Tick<Q::Window>) -> bool {
        let open = (self.due.end..self.starts.head).find(|&id| tick.cutoff.admits(self.starts[id].stamp));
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
            *start += 1;
        }
    }
}
