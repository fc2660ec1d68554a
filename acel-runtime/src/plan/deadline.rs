//! One event followed by an absence: the store itself is the queue of deadlines.

use core::marker::PhantomData;
use core::ops::{ControlFlow, Range};

use super::Plan;
use super::sequence::Steps;
use crate::Error;
use crate::memory::Id;
use crate::memory::keys::{Map, Vacant};
use crate::memory::storage::{Budget, Storage};
use crate::plan::store::{Holder, Need, Node, Past, Role, Store};
use crate::query::window::{Cutoff, Tick, Window};
use crate::query::{Keys, Query, Stamp};

/// The waiting matches of one key, newest first.
#[derive(Clone)]
pub struct Waiting<Q: Query>(Past<Stamp<Q>>);

impl<Q: Query> Vacant for Waiting<Q> {
    const VACANT: Self = Self(Past { node: 0, start: Q::Window::ORIGIN });
}

impl<Q: Query> Holder<Q> for Waiting<Q> {
    fn is_live(&self, cutoff: &Cutoff<Q::Window>) -> bool {
        self.0.is_live(cutoff)
    }

    fn visit(&mut self, cutoff: &Cutoff<Q::Window>, visit: impl FnMut(&mut Id)) {
        self.0.visit(cutoff, visit);
    }
}

/// A waiting match is a node in the role `First`, which a forbidden event takes away.
#[derive(Clone)]
pub struct Deadline<Q: Steps, S: Storage> {
    store: Store<Q, S>,
    keys: Keys<Q, Waiting<Q>, S>,
    /// The nodes that left the window at the last tick.
    due: Range<Id>,
    next: Id,
}

impl<Q: Steps, S: Storage> Deadline<Q, S> {
    #[inline(always)]
    fn has_expired(&self, id: Id, cutoff: &Cutoff<Q::Window>) -> bool {
        id < self.store.nodes.head && !cutoff.admits(self.store.nodes[id].start)
    }

    #[inline(always)]
    fn update(
        &mut self,
        event: &Q::Event,
        opens: bool,
        cancels: bool,
        tick: &Tick<Q::Window>,
        budget: &mut Budget,
    ) -> Result<(), Error> {
        let mut found = self.keys.find(event);
        let heap_bytes = Q::heap_bytes(event);
        if opens {
            // One slot stays free for the push that reports the oldest match of a full store.
            let nodes = if self.store.has_credit(2) || !self.has_expired(self.due.end, &tick.cutoff) { 2 } else { 1 };
            loop {
                let need = Need { nodes, heap_bytes, key: found.is_err() };
                if !(need.key && self.keys.is_full()) && self.store.claim(&need, budget) {
                    break;
                }
                let made = self.store.make_room(
                    need,
                    &mut (&mut self.keys, PhantomData),
                    tick.cutoff,
                    tick.previous,
                    true,
                    budget,
                );
                // A collection renumbers the nodes.
                let unreported = self.store.first_node(&tick.before());
                self.due = unreported..unreported;
                made?;
                found = self.keys.find(event);
            }
        }
        let mut left = found.map_or(0, |slot| self.keys.get(slot).0.live_node(&tick.before()));
        if let (true, Ok(slot)) = (cancels, found) {
            *self.keys.get_mut(slot) = Waiting::VACANT;
            while let Some(node) = self.store.live(left, &tick.cutoff) {
                let id = core::mem::replace(&mut left, node.left);
                self.store.nodes[id].role = Role::Inner;
            }
            left = 0;
        }
        if opens {
            let record = self.store.record(Q::keep(event), heap_bytes, tick, budget);
            let (start, label) = (tick.cutoff.now, Q::label(0, event));
            let node = self.store.nodes.push(Node { record, start, left, label, role: Role::First, ..Node::default() });
            let slot = found.unwrap_or_else(|hash| self.keys.insert(hash, event));
            *self.keys.get_mut(slot) = Waiting(Past { node, start });
        }
        Ok(())
    }
}

impl<Q: Steps, S: Storage> Plan<Q> for Deadline<Q, S> {
    const EMPTY: Self = Self { store: Store::EMPTY, keys: Map::EMPTY, due: 1..1, next: 1 };

    fn seed(&mut self, seed: u64) {
        self.keys.seed(seed);
    }

    #[inline(always)]
    fn push(
        &mut self,
        parameters: &Q::Parameters,
        event: &Q::Event,
        tick: &Tick<Q::Window>,
        budget: &mut Budget,
    ) -> Result<bool, Error> {
        let opens = Q::takes(parameters, event) != 0 && tick.cutoff.admits(tick.cutoff.now);
        let cancels = Q::ends(parameters, event) != 0;
        if (opens || cancels) && Q::in_partition(event) {
            self.update(event, opens, cancels, tick, budget)?;
        }
        Ok(self.advance(tick, budget))
    }

    #[inline(always)]
    fn advance(&mut self, tick: &Tick<Q::Window>, _: &mut Budget) -> bool {
        let (mut end, mut any) = (self.due.end, false);
        while self.has_expired(end, &tick.cutoff) {
            any |= self.store.nodes[end].role == Role::First;
            end += 1;
        }
        self.due = self.due.end..end;
        any
    }

    fn rewind(&mut self) {
        self.next = self.due.start;
    }

    fn next(&mut self, cutoff: &Cutoff<Q::Window>) -> Option<Q::Match<'_>> {
        let id = (self.next..self.due.end).find(|&id| self.store.nodes[id].role == Role::First)?;
        self.next = id + 1;
        self.store.walk.begin(id, true);
        self.store.next(cutoff)
    }

    #[inline(always)]
    fn try_for_each<B>(
        &mut self,
        cutoff: Cutoff<Q::Window>,
        mut visit: impl FnMut(Q::Match<'_>) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        let (reader, _) = self.store.read(&cutoff);
        for node in self.due.clone().map(|id| reader.node(id)).filter(|node| node.role == Role::First) {
            let step = reader.step(node);
            visit(reader.view(&[step], &reader.absorb(&Q::Partial::default(), step)))?;
        }
        ControlFlow::Continue(())
    }

    fn census(&self, cutoff: &Cutoff<Q::Window>) -> (usize, usize) {
        (self.keys.count(|waiting| waiting.is_live(cutoff)), self.store.kept(cutoff))
    }

    fn horizon(&self, cutoff: &Cutoff<Q::Window>) -> Option<u64> {
        self.store.horizon(cutoff)
    }
}
