//! Lists the paths below a node one at a time, with no recursion.

use core::marker::PhantomData;

use super::{Node, Role, Store, Stored};
use crate::memory::storage::{Buffer, Storage};
use crate::memory::{Id, slot};
use crate::query::path::{Path, Record, Step};
use crate::query::window::Cutoff;
use crate::query::{Paths, Stamp};

/// What is left to do at a node.
#[derive(Clone, Copy, Default)]
pub enum Phase {
    #[default]
    Enter,
    Before,
    Repeat,
    Leave,
    Left,
}

#[derive(Clone, Default)]
pub struct Frame<P> {
    pub node: Id,
    pub phase: Phase,
    /// The aggregates of the marks after this one, where a plan folds them on the way.
    pub partial: P,
}

/// The stacks of an enumeration. No node is on them twice, so they fit wherever the nodes do.
#[derive(Clone)]
pub struct Walk<Q: Paths, S: Storage> {
    pub frames: S::Buffer<Frame<Q::Partial>>,
    pub steps: S::Buffer<Step>,
    /// Whether the root's alternatives belong to earlier pushes.
    alone: bool,
}

impl<Q: Paths, S: Storage> Walk<Q, S> {
    pub const EMPTY: Self = Self { frames: Buffer::EMPTY, steps: Buffer::EMPTY, alone: false };

    #[inline]
    pub fn clear(&mut self) {
        self.frames.truncate(0);
        self.steps.truncate(0);
    }

    pub fn begin(&mut self, root: Id, alone: bool) {
        self.clear();
        self.alone = alone;
        self.frames.push(Frame { node: root, ..Frame::default() });
    }
}

/// The store as plain slices, which a tight loop can keep in registers.
#[derive(Clone, Copy)]
pub struct Reader<'a, Q: Paths, S> {
    pub records: &'a [Record<Q>],
    nodes: &'a [Node<Stamp<Q>>],
    tail: Id,
    cutoff: Cutoff<Q::Window>,
    storage: PhantomData<S>,
}

impl<'a, Q: Paths, S: Storage> Reader<'a, Q, S> {
    #[inline(always)]
    pub fn node(&self, id: Id) -> &'a Node<Stamp<Q>> {
        &self.nodes[slot::<S>(id, self.nodes.len())]
    }

    #[inline(always)]
    pub fn live(&self, id: Id) -> Option<&'a Node<Stamp<Q>>> {
        let node = self.node(id);
        ((id >= self.tail) & self.cutoff.admits(node.start)).then_some(node)
    }

    #[inline(always)]
    pub fn step(&self, node: &Node<Stamp<Q>>) -> Step {
        Step { slot: slot::<S>(node.record, self.records.len()), label: node.label }
    }

    #[inline(always)]
    pub fn absorb(&self, partial: &Q::Partial, step: Step) -> Q::Partial {
        let mut partial = partial.clone();
        if let Some(record) = self.records.get(step.slot) {
            Q::absorb(&mut partial, step.label, &record.data);
        }
        partial
    }

    #[inline(always)]
    pub fn view<'s>(&self, steps: &'s [Step], partial: &Q::Partial) -> Q::Match<'s>
    where
        'a: 's,
    {
        Q::view(Path { records: self.records, steps }, partial)
    }
}

impl<Q: Stored, S: Storage> Store<Q, S> {
    #[inline(always)]
    pub fn read(&mut self, cutoff: &Cutoff<Q::Window>) -> (Reader<'_, Q, S>, &mut Walk<Q, S>) {
        let (records, nodes) = (self.records.slots(), self.nodes.slots());
        // Said once here, so that no loop checks an index.
        assert!(!records.is_empty() && !nodes.is_empty());
        (Reader { records, nodes, tail: self.nodes.tail, cutoff: *cutoff, storage: PhantomData }, &mut self.walk)
    }

    /// Moves to the next path of the walk that was begun.
    pub fn advance(&mut self, cutoff: &Cutoff<Q::Window>) -> bool {
        if self.walk.frames.is_empty() {
            return false;
        }
        let (reader, walk) = self.read(cutoff);
        loop {
            let is_lone_root = walk.alone && walk.frames.len() == 1;
            let Some(frame) = walk.frames.last_mut() else { return false };
            let node = reader.node(frame.node);
            let below = match frame.phase {
                Phase::Enter => {
                    frame.phase = Phase::Before;
                    walk.steps.push(reader.step(node));
                    if matches!(node.role, Role::First | Role::FirstRepeating) && walk.steps.len() >= Q::SHORTEST {
                        return true;
                    }
                    continue;
                }
                Phase::Before => {
                    let repeats = matches!(node.role, Role::Repeating | Role::FirstRepeating);
                    frame.phase = if repeats { Phase::Repeat } else { Phase::Leave };
                    node.before
                }
                Phase::Repeat => {
                    frame.phase = Phase::Leave;
                    node.left
                }
                Phase::Leave => {
                    frame.phase = Phase::Left;
                    walk.steps.pop();
                    node.right
                }
                Phase::Left => {
                    walk.frames.pop();
                    if is_lone_root { 0 } else { node.left }
                }
            };
            if reader.live(below).is_some() {
                walk.frames.push(Frame { node: below, ..Frame::default() });
            }
        }
    }

    /// The match at which the walk stands.
    pub fn current(&self) -> Q::Match<'_> {
        let (records, steps) = (self.records.slots(), &self.walk.steps[..]);
        let mut partial = Q::Partial::default();
        for step in steps {
            Q::absorb(&mut partial, step.label, &records[step.slot].data);
        }
        Q::view(Path { records, steps }, &partial)
    }

    pub fn next(&mut self, cutoff: &Cutoff<Q::Window>) -> Option<Q::Match<'_>> {
        if self.advance(cutoff) { Some(self.current()) } else { None }
    }
}
