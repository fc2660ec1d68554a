//! The pasts of all runs, shared as a graph whose paths are the matches.
//!
//! A record holds one event. A node marks a record and links back to the pasts that it extends.
//! Both are made in time order, so a window frees them from the tails of two rings.

mod room;
mod walk;

pub use room::{Need, Roots};
use walk::Walk;

use crate::memory::budget::Budget;
use crate::memory::storage::Storage;
use crate::memory::{Id, Ring};
use crate::query::path::Record;
use crate::query::window::{Cutoff, Tick, Window};
use crate::query::{Paths, Stamp};

/// What the store notes of a record.
#[derive(Clone, Default)]
pub struct Upkeep {
    /// Used by the collector alone.
    forward: u32,
}

/// A query whose records are in a store.
pub trait Stored: Paths<Notes = Upkeep> {}

impl<Q: Paths<Notes = Upkeep>> Stored for Q {}

/// A mark, and the root of a leftist heap of alternatives ordered by `start`. The order lets
/// enumeration stop at the first one that has left the window.
#[derive(Clone, Copy, Default)]
pub struct Node<T> {
    pub record: Id,
    /// The latest start of any path through this mark.
    pub start: T,
    /// The pasts that this mark extends.
    pub before: Id,
    pub left: Id,
    pub right: Id,
    pub label: u16,
    /// The length of the right spine below this node.
    pub spine: u8,
    /// Whether a path starts here.
    pub is_first: bool,
    pub forward: u32,
}

/// A set of pasts. Its latest start is at hand, so testing it against the window loads no node.
#[derive(Clone, Copy, Default)]
pub struct Past<T> {
    pub node: Id,
    pub start: T,
    /// The position of its earliest start, which may have left the window.
    pub earliest: u64,
}

impl<T: Copy> Past<T> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn is_live<W: Window<Stamp = T>>(&self, cutoff: &Cutoff<W>) -> bool {
        self.node != 0 && cutoff.admits(self.start)
    }

    pub fn visit<W: Window<Stamp = T>>(&mut self, cutoff: &Cutoff<W>, mut visit: impl FnMut(&mut Id)) {
        if self.is_live(cutoff) {
            visit(&mut self.node);
        }
    }
}

#[derive(Clone)]
pub struct Store<Q: Stored, S: Storage> {
    pub records: Ring<Record<Q>, S>,
    pub nodes: Ring<Node<Stamp<Q>>, S>,
    /// How many nodes and records can be added before the next round of housekeeping.
    credit: usize,
    /// The capacity up to which the rings grow without looking for garbage.
    trusted: usize,
    pub walk: Walk<S>,
}

impl<Q: Stored, S: Storage> Store<Q, S> {
    pub const EMPTY: Self = Self { records: Ring::EMPTY, nodes: Ring::EMPTY, credit: 0, trusted: 0, walk: Walk::EMPTY };

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn has_credit(&self, need: &Need, budget: &Budget) -> bool {
        need.nodes <= self.credit && budget.check(need.heap_bytes).is_ok()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn spend(&mut self, need: &Need) {
        self.credit -= need.nodes;
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn record(&mut self, data: Q::Data, tick: &Tick<Q::Window>, budget: &mut Budget) -> Id {
        budget.used += Q::owned_bytes(&data);
        self.records.push(Record { at: tick.at, time: tick.time, data, notes: Upkeep { forward: 0 } })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn live(&self, id: Id, cutoff: &Cutoff<Q::Window>) -> Option<&Node<Stamp<Q>>> {
        if id >= self.nodes.tail && cutoff.admits(self.nodes[id].start) { Some(&self.nodes[id]) } else { None }
    }

    /// The length of a heap's right spine, which bounds the copies that uniting it makes.
    pub fn spine(&self, id: Id, cutoff: &Cutoff<Q::Window>) -> u8 {
        if let Some(node) = self.live(id, cutoff) { node.spine + 1 } else { 0 }
    }

    /// Unites two heaps. Nodes from `fresh` on belong to this heap alone, and change in place.
    pub fn unite(&mut self, newer: Id, older: Id, fresh: Id, cutoff: &Cutoff<Q::Window>) -> Id {
        let (top, other) = match (self.live(newer, cutoff), self.live(older, cutoff)) {
            (None, None) => return 0,
            (Some(_), None) => return newer,
            (None, Some(_)) => return older,
            (Some(a), Some(b)) if b.start > a.start => (older, newer),
            _ => (newer, older),
        };
        let mut node = self.nodes[top];
        node.right = self.unite(other, node.right, fresh, cutoff);
        let (left, right) = (self.spine(node.left, cutoff), self.spine(node.right, cutoff));
        if left < right {
            core::mem::swap(&mut node.left, &mut node.right);
        }
        node.spine = left.min(right);
        if top < fresh {
            return self.nodes.push(node);
        }
        self.nodes[top] = node;
        top
    }

    /// The first record inside the window.
    fn first_record(&self, cutoff: &Cutoff<Q::Window>) -> Id {
        self.records.first(|record| cutoff.admits(record.stamp()))
    }

    /// The number of records inside the window.
    pub fn kept(&self, cutoff: &Cutoff<Q::Window>) -> usize {
        (self.records.head - self.first_record(cutoff)) as usize
    }

    /// The earliest position at which a later match can start, if it is in the past.
    pub fn horizon(&self, cutoff: &Cutoff<Q::Window>) -> Option<u64> {
        let first = self.first_record(cutoff);
        (first < self.records.head).then(|| self.records[first].at)
    }
}
