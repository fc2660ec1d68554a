//! The state of one query, as a set of rules and the reports on a matcher need it.

use super::core::{Core, Driven};
use super::watch::{Holder, Watch};
use crate::Error;
use crate::attribute::seed::Seed;
use crate::history::Reading;
use crate::memory::budget::Budget;
use crate::memory::storage::Storage;
#[cfg(feature = "alloc")]
use crate::plan::waiting::{Examples, Inquiry};
use crate::query::window::{Cutoff, Tick};
use crate::query::{Query, Time};

/// A query, with the way to run it that the compiler chose.
pub trait Runnable: Query {
    type Runner<S: Storage>: Runner<Self>;

    /// One for each rule that the runner serves.
    #[cfg(feature = "alloc")]
    const WORDINGS: &'static [crate::query::wording::Wording];

    #[cfg(feature = "alloc")]
    fn show_lets(_: &Self::Derived) -> alloc::vec::Vec<alloc::string::String> {
        alloc::vec::Vec::new()
    }
}

impl<Q: Runnable> Driven for Q {
    type Core<S: Storage> = Q::Runner<S>;
}

/// A [`Core`] that can take an event in two phases, so that a set can refuse it for all rules or for none.
pub trait Runner<Q: Query>: Core<Q> {
    /// Whether there can be results when only the clock moves.
    const IS_CLOCKED: bool;

    /// What an event would change, for which there is room.
    type Reserved;

    fn current_seed(&self) -> Seed;

    /// Derives the event's attributes, and reserves what it needs. It changes no result. `hash` gives
    /// that of the event's key, if it is known.
    fn reserve<W: Watch>(
        &mut self,
        reading: &mut Reading<'_, '_, '_, Q>,
        hash: impl FnOnce() -> Option<u32>,
        budget: &mut Budget,
        watch: &W,
    ) -> Result<Self::Reserved, Error>;

    /// Whether anything of the event may be kept.
    fn may_keep(reserved: &Self::Reserved) -> bool;
    /// Whether a commit would do more than move the clock.
    fn has_work(reserved: &Self::Reserved) -> bool;

    fn commit<W: Watch>(
        &mut self,
        reserved: Self::Reserved,
        reading: &mut Reading<'_, '_, '_, Q>,
        budget: &mut Budget,
        watch: &mut W,
        holder: Holder,
    ) -> Option<Self::Results>;

    /// Moves the clock for an event that the query has no use for.
    fn pass(
        &mut self,
        parameters: &Q::Parameters,
        tick: &Tick<Q::Window>,
        budget: &mut Budget,
    ) -> Option<Self::Results>;

    /// If not, the clock may move on without it until its next event.
    fn is_waiting(&self) -> bool;
    /// If not, [`pass`](Self::pass) would have no results at this moment, and may be left out.
    fn may_be_due(&self, parameters: &Q::Parameters, cutoff: &Cutoff<Q::Window>) -> bool;

    /// Gives up what has expired and all spare room, which another rule of its set needs.
    fn squeeze(&mut self, parameters: &Q::Parameters, cutoff: &Cutoff<Q::Window>, time: Time<Q>, budget: &mut Budget);
    /// The bytes that it would still need at a moment, if it has no runs by then.
    fn bytes_once_idle(&self, parameters: &Q::Parameters, cutoff: &Cutoff<Q::Window>, time: Time<Q>) -> Option<usize>;

    /// Lends the next of the results.
    fn next_match<'a>(
        &'a mut self,
        results: &'a mut Self::Results,
        parameters: &Q::Parameters,
        cutoff: &Cutoff<Q::Window>,
    ) -> Option<Q::Match<'a>>;

    /// The slot of an event's key, if it has one.
    #[cfg(feature = "alloc")]
    fn slot_of(&self, event: &Q::Lent<'_>) -> Option<usize>;
    /// Gives an event the values that its key's `LET`s have without it, and tells whether that key is paused.
    #[cfg(feature = "alloc")]
    fn peek(&self, reading: &mut Reading<'_, '_, '_, Q>) -> bool;
    /// Adds the states in which a key has runs.
    #[cfg(feature = "alloc")]
    fn waiting(&self, slot: usize, inquiry: &Inquiry<'_, Q>, examples: &mut Examples);

    #[cfg(feature = "checkpoint")]
    fn slots(&self) -> usize;
    /// The earliest position on which a key's runs depend, if it has any.
    #[cfg(feature = "checkpoint")]
    fn runs_horizon(&self, slot: usize, parameters: &Q::Parameters, cutoff: &Cutoff<Q::Window>) -> Option<u64>;
    /// The earliest position on which the `LET`s and the pause of an event's key depend.
    #[cfg(feature = "checkpoint")]
    fn history_horizon(&self, event: &Q::Lent<'_>, parameters: &Q::Parameters, now: Time<Q>) -> Option<u64>;
}
