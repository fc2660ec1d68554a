//! The other side of the loops that the macro generates.

use core::ops::ControlFlow;

use super::walker::Walker;
use super::{Candidate, Lister, Route, Run, Scan, Search};
use crate::memory::storage::Storage;
use crate::plan::table::{MoveId, StateId};
use crate::plan::trellis::Logged;
use crate::plan::trellis::log::Array;
use crate::query::path::Path;

pub struct Loops<'a, Q: Logged, S: Storage, V> {
    pub search: Search<'a, Q>,
    walker: &'a mut Walker<Q, S>,
    /// Without a `+` every index into it is a constant, and it lives in registers.
    steps: Q::Steps,
    pub visit: V,
}

/// What is done with each path.
pub trait Visit<Q: Logged> {
    fn visit(&mut self, path: Path<'_, Q>, partial: &Q::Partial) -> ControlFlow<()>;
}

impl<'a, Q: Logged, S: Storage, V: Visit<Q>> Loops<'a, Q, S, V> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn new(search: Search<'a, Q>, walker: &'a mut Walker<Q, S>, visit: V) -> Self {
        Self { search, walker, steps: Array::BLANK, visit }
    }

    #[cold]
    #[inline(never)]
    fn walk_on(&mut self, state: StateId, run: &Run<Q>) -> ControlFlow<()> {
        self.walker.resume::<Q::Route>(&self.search, self.steps.as_ref(), state, run);
        while let Some(partial) = self.walker.advance::<Q::Route>(&mut self.search, |_, _| true) {
            self.visit.visit(Path { records: self.search.entries, steps: self.walker.steps() }, &partial)?;
        }
        ControlFlow::Continue(())
    }
}

impl<Q: Logged, S: Storage, V: Visit<Q>> Lister<Q> for Loops<'_, Q, S, V> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn scan(&self, state: StateId, run: &Run<Q>) -> Scan {
        Q::Route::scan(&self.search, state, run)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn next(&self, state: StateId, run: &Run<Q>, scan: &mut Scan) -> Option<Candidate> {
        Q::Route::next(&self.search, state, run, scan)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn last(&mut self, state: StateId, run: &Run<Q>) -> Option<Candidate> {
        Q::Route::last(&mut self.search, state, run)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn take(&mut self, id: MoveId, candidate: Candidate, run: &Run<Q>) -> Option<Run<Q>> {
        if candidate.moves >> id & 1 == 0 {
            return None;
        }
        let taken = Q::Route::take(&mut self.search, id, candidate.place, run)?;
        self.steps.as_mut()[run.depth as usize] = self.search.step(&taken);
        Some(taken)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn leave(&mut self, run: &Run<Q>) {
        Q::Route::leave(&mut self.search, run);
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn report(&mut self, run: &Run<Q>) -> ControlFlow<()> {
        if run.depth < Q::SHORTEST {
            return ControlFlow::Continue(());
        }
        self.search.count_one();
        let steps = &self.steps.as_ref()[..run.depth as usize];
        self.visit.visit(Path { records: self.search.entries, steps }, &run.partial)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn hand_over(&mut self, state: StateId, run: &Run<Q>) -> Option<ControlFlow<()>> {
        // No path is longer than its log.
        let is_always_short = S::CAPACITY.is_some_and(|capacity| capacity <= self.steps.as_ref().len());
        if is_always_short || (run.depth as usize) < self.steps.as_ref().len() {
            None
        } else {
            Some(self.walk_on(state, run))
        }
    }
}
