//! A key's queue: the events that its bags show, and the starts that wait for their turn.
//!
//! Where the pattern bounds it, it is a ring inside the key. Otherwise it is a list in a pool that all
//! keys share. Either way an event is named by a cursor, and stays readable after it has been released,
//! until the next one is added. That is how a match lends its bags.

use super::description::{RegisterMachine, Release};
use crate::Error;
use crate::memory::budget::Budget;
use crate::memory::optional::{Maybe, Vacant};
use crate::memory::storage::Storage;
use crate::memory::{Cursor, List, Node, NodePool, RingBuffer, node};

pub type Cell<Q> = <<Q as RegisterMachine>::Queue as Queue<<Q as RegisterMachine>::Record>>::Cell;
pub type Cells<'a, Q> = &'a [Cell<Q>];
pub type PoolOf<Q, S> = <<Q as RegisterMachine>::Queue as Queue<<Q as RegisterMachine>::Record>>::Pool<S>;

pub trait Queue<T>: Vacant {
    /// What cursors index.
    type Cell;
    /// What all keys share.
    type Pool<S: Storage>: Vacant;

    const IS_POOLED: bool = false;

    fn get(cells: &[Self::Cell], cursor: Cursor) -> Option<&T>;
    fn after(cells: &[Self::Cell], cursor: Cursor) -> Cursor;
    fn before(cells: &[Self::Cell], cursor: Cursor) -> Cursor;

    fn cells<'a, S: Storage>(&'a self, pool: &'a Self::Pool<S>) -> &'a [Self::Cell];
    fn len(&self) -> usize;
    fn first(&self) -> Cursor;
    /// Where the next event goes. If there is no room, that is the place of the oldest.
    fn next_cursor<S: Storage>(&self, pool: &Self::Pool<S>) -> Cursor;
    /// Adds an event there, and returns the one whose place it takes.
    fn push<S: Storage>(&mut self, pool: &mut Self::Pool<S>, record: T) -> Option<T>;
    fn pop<S: Storage>(&mut self, pool: &mut Self::Pool<S>);
    /// Releases all events, or all but the last.
    fn clear<S: Storage>(&mut self, pool: &mut Self::Pool<S>, keeps_last: bool);

    /// Drops the released events that lie inside the key.
    fn scrub(&mut self, _dropped: impl FnMut(T)) {}

    // For a pool.

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn room<S: Storage>(_: &Self::Pool<S>) -> usize {
        usize::MAX
    }

    fn nodes<S: Storage>(_: &mut Self::Pool<S>) -> Option<&mut NodePool<T, S>>
    where
        T: Clone,
    {
        None
    }

    fn list(&mut self) -> Option<&mut List> {
        None
    }

    fn reserve<S: Storage>(_: &mut Self::Pool<S>, _more: usize, _: &mut Budget) -> Result<(), Error> {
        Ok(())
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn release<S: Storage>(&mut self, pool: &mut Self::Pool<S>, release: Release) {
        match release {
            Release::Nothing => {}
            Release::Earlier | Release::All => self.clear(pool, release == Release::Earlier),
            Release::Before(cursor) => {
                while self.len() > 0 && self.first() != cursor {
                    self.pop(pool);
                }
            }
        }
    }

    /// The events in order, each with its cursor.
    #[inline]
    fn iter<'a, S: Storage>(&'a self, pool: &'a Self::Pool<S>) -> impl Iterator<Item = (Cursor, &'a T)>
    where
        T: 'a,
    {
        let (cells, mut next) = (self.cells(pool), self.first());
        (0..self.len()).map_while(move |_| {
            let cursor = next;
            next = Self::after(cells, cursor);
            Some((cursor, Self::get(cells, cursor)?))
        })
    }
}

/// The queue of a machine that has none.
#[derive(Clone)]
pub struct NoQueue;

impl Vacant for NoQueue {
    const VACANT: Self = Self;
}

impl Queue<()> for NoQueue {
    type Cell = ();
    type Pool<S: Storage> = ();

    fn get(_: &[()], _: Cursor) -> Option<&()> {
        None
    }

    fn after(_: &[()], cursor: Cursor) -> Cursor {
        cursor
    }

    fn before(_: &[()], cursor: Cursor) -> Cursor {
        cursor
    }

    #[inline]
    fn cells<'a, S: Storage>(&'a self, (): &'a ()) -> &'a [()] {
        &[]
    }

    #[inline]
    fn len(&self) -> usize {
        0
    }

    #[inline]
    fn first(&self) -> Cursor {
        0
    }

    #[inline]
    fn next_cursor<S: Storage>(&self, (): &()) -> Cursor {
        0
    }

    #[inline]
    fn push<S: Storage>(&mut self, (): &mut (), (): ()) -> Option<()> {
        None
    }

    #[inline]
    fn pop<S: Storage>(&mut self, (): &mut ()) {}

    #[inline]
    fn clear<S: Storage>(&mut self, (): &mut (), _: bool) {}
}

pub type InlineQueue<T, const N: usize> = RingBuffer<Maybe<T>, N>;

impl<T: Clone, const N: usize> Queue<T> for InlineQueue<T, N> {
    type Cell = Maybe<T>;
    type Pool<S: Storage> = ();

    #[inline]
    fn get(cells: &[Maybe<T>], cursor: Cursor) -> Option<&T> {
        cells.get(cursor as usize)?.as_ref()
    }

    #[inline]
    fn after(_: &[Maybe<T>], cursor: Cursor) -> Cursor {
        Self::wrap(cursor as usize + 1) as Cursor
    }

    #[inline]
    fn before(_: &[Maybe<T>], cursor: Cursor) -> Cursor {
        Self::wrap(cursor as usize + N - 1) as Cursor
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn cells<'a, S: Storage>(&'a self, (): &'a ()) -> &'a [Maybe<T>] {
        self.places()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn len(&self) -> usize {
        self.len()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn first(&self) -> Cursor {
        self.index(0) as Cursor
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn next_cursor<S: Storage>(&self, (): &()) -> Cursor {
        self.end() as Cursor
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn push<S: Storage>(&mut self, (): &mut (), record: T) -> Option<T> {
        self.push(Maybe::Some(record))?.take()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn pop<S: Storage>(&mut self, (): &mut ()) {
        self.drop_oldest(1);
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn clear<S: Storage>(&mut self, (): &mut (), keeps_last: bool) {
        self.drop_oldest(self.len() - usize::from(keeps_last));
    }

    fn scrub(&mut self, mut dropped: impl FnMut(T)) {
        for index in (self.end()..self.end() + N - self.len()).map(Self::wrap) {
            self.places_mut().get_mut(index).and_then(Maybe::take).into_iter().for_each(&mut dropped);
        }
    }
}

impl<T: Clone> Queue<T> for List {
    type Cell = Node<T>;
    type Pool<S: Storage> = NodePool<T, S>;

    const IS_POOLED: bool = true;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn get(cells: &[Node<T>], cursor: Cursor) -> Option<&T> {
        Some(&node(cells, cursor)?.value)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn after(cells: &[Node<T>], cursor: Cursor) -> Cursor {
        node(cells, cursor).map_or(cursor, |node| node.after)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn before(cells: &[Node<T>], cursor: Cursor) -> Cursor {
        node(cells, cursor).map_or(cursor, |node| node.before)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn cells<'a, S: Storage>(&'a self, pool: &'a NodePool<T, S>) -> &'a [Node<T>] {
        pool.nodes()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn len(&self) -> usize {
        self.len as usize
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn first(&self) -> Cursor {
        self.first
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn next_cursor<S: Storage>(&self, pool: &NodePool<T, S>) -> Cursor {
        if pool.room() == 0 { self.first } else { pool.next_cursor() }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn push<S: Storage>(&mut self, pool: &mut NodePool<T, S>, record: T) -> Option<T> {
        if pool.room() == 0 {
            Queue::<T>::pop(self, pool);
        }
        pool.push(self, record)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn pop<S: Storage>(&mut self, pool: &mut NodePool<T, S>) {
        pool.free_through(self, self.first, self.len.min(1));
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn clear<S: Storage>(&mut self, pool: &mut NodePool<T, S>, keeps_last: bool) {
        let last = if keeps_last { Self::before(pool.nodes(), self.last) } else { self.last };
        pool.free_through(self, last, self.len - u32::from(keeps_last));
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn room<S: Storage>(pool: &NodePool<T, S>) -> usize {
        pool.room()
    }

    fn nodes<S: Storage>(pool: &mut NodePool<T, S>) -> Option<&mut NodePool<T, S>> {
        Some(pool)
    }

    fn list(&mut self) -> Option<&mut List> {
        Some(self)
    }

    fn reserve<S: Storage>(pool: &mut NodePool<T, S>, more: usize, budget: &mut Budget) -> Result<(), Error> {
        pool.reserve(more, budget)
    }
}
