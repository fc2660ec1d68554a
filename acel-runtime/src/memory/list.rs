//! Doubly linked queues whose nodes share one pool, so that no queue allocates on its own.
//!
//! A node is named by its *cursor*, which is its index plus one. Zero names none, so an empty pool is all
//! zeros. A node that has been freed keeps its value and its place among its neighbours until it is used again.

use super::budget::Budget;
use super::headroom::Headroom;
use super::optional::Vacant;
use super::storage::{Buffer, Storage};
use crate::Error;

pub type Cursor = u32;

pub const NO_NODE: Cursor = 0;

#[derive(Clone)]
pub struct Node<T> {
    pub value: T,
    pub before: Cursor,
    pub after: Cursor,
}

#[cfg_attr(not(debug_assertions), inline(always))]
pub fn node<T>(nodes: &[Node<T>], cursor: Cursor) -> Option<&Node<T>> {
    nodes.get((cursor as usize).wrapping_sub(1))
}

/// One queue. Its ends mean nothing while it is empty.
#[derive(Clone, Copy)]
pub struct List {
    pub first: Cursor,
    pub last: Cursor,
    pub len: u32,
}

impl Vacant for List {
    const VACANT: Self = Self { first: NO_NODE, last: NO_NODE, len: 0 };
}

#[derive(Clone)]
pub struct NodePool<T: Clone, S: Storage> {
    nodes: S::Buffer<Node<T>>,
    /// The first of the free nodes, which are linked by `after`.
    free: Cursor,
    used: u32,
    headroom: Headroom,
}

impl<T: Clone, S: Storage> Vacant for NodePool<T, S> {
    const VACANT: Self = Self { nodes: Buffer::EMPTY, free: NO_NODE, used: 0, headroom: Headroom::NEW };
}

impl<T: Clone, S: Storage> NodePool<T, S> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn nodes(&self) -> &[Node<T>] {
        &self.nodes
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn get_mut(&mut self, cursor: Cursor) -> Option<&mut Node<T>> {
        self.nodes.get_mut((cursor as usize).wrapping_sub(1))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn used(&self) -> usize {
        self.used as usize
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn room(&self) -> usize {
        self.nodes.capacity().saturating_sub(self.used())
    }

    pub fn reserve(&mut self, more: usize, budget: &mut Budget) -> Result<(), Error> {
        self.nodes.reserve(self.used() + more, budget)
    }

    /// Grows after a collection, if it can and has far less room than is `ample`.
    pub fn keep_ample(&mut self, ample: usize, budget: &mut Budget) {
        if self.headroom.is_short(self.room(), ample) {
            let _ = self.reserve(ample, budget);
        }
    }

    /// Gives its memory back to the budget.
    pub fn release(mut self, budget: &mut Budget) {
        self.nodes.truncate(0);
        let _ = self.nodes.set_capacity(0, budget);
    }

    /// The node that the next [`push`](Self::push) takes.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn next_cursor(&self) -> Cursor {
        if self.free == NO_NODE { self.nodes.len() as Cursor + 1 } else { self.free }
    }

    /// Adds to a list, in a pool that has room. It returns the value that the node had before.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn push(&mut self, list: &mut List, value: T) -> Option<T> {
        let (cursor, new) = (self.next_cursor(), Node { value, before: list.last, after: NO_NODE });
        let old = match self.get_mut(self.free) {
            Some(node) => Some(core::mem::replace(node, new)),
            None => {
                self.nodes.push(new);
                None
            }
        };
        self.free = old.as_ref().map_or(NO_NODE, |old| old.after);
        if list.len == 0 {
            list.first = cursor;
        } else if let Some(last) = self.get_mut(list.last) {
            last.after = cursor;
        }
        list.last = cursor;
        list.len += 1;
        self.used += 1;
        old.map(|old| old.value)
    }

    /// Frees the first `count` nodes of a list at once. `last` is the last of those.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn free_through(&mut self, list: &mut List, last: Cursor, count: u32) {
        let free = self.free;
        if let Some(last) = self.get_mut(last).filter(|_| count > 0) {
            let rest = core::mem::replace(&mut last.after, free);
            self.free = core::mem::replace(&mut list.first, rest);
            list.len -= count;
            self.used -= count;
        }
    }

    /// Frees any one node of a list.
    #[cfg_attr(not(target_os = "none"), inline)]
    #[cfg_attr(target_os = "none", inline(never))]
    pub fn remove(&mut self, list: &mut List, cursor: Cursor) {
        let free = core::mem::replace(&mut self.free, cursor);
        let Some(node) = self.get_mut(cursor) else { return };
        let (before, after) = (node.before, core::mem::replace(&mut node.after, free));
        match self.get_mut(before).filter(|_| cursor != list.first) {
            Some(node) => node.after = after,
            None => list.first = after,
        }
        match self.get_mut(after) {
            Some(node) => node.before = before,
            None => list.last = before,
        }
        list.len -= 1;
        self.used -= 1;
    }

    pub fn each_free(&mut self, mut visit: impl FnMut(&mut T)) {
        let mut cursor = self.free;
        while let Some(node) = self.get_mut(cursor) {
            visit(&mut node.value);
            cursor = node.after;
        }
    }

    /// Moves a list to a pool that has room. The old nodes then know their [new](Self::moved) cursors.
    pub fn move_list(&mut self, list: &mut List, other: &mut Self)
    where
        T: Default,
    {
        let List { first: mut cursor, len, .. } = core::mem::replace(list, List::VACANT);
        for _ in 0..len {
            let Some(node) = self.get_mut(cursor) else { return };
            other.push(list, core::mem::take(&mut node.value));
            (cursor, node.before) = (node.after, list.last);
        }
    }

    pub fn moved(&self, cursor: Cursor) -> Cursor {
        node(&self.nodes, cursor).map_or(NO_NODE, |node| node.before)
    }
}
