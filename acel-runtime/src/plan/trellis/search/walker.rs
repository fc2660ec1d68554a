//! A search with its own stack, one match at a time.

use core::cmp::Ordering;

use super::{Candidate, Route, Run, Scan, Search};
use crate::memory::storage::{Buffer, Storage};
use crate::plan::table::StateId;
use crate::plan::trellis::Logged;
use crate::plan::trellis::log::{NOWHERE, Place, index};
use crate::query::path::Step;

/// What is left to try beyond a run.
#[derive(Clone)]
struct Frame<Q: Logged> {
    run: Run<Q>,
    /// Its state, until the last candidate has been drawn.
    state: Option<StateId>,
    scan: Scan,
    candidate: Candidate,
}

impl<Q: Logged> Frame<Q> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn new<R: Route>(search: &Search<'_, Q>, state: StateId, run: Run<Q>) -> Self {
        let scan = R::scan(search, state, &run);
        Self { run, state: Some(state), scan, candidate: Candidate { place: NOWHERE, moves: 0 } }
    }

    /// Draws candidates until one has a move left.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn refill<R: Route>(&mut self, search: &mut Search<'_, Q>) -> Option<()> {
        while self.candidate.moves == 0 {
            let state = self.state?;
            self.candidate = match R::next(search, state, &self.run, &mut self.scan) {
                Some(candidate) => candidate,
                None => R::last(search, self.state.take()?, &self.run)?,
            };
        }
        Some(())
    }
}

/// An `Option` whose `None` is zero, as all of an empty trellis is.
#[derive(Clone)]
#[repr(u8)]
enum Bottom<Q: Logged> {
    None,
    Some(Frame<Q>),
}

/// No entry is on a path twice, so the stacks fit wherever the log does.
#[derive(Clone)]
pub struct Walker<Q: Logged, S: Storage> {
    bottom: Bottom<Q>,
    frames: S::Buffer<Frame<Q>>,
    steps: S::Buffer<Step>,
    /// The best path that [`rank`](Self::rank) has met.
    best: S::Buffer<Step>,
}

impl<Q: Logged, S: Storage> Walker<Q, S> {
    pub const EMPTY: Self =
        Self { bottom: Bottom::None, frames: Buffer::EMPTY, steps: Buffer::EMPTY, best: Buffer::EMPTY };

    /// The path at which it stands.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn steps(&self) -> &[Step] {
        &self.steps
    }

    /// Ends the search where it stands.
    #[inline]
    pub fn clear(&mut self) {
        self.bottom = Bottom::None;
        self.frames.truncate(0);
    }

    #[inline]
    pub fn begin(&mut self, root: Candidate) {
        self.frames.truncate(0);
        self.bottom = Bottom::Some(Frame { run: Run::root(), state: None, scan: Scan::DONE, candidate: root });
    }

    /// Begins at the end of a path that others have found.
    pub fn resume<R: Route>(&mut self, search: &Search<'_, Q>, steps: &[Step], state: StateId, run: &Run<Q>) {
        self.frames.truncate(0);
        self.steps.truncate(0);
        for step in steps {
            self.steps.push(*step);
        }
        self.bottom = Bottom::Some(Frame::new::<R>(search, state, run.clone()));
    }

    /// Moves to the next complete path, and returns its aggregates. `admits` hears of each entry
    /// with its depth, and a refusal also stands for the candidates after it.
    pub fn advance<R: Route>(
        &mut self,
        search: &mut Search<'_, Q>,
        mut admits: impl FnMut(usize, Place) -> bool,
    ) -> Option<Q::Partial> {
        loop {
            let (([.., frame], _) | ([], Bottom::Some(frame))) = (&mut *self.frames, &mut self.bottom) else {
                return None;
            };
            let depth = frame.run.depth as usize;
            let has_candidate = frame.refill::<R>(search).is_some();
            if !has_candidate || !admits(depth, frame.candidate.place) {
                if has_candidate {
                    search.count_one();
                }
                match self.frames.pop() {
                    Some(frame) => R::leave(search, &frame.run),
                    None => self.bottom = Bottom::None,
                }
                continue;
            }
            let id = R::choose(search, frame.candidate);
            frame.candidate.moves &= !(1 << id);
            let Some(run) = R::take(search, id, frame.candidate.place, &frame.run) else { continue };
            self.steps.truncate(depth);
            self.steps.push(search.step(&run));
            if let Some(state) = R::onward::<Q>(id) {
                self.frames.push(Frame::new::<R>(search, state, run));
            } else if run.depth >= Q::SHORTEST {
                search.count_one();
                return Some(run.partial);
            }
        }
    }

    /// Finds the best footprint from a root, and gives up each path as soon as it falls behind. If
    /// one path has it, the walker stands there and its aggregates are returned. If several tie,
    /// [`next_tie`](Self::next_tie) lists them.
    pub fn rank(&mut self, search: &mut Search<'_, Q>, root: Candidate) -> Option<Q::Partial> {
        self.begin(root);
        self.best.truncate(0);
        let (mut winner, mut has_ties) = (None, false);
        while let Some((partial, order)) = self.contend(search) {
            if order == Ordering::Greater {
                self.best.clone_from(&self.steps);
                winner = Some(partial);
            }
            has_ties = order == Ordering::Equal || (has_ties && order == Ordering::Less);
        }
        if has_ties {
            self.begin(root);
            return None;
        }
        self.steps.clone_from(&self.best);
        winner
    }

    pub fn next_tie(&mut self, search: &mut Search<'_, Q>) -> Option<Q::Partial> {
        core::iter::from_fn(|| self.contend(search)).find(|(_, order)| order.is_eq()).map(|(partial, _)| partial)
    }

    /// The next path that has not fallen behind the best on the way, and how it compares in the end.
    fn contend(&mut self, search: &mut Search<'_, Q>) -> Option<(Q::Partial, Ordering)> {
        let best = core::mem::replace(&mut self.best, Buffer::EMPTY);
        // The depth at which the path drew ahead.
        let mut lead = None;
        let partial = self.advance::<Q::Route>(search, |depth, place| {
            if lead.is_some_and(|lead| lead < depth) {
                return true;
            }
            let order = best.get(depth).map_or(Ordering::Greater, |rival| {
                let later = index(place).cmp(&(rival.slot as usize));
                if Q::FORWARD { later.reverse() } else { later }
            });
            lead = order.is_gt().then_some(depth);
            order.is_ge()
        });
        let order = if lead.is_some() { Ordering::Greater } else { self.steps.len().cmp(&best.len()) };
        self.best = best;
        Some((partial?, order))
    }
}
