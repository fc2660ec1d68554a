//! A chain of one-event steps with no guard registers: a list of marks for each step.

use core::marker::PhantomData;
use core::ops::ControlFlow;

use super::Plan;
use crate::Error;
use crate::memory::Id;
use crate::memory::keys::{Map, Vacant};
use crate::memory::storage::{Budget, Buffer, Storage};
use crate::plan::store::{Frame, Holder, Need, Node, Past, Reader, Role, Store, Walk};
use crate::query::path::Step;
use crate::query::window::{Cutoff, Tick, Window};
use crate::query::{Keys, Paths, Query, Stamp};

/// The steps of a chain. Bit `i` of each mask stands for step `i`.
pub trait Steps: Paths<Notes = super::store::Upkeep> {
    /// The number of steps, as a type, so that enumeration unrolls into nested loops.
    type Depth: Depth;

    /// The steps that are under a `+`.
    const REPEATS: u32;
    /// `SELECT NEXT`: a step takes the runs that wait for it, instead of copying them.
    const GREEDY: bool;
    /// Each step's label, or `u16::MAX` if it depends on the event.
    const ONLY_LABELS: &'static [u16];

    /// The steps that accept this event.
    fn takes(parameters: &Self::Parameters, event: &Self::Event) -> u32;
    /// The steps after which a run cannot skip this event.
    fn ends(parameters: &Self::Parameters, event: &Self::Event) -> u32;
    fn label(step: usize, event: &Self::Event) -> u16;
}

/// The runs of one key, by the last step that they took.
#[derive(Clone)]
pub struct Heads<Q: Query, const K: usize> {
    waiting: u32,
    pasts: [Past<Stamp<Q>>; K],
}

impl<Q: Query, const K: usize> Vacant for Heads<Q, K> {
    const VACANT: Self = Self { waiting: 0, pasts: [Past { node: 0, start: Q::Window::ORIGIN }; K] };
}

impl<Q: Query, const K: usize> Heads<Q, K> {
    #[inline(always)]
    fn live(&self, cutoff: &Cutoff<Q::Window>) -> u32 {
        let mut recent = 0;
        for step in 0..K {
            recent |= u32::from(cutoff.admits(self.pasts[step].start)) << step;
        }
        self.waiting & recent
    }
}

impl<Q: Query, const K: usize> Holder<Q> for Heads<Q, K> {
    fn is_live(&self, cutoff: &Cutoff<Q::Window>) -> bool {
        self.live(cutoff) != 0
    }

    fn visit(&mut self, cutoff: &Cutoff<Q::Window>, mut visit: impl FnMut(&mut Id)) {
        let live = self.live(cutoff);
        for step in 0..K {
            if live >> step & 1 != 0 {
                visit(&mut self.pasts[step].node);
            }
        }
    }
}

#[derive(Clone)]
pub struct Sequence<Q: Steps, S: Storage, const K: usize> {
    store: Store<Q, S>,
    keys: Keys<Q, Heads<Q, K>, S>,
    root: Id,
}

impl<Q: Steps, S: Storage, const K: usize> Sequence<Q, S, K> {
    const LAST: u32 = 1 << (K - 1);

    /// Marks the event in each step of `fired`, latest step first, so that none sees its own event.
    #[inline(always)]
    fn mark(&mut self, slot: usize, record: Id, mut fired: u32, live: u32, event: &Q::Event, now: Stamp<Q>) {
        let heads = self.keys.get_mut(slot);
        while fired != 0 {
            let step = (fired.ilog2() as usize).min(K - 1);
            let bit = 1 << step;
            fired ^= bit;
            let (earlier, own) = (heads.pasts[step.saturating_sub(1)], heads.pasts[step]);
            let extends = live << 1 & bit != 0;
            let left = if heads.waiting & live & bit != 0 { own.node } else { 0 };
            // A step's latest start never goes back, so its newest node is the top of its heap.
            let start = if step == 0 {
                now
            } else if extends {
                earlier.start
            } else {
                own.start
            };
            let node = self.store.nodes.push(Node {
                record,
                start,
                before: if extends { earlier.node } else { 0 },
                left,
                label: Q::label(step, event),
                role: Role::new(step == 0, Q::REPEATS & bit != 0),
                ..Node::default()
            });
            heads.pasts[step] = Past { node, start };
            heads.waiting |= bit & (!Self::LAST | Q::REPEATS);
            if Q::GREEDY {
                heads.waiting &= !(bit >> 1);
            }
        }
        self.root = heads.pasts[K - 1].node;
    }

    #[inline(always)]
    fn list<B>(
        &mut self,
        cutoff: Cutoff<Q::Window>,
        visit: impl FnMut(Q::Match<'_>) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        let (reader, walk) = self.store.read(&cutoff);
        let mut loops = Loops { reader, walk, steps: [Step::default(); K], visit };
        Q::Depth::descend(&mut loops, self.root, &Q::Partial::default())
    }

    /// Apart from the caller's loop, this one has the processor's registers to itself.
    #[inline(never)]
    fn list_with_stack<B>(
        &mut self,
        cutoff: Cutoff<Q::Window>,
        visit: impl FnMut(Q::Match<'_>) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        self.store.walk.clear();
        self.list(cutoff, visit)
    }
}

impl<Q: Steps, S: Storage, const K: usize> Plan<Q> for Sequence<Q, S, K> {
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
        let (takes, ends) = (Q::takes(parameters, event), Q::ends(parameters, event));
        if takes | ends == 0 || !Q::in_partition(event) {
            return Ok(false);
        }
        loop {
            let found = self.keys.find(event);
            let live = found.map_or(0, |slot| self.keys.get(slot).live(&tick.cutoff));
            let fired = takes & (live << 1 | live & Q::REPEATS | u32::from(tick.cutoff.admits(tick.cutoff.now)));
            if fired == 0 {
                if let Ok(slot) = found {
                    self.keys.get_mut(slot).waiting &= !ends;
                }
                return Ok(false);
            }
            let nodes = (0..K).map(|step| (fired >> step & 1) as usize).sum();
            let need = Need { nodes, heap_bytes: Q::heap_bytes(event), key: found.is_err() };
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
            let slot = found.unwrap_or_else(|hash| self.keys.insert(hash, event));
            self.keys.get_mut(slot).waiting &= !ends;
            self.mark(slot, record, fired, live, event, tick.cutoff.now);
            let matched = fired & Self::LAST != 0;
            if Q::CONSUME && matched {
                self.keys.get_mut(slot).waiting = 0;
            }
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
        visit: impl FnMut(Q::Match<'_>) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        if const { Q::REPEATS == 0 } { self.list(cutoff, visit) } else { self.list_with_stack(cutoff, visit) }
    }

    fn consume(&mut self, event: &Q::Event, _: u64) {
        if let Ok(slot) = self.keys.find(event) {
            self.keys.get_mut(slot).waiting = 0;
        }
    }

    fn census(&self, cutoff: &Cutoff<Q::Window>) -> (usize, usize) {
        (self.keys.count(|heads| heads.is_live(cutoff)), self.store.kept(cutoff))
    }

    fn horizon(&self, cutoff: &Cutoff<Q::Window>) -> Option<u64> {
        self.store.horizon(cutoff)
    }
}

/// An enumeration in progress. Without a `+` every path has `K` marks, and needs no stack.
pub struct Loops<'a, Q: Paths, S: Storage, F, const K: usize> {
    reader: Reader<'a, Q, S>,
    walk: &'a mut Walk<Q, S>,
    steps: [Step; K],
    visit: F,
}

/// The loop over one step's marks, around the loops of the steps before it.
pub trait Depth {
    const STEPS: usize;

    fn descend<Q: Steps, S: Storage, B, F: FnMut(Q::Match<'_>) -> ControlFlow<B>, const K: usize>(
        loops: &mut Loops<'_, Q, S, F, K>,
        head: Id,
        partial: &Q::Partial,
    ) -> ControlFlow<B>;
}

pub struct NoStep;

impl Depth for NoStep {
    const STEPS: usize = 0;

    #[inline(always)]
    fn descend<Q: Steps, S: Storage, B, F: FnMut(Q::Match<'_>) -> ControlFlow<B>, const K: usize>(
        loops: &mut Loops<'_, Q, S, F, K>,
        _: Id,
        partial: &Q::Partial,
    ) -> ControlFlow<B> {
        let steps = if Q::REPEATS == 0 { &loops.steps[..] } else { &loops.walk.steps[..] };
        (loops.visit)(loops.reader.view(steps, partial))
    }
}

pub struct StepAfter<D>(PhantomData<D>);

impl<D: Depth> Depth for StepAfter<D> {
    const STEPS: usize = D::STEPS + 1;

    #[inline(always)]
    fn descend<Q: Steps, S: Storage, B, F: FnMut(Q::Match<'_>) -> ControlFlow<B>, const K: usize>(
        loops: &mut Loops<'_, Q, S, F, K>,
        head: Id,
        partial: &Q::Partial,
    ) -> ControlFlow<B> {
        let (reader, repeats, is_last) = (loops.reader, Q::REPEATS >> D::STEPS & 1 != 0, Self::STEPS == K);
        let Some(mut node) = reader.live(head) else { return ControlFlow::Continue(()) };
        // Every match holds the mark of the event that was just pushed, so its frame stays.
        let (bottom, mut later) = (loops.walk.frames.len() + usize::from(is_last), partial.clone());
        loop {
            let label = if Q::ONLY_LABELS[D::STEPS] == u16::MAX { node.label } else { Q::ONLY_LABELS[D::STEPS] };
            let step = Step { label, ..reader.step(node) };
            let partial = reader.absorb(&later, step);
            if Q::REPEATS == 0 {
                loops.steps[K - Self::STEPS] = step
            } else {
                loops.walk.steps.push(step)
            }
            D::descend(loops, node.before, &partial)?;
            let (left, earlier) = (node.left, reader.live(node.left));
            if let (true, Some(earlier)) = (repeats, earlier) {
                // Go on with this mark in the match, and come back for the paths without it.
                let partial = core::mem::replace(&mut later, partial);
                loops.walk.frames.push(Frame { node: left, partial, ..Frame::default() });
                node = earlier;
                continue;
            }
            if Q::REPEATS != 0 {
                loops.walk.steps.pop();
            }
            node = if !repeats {
                let Some(earlier) = earlier.filter(|_| !is_last) else { return ControlFlow::Continue(()) };
                earlier
            } else if let Some(frame) = (loops.walk.frames.len() > bottom).then(|| loops.walk.frames.pop()).flatten() {
                loops.walk.steps.pop();
                later = frame.partial;
                reader.node(frame.node)
            } else {
                return ControlFlow::Continue(());
            };
        }
    }
}
