//! One step under `:+`, whose filters compare neighbours: the matches are the suffixes of a run.

use core::marker::PhantomData;
use core::ops::ControlFlow;

use super::Plan;
use crate::Error;
use crate::memory::Id;
use crate::memory::keys::{Map, Vacant};
use crate::memory::storage::{Budget, Buffer, Storage};
use crate::plan::store::{Holder, Need, Node, Past, Role, Store};
use crate::query::window::{Cutoff, Tick, Window};
use crate::query::{Keys, Paths, Stamp};

pub trait Neighbours: Paths<Notes = super::store::Upkeep> {
    /// What the filters remember of the previous event. It is the same for every suffix.
    type Previous: Clone;

    /// Tests an event as the first of a run. No other event can extend one.
    fn begin(parameters: &Self::Parameters, event: &Self::Event) -> Option<Self::Previous>;
    fn extends(parameters: &Self::Parameters, event: &Self::Event, previous: &Self::Previous) -> bool;
    fn label(event: &Self::Event) -> u16;
}

/// One key's current run.
#[derive(Clone)]
pub struct Latest<Q: Neighbours> {
    past: Past<Stamp<Q>>,
    length: usize,
    previous: Option<Q::Previous>,
}

impl<Q: Neighbours> Vacant for Latest<Q> {
    const VACANT: Self = Self { past: Past { node: 0, start: Q::Window::ORIGIN }, length: 0, previous: None };
}

impl<Q: Neighbours> Holder<Q> for Latest<Q> {
    fn is_live(&self, cutoff: &Cutoff<Q::Window>) -> bool {
        self.past.is_live(cutoff)
    }

    fn visit(&mut self, cutoff: &Cutoff<Q::Window>, visit: impl FnMut(&mut Id)) {
        self.past.visit(cutoff, visit);
    }
}

#[derive(Clone)]
pub struct Run<Q: Neighbours, S: Storage> {
    store: Store<Q, S>,
    keys: Keys<Q, Latest<Q>, S>,
    root: Id,
}

impl<Q: Neighbours, S: Storage> Run<Q, S> {
    /// Whether the shortest match that ends at the root is inside the window.
    #[inline(always)]
    fn reaches_back(&self, cutoff: &Cutoff<Q::Window>) -> bool {
        (0..Q::SHORTEST).try_fold(self.root, |id, _| Some(self.store.live(id, cutoff)?.before)).is_some()
    }
}

impl<Q: Neighbours, S: Storage> Plan<Q> for Run<Q, S> {
    const EMPTY: Self = Self { store: Store::EMPTY, keys: Map::EMPTY, root: 0 };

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
        if !Q::in_partition(event) {
            return Ok(false);
        }
        loop {
            let found = self.keys.find(event);
            let Some(previous) = Q::begin(parameters, event) else {
                if let Ok(slot) = found {
                    *self.keys.get_mut(slot) = Latest::VACANT;
                }
                return Ok(false);
            };
            let (before, length) = found.map_or((0, 0), |slot| {
                let Latest { past, length, previous } = self.keys.get(slot);
                let extends = previous.as_ref().is_some_and(|previous| Q::extends(parameters, event, previous));
                // Whether a trend goes on is a coin toss, and a branch would pay for it.
                let mask = Id::from(extends & tick.cutoff.admits(past.start)).wrapping_neg();
                (past.node & mask, length & mask as usize)
            });
            let need = Need { nodes: 1, heap_bytes: Q::heap_bytes(event), key: found.is_err() };
            if (need.key && self.keys.is_full()) || !self.store.claim(&need, budget) {
                self.store.make_room(
                    need,
                    &mut (&mut self.keys, PhantomData),
                    tick.cutoff,
                    tick.previous,
                    false,
                    budget,
                )?;
                continue;
            }
            let record = self.store.record(Q::keep(event), need.heap_bytes, tick, budget);
            let (start, label, length) = (tick.cutoff.now, Q::label(event), length.saturating_add(1));
            self.root =
                self.store.nodes.push(Node { record, start, before, label, role: Role::First, ..Node::default() });
            let matched = length >= Q::SHORTEST && self.reaches_back(&tick.cutoff);
            let slot = found.unwrap_or_else(|hash| self.keys.insert(hash, event));
            *self.keys.get_mut(slot) = if Q::CONSUME && matched {
                Latest::VACANT
            } else {
                Latest { past: Past { node: self.root, start }, length, previous: Some(previous) }
            };
            return Ok(matched);
        }
    }

    fn rewind(&mut self) {
        self.store.walk.begin(self.root, true);
    }

    fn next(&mut self, cutoff: &Cutoff<Q::Window>) -> Option<Q::Match<'_>> {
        self.store.next(cutoff)
    }

    #[inline(always)]
    fn try_for_each<B>(
        &mut self,
        cutoff: Cutoff<Q::Window>,
        mut visit: impl FnMut(Q::Match<'_>) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        let (reader, walk) = self.store.read(&cutoff);
        walk.steps.truncate(0);
        let (mut id, mut partial) = (self.root, Q::Partial::default());
        while let Some(node) = reader.live(id) {
            let step = reader.step(node);
            partial = reader.absorb(&partial, step);
            walk.steps.push(step);
            if walk.steps.len() >= Q::SHORTEST {
                visit(reader.view(&walk.steps, &partial))?;
            }
            id = node.before;
        }
        ControlFlow::Continue(())
    }

    fn consume(&mut self, event: &Q::Event, _: u64) {
        if let Ok(slot) = self.keys.find(event) {
            *self.keys.get_mut(slot) = Latest::VACANT;
        }
    }

    fn census(&self, cutoff: &Cutoff<Q::Window>) -> (usize, usize) {
        (self.keys.count(|latest| latest.is_live(cutoff)), self.store.kept(cutoff))
    }

    fn horizon(&self, cutoff: &Cutoff<Q::Window>) -> Option<u64> {
        self.store.horizon(cutoff)
    }
}
