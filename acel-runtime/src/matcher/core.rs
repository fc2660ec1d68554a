//! What an engine drives: one query, or a set of rules.

#[cfg(feature = "checkpoint")]
use alloc::vec::Vec;
use core::ops::ControlFlow;

use super::watch::Watch;
#[cfg(feature = "checkpoint")]
use super::watch::{Holder, Outlooks};
use crate::Error;
use crate::attribute::seed::Seed;
#[cfg(feature = "alloc")]
use crate::matcher::progress::Progress;
use crate::memory::budget::Budget;
use crate::memory::storage::Storage;
use crate::plan::Census;
use crate::query::window::{Cutoff, Tick};
use crate::query::{Own, Query, Time};

pub trait Driven: Query {
    type Core<S: Storage>: Core<Self>;
}

pub type Results<Q, S> = <<Q as Driven>::Core<S> as Core<Q>>::Results;

/// What a push comes to: `None` if it has no results.
#[cfg(feature = "checkpoint")]
pub type Pushed<Q, S> = Result<Option<Results<Q, S>>, Error>;

/// All of a matcher but its clock and its limit.
pub trait Core<Q: Query>: Clone {
    const EMPTY: Self;
    /// Whether a match can be complete and yet wait to see if a better one comes.
    const HOLDS_MATCHES_BACK: bool;

    /// What it takes to list the results of one move of the clock. A register machine hands over its match
    /// in this, and the other plans keep theirs.
    type Results: Clone;

    fn seed(&mut self, seed: Seed);

    /// Takes an event, or fails with no change. If a panic could leave the event half taken, it calls
    /// `count` before that.
    fn read<W: Watch>(
        &mut self,
        parameters: &Q::Parameters,
        event: &Q::Lent<'_>,
        tick: &Tick<Q::Window>,
        budget: &mut Budget,
        watch: &mut W,
        count: impl FnOnce(),
    ) -> Result<Option<Self::Results>, Error>;

    fn advance(
        &mut self,
        parameters: &Q::Parameters,
        tick: &Tick<Q::Window>,
        budget: &mut Budget,
    ) -> Option<Self::Results>;
    fn finish(
        &mut self,
        parameters: &Q::Parameters,
        tick: &Tick<Q::Window>,
        budget: &mut Budget,
    ) -> Option<Self::Results>;
    /// Finishes only the plans that hold matches back.
    fn flush(
        &mut self,
        parameters: &Q::Parameters,
        tick: &Tick<Q::Window>,
        budget: &mut Budget,
    ) -> Option<Self::Results>;
    fn clear(&mut self, budget: &mut Budget);

    /// Goes to the first of the latest results, of which there is at least one.
    fn rewind(&mut self);

    fn next(
        &mut self,
        results: &mut Self::Results,
        parameters: &Q::Parameters,
        cutoff: &Cutoff<Q::Window>,
    ) -> Option<Q::Owned>
    where
        Q: Own;

    fn try_for_each(
        &mut self,
        results: Self::Results,
        parameters: &Q::Parameters,
        cutoff: Cutoff<Q::Window>,
        visit: impl FnMut(Q::Match<'_>) -> ControlFlow<()>,
    );

    fn census(&self, parameters: &Q::Parameters, cutoff: &Cutoff<Q::Window>, time: Time<Q>) -> Census;

    /// The tick is that of the last event.
    #[cfg(feature = "alloc")]
    fn progress(&self, parameters: &Q::Parameters, event: &Q::Lent<'_>, tick: &Tick<Q::Window>) -> Progress;

    #[cfg(feature = "checkpoint")]
    fn outlooks<'a>(
        &'a self,
        parameters: &'a Q::Parameters,
        cutoff: Cutoff<Q::Window>,
        time: Time<Q>,
    ) -> Outlooks<'a, Q>;

    /// The rules of each holder, in a set.
    #[cfg(feature = "checkpoint")]
    fn roster(&self) -> Vec<Vec<usize>> {
        Vec::new()
    }

    /// Gets an empty set ready for a replay up to a position, in which rules of different classes have
    /// different events. It returns the holder of each rule.
    #[cfg(feature = "checkpoint")]
    fn enrol(&mut self, _classes: &[usize], _position: u64) -> Vec<Holder> {
        Vec::new()
    }

    /// Lets those rules share again, given the earliest position that each holder needs.
    #[cfg(feature = "checkpoint")]
    fn unite(&mut self, _oldest: impl FnOnce() -> Vec<u64>, _position: u64, _: &mut Budget) {}

    /// Ends the runs of the partition of the event at a position, as `CONSUME` does.
    #[cfg(feature = "checkpoint")]
    fn consume(&mut self, event: &Q::Lent<'_>, at: u64, budget: &mut Budget);
}
