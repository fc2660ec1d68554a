//! Lists the paths below a node one at a time, with no recursion.

use super::{Store, Stored};
use crate::memory::storage::{Buffer, Storage};
use crate::memory::{Id, slot};
use crate::query::path::{Path, Step};
use crate::query::window::Cutoff;

/// What is left to do at a node.
#[derive(Clone, Copy)]
enum Phase {
    Enter,
    Before,
    Right,
    Left,
}

#[derive(Clone)]
struct Frame {
    node: Id,
    phase: Phase,
}

/// The stacks of an enumeration. No node is on them twice, so they fit wherever the nodes do.
#[derive(Clone)]
pub struct Walk<S: Storage> {
    frames: S::Buffer<Frame>,
    steps: S::Buffer<Step>,
}

impl<S: Storage> Walk<S> {
    pub const EMPTY: Self = Self { frames: Buffer::EMPTY, steps: Buffer::EMPTY };

    pub fn clear(&mut self) {
        self.frames.truncate(0);
        self.steps.truncate(0);
    }

    pub fn begin(&mut self, root: Id) {
        self.clear();
        self.frames.push(Frame { node: root, phase: Phase::Enter });
    }
}

impl<Q: Stored, S: Storage> Store<Q, S> {
    /// Moves to the next path of the walk that was begun.
    pub fn advance(&mut self, cutoff: &Cutoff<Q::Window>) -> bool {
        while let Some(frame) = self.walk.frames.last_mut() {
            let node = &self.nodes[frame.node];
            let below = match frame.phase {
                Phase::Enter => {
                    frame.phase = Phase::Before;
                    let slot = slot::<S>(node.record, self.records.capacity()) as u32;
                    self.walk.steps.push(Step { slot, label: node.label });
                    if node.is_first {
                        return true;
                    }
                    continue;
                }
                Phase::Before => {
                    frame.phase = Phase::Right;
                    node.before
                }
                Phase::Right => {
                    frame.phase = Phase::Left;
                    self.walk.steps.pop();
                    node.right
                }
                Phase::Left => {
                    self.walk.frames.pop();
                    node.left
                }
            };
            if self.live(below, cutoff).is_some() {
                self.walk.frames.push(Frame { node: below, phase: Phase::Enter });
            }
        }
        false
    }

    /// The match at which the walk stands.
    pub fn current(&self) -> Q::Match<'_> {
        let (records, steps) = (self.records.slots(), &self.walk.steps[..]);
        let mut partial = Q::Partial::default();
        for step in steps {
            Q::absorb(&mut partial, step.label, &records[step.slot as usize].data);
        }
        Q::view(Path { records, steps }, &partial)
    }
}
