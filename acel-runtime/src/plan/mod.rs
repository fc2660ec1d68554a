//! The ways to run an automaton. The compiler picks one from the automaton's shape.

pub mod deadline;
pub mod frontier;
pub mod general;
pub mod run;
pub mod sequence;
pub mod store;
#[cfg(feature = "totals")]
pub mod totals;

use core::ops::ControlFlow;

use crate::Error;
use crate::memory::storage::{Budget, Storage};
use crate::query::Query;
use crate::query::window::{Cutoff, Tick};

/// A query, with the plan that the compiler chose for it.
pub trait Planned: Query {
    type Plan<S: Storage>: Plan<Self>;
}

/// A matcher's state, and the update that one event makes to it.
pub trait Plan<Q: Query>: Clone {
    const EMPTY: Self;

    fn seed(&mut self, seed: u64);

    /// Reads an event, and tells whether there are results. An error changes no later result.
    fn push(
        &mut self,
        parameters: &Q::Parameters,
        event: &Q::Event,
        tick: &Tick<Q::Window>,
        budget: &mut Budget,
    ) -> Result<bool, Error>;

    /// Moves the clock with no event, and tells whether there are results.
    fn advance(&mut self, _: &Tick<Q::Window>, _: &mut Budget) -> bool {
        false
    }

    /// Goes to the first of the latest results, of which there is at least one.
    fn rewind(&mut self);

    fn next(&mut self, cutoff: &Cutoff<Q::Window>) -> Option<Q::Match<'_>>;

    fn try_for_each<B>(
        &mut self,
        cutoff: Cutoff<Q::Window>,
        mut visit: impl FnMut(Q::Match<'_>) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        self.rewind();
        while let Some(found) = self.next(&cutoff) {
            visit(found)?;
        }
        ControlFlow::Continue(())
    }

    /// Ends the runs of the event's partition, as `CONSUME` does.
    fn consume(&mut self, _event: &Q::Event, _at: u64) {}

    /// The numbers of live keys and of stored events.
    fn census(&self, cutoff: &Cutoff<Q::Window>) -> (usize, usize);

    /// The earliest past position on which a later result can depend.
    fn horizon(&self, cutoff: &Cutoff<Q::Window>) -> Option<u64>;
}
