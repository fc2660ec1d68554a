//! What a partition remembers apart from its runs: the sources of each `LET`, and the pause of
//! `CONSUME FOR`.
//!
//! It is a stage before the automaton, with its own table of keys, so it works under every plan. It
//! gives an event its derived attributes while the push can still fail, and so without a trace:
//! what has expired is only stepped over. The commit then drops that, and adds the event.

mod distinct;
mod exact;
mod fold;
mod inline;
mod partitions;
mod sources;

pub use distinct::Distinct;
pub use exact::{AvgOf, CountOf, Exact, SumOf};
pub use fold::Lag;
pub use inline::{InlineLet, Inlined, earliest};
pub use partitions::History;
pub use sources::{Derivation, Let, Reach};

use crate::Error;
use crate::attribute::seed::Seed;
use crate::memory::budget::Budget;
use crate::memory::keys::{Partition, Vacant};
use crate::memory::storage::Storage;
use crate::query::window::Tick;
use crate::query::{Enriched, Query, Time};

/// What became of an event, as bits. A replay starts later than the stream did, so it cannot work
/// these out, and is told. Checkpoints store them.
pub type Role = u64;
/// The automaton does not read it.
pub const UNREAD: Role = 1;
/// It came during a pause.
pub const PAUSED: Role = 2;
/// It began a pause.
pub const PAUSING: Role = 4;
/// It is no source of the first `LET`. The bits above are those of the others.
pub const NO_SOURCE: Role = 8;

/// What a journal notes of the last event.
#[derive(Clone, Copy)]
pub struct Trace {
    pub role: Role,
    /// The earliest position on which its derived attributes depend.
    pub since: u64,
}

impl Trace {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn is_paused(self) -> bool {
        self.role & PAUSED != 0
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn is_unread(self) -> bool {
        self.role & UNREAD != 0
    }
}

/// A position that only a journal asks for. Without checkpoints it takes no room, and is 0.
#[derive(Clone, Copy)]
pub struct Origin(#[cfg(feature = "checkpoint")] u64);

impl Vacant for Origin {
    const VACANT: Self = Self::at(0);
}

#[cfg(feature = "checkpoint")]
impl Origin {
    #[inline]
    pub const fn at(position: u64) -> Self {
        Self(position)
    }

    #[inline]
    pub fn position(self) -> u64 {
        self.0
    }
}

#[cfg(not(feature = "checkpoint"))]
impl Origin {
    #[inline]
    pub const fn at(_: u64) -> Self {
        Self()
    }

    #[inline]
    pub fn position(self) -> u64 {
        0
    }
}

/// A query with `LET` or `CONSUME FOR`, or one that runs as a register machine.
pub trait Remembering: Query {
    /// The attributes of `PARTITION BY`, without those of an index.
    type Keys: Partition<Self>;
    type Lets<S: Storage>: Lets<Self>;

    const PAUSES: bool = false;

    /// Whether the pause after a match that ended `then` still lasts.
    fn is_paused(_: &Self::Parameters, _then: Time<Self>, _now: Time<Self>) -> bool {
        false
    }
}

/// An event on its way through the `LET`s.
pub struct Reading<'a, 'r, 'e, Q: Query> {
    pub parameters: &'a Q::Parameters,
    pub event: &'a mut Enriched<'r, 'e, Q>,
    pub tick: Tick<Q::Window>,
    pub trace: Trace,
    /// That of its partition, if it is known.
    pub hash: Option<u32>,
    /// A bit for each `LET` whose value another rule has given it.
    pub taken: u64,
}

impl<'a, 'r, 'e, Q: Query> Reading<'a, 'r, 'e, Q> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn new(
        parameters: &'a Q::Parameters,
        event: &'a mut Enriched<'r, 'e, Q>,
        tick: Tick<Q::Window>,
        role: Role,
    ) -> Self {
        Self { parameters, event, tick, trace: Trace { role, since: tick.at }, hash: None, taken: 0 }
    }

    /// For a cold path, so that the hot one need not keep the original in memory.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn copied(&mut self) -> Reading<'_, 'r, 'e, Q> {
        Reading { event: self.event, ..*self }
    }
}

/// Calls its argument with the state of each key.
pub type Each<'a, T> = &'a mut dyn FnMut(&mut dyn FnMut(&mut T));

/// A list of [`Let`]s, which ends in `()`. Each reads the attributes of those before it.
pub trait Lets<Q: Query>: Clone {
    const EMPTY: Self;
    const EXISTS: bool = true;
    /// Whether all sources lie inside their keys and own nothing, so that they always fit.
    const IS_SELF_CONTAINED: bool = false;

    /// What one key has of them.
    type Queues: Vacant;
    type Draft;

    fn seed(&mut self, _seed: Seed) {}
    fn derive(
        &mut self,
        queues: &mut Self::Queues,
        reading: &mut Reading<'_, '_, '_, Q>,
        no_source: Role,
    ) -> Self::Draft;

    fn has_source(_: &Self::Draft) -> bool {
        false
    }

    fn fits(&self, _: &Self::Draft, _: &Budget) -> bool {
        true
    }

    fn reserve(&mut self, _: &Self::Draft, _: &mut Budget) -> Result<(), Error> {
        Ok(())
    }

    /// Whether each one that is full has a source that expires at this time.
    fn expiry_would_help(
        &self,
        _: &Self::Draft,
        _: Each<'_, Self::Queues>,
        _: &Q::Parameters,
        _now: Time<Q>,
        _: &Budget,
    ) -> bool {
        true
    }

    fn commit(
        &mut self,
        _: &mut Self::Queues,
        _: Self::Draft,
        _: &Enriched<'_, '_, Q>,
        _: &Tick<Q::Window>,
        _: &mut Budget,
    ) {
    }

    fn expire(&mut self, _: &mut Self::Queues, _: &Q::Parameters, _now: Time<Q>, _: &mut Budget) {}

    /// Grows or shrinks after a collection.
    fn adjust(&mut self, _keys: usize, _: Each<'_, Self::Queues>, _: &mut Budget) {}

    fn is_empty(_: &Self::Queues) -> bool {
        true
    }

    /// The earliest position on which a key's later values depend.
    fn horizon(&self, _: &Self::Queues, _: &Q::Parameters, _now: Time<Q>) -> Option<u64> {
        None
    }
}

impl<Q: Query> Lets<Q> for () {
    const EMPTY: () = ();
    const EXISTS: bool = false;
    const IS_SELF_CONTAINED: bool = true;

    type Queues = ();
    type Draft = ();

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn derive(&mut self, (): &mut (), _: &mut Reading<'_, '_, '_, Q>, _: Role) {}
}

/// The stage before a plan. It is `()` for most queries.
pub trait Stage<Q: Query>: Clone {
    const EMPTY: Self;
    const EXISTS: bool = true;

    type Draft;

    fn seed(&mut self, _seed: Seed) {}

    /// Derives the event's attributes, completes its trace, and reserves what the commit needs.
    fn prepare(&mut self, reading: &mut Reading<'_, '_, '_, Q>, budget: &mut Budget) -> Result<Self::Draft, Error>;

    fn is_source(_: &Self::Draft) -> bool {
        false
    }

    fn commit(&mut self, _: Self::Draft, _: &mut Reading<'_, '_, '_, Q>, _: &mut Budget) {}

    /// That of the last event, unless there is no stage.
    fn trace(&self) -> Option<Trace> {
        None
    }

    /// Its part of the budget.
    fn bytes(&self) -> usize {
        0
    }

    fn is_idle(&self, _: &Q::Parameters, _now: Time<Q>) -> bool {
        true
    }

    /// The number of keys that remember something.
    fn live_keys(&self, _: &Q::Parameters, _now: Time<Q>) -> usize {
        0
    }

    /// Gives an event the values that its key's `LET`s have without it, and tells whether that is paused.
    #[cfg(feature = "alloc")]
    fn peek(&self, _: &mut Reading<'_, '_, '_, Q>) -> bool {
        false
    }

    /// The earliest position on which what an event's key remembers depends.
    #[cfg_attr(not(feature = "checkpoint"), allow(dead_code))]
    fn key_horizon(&self, _: &Q::Lent<'_>, _: &Q::Parameters, _now: Time<Q>) -> Option<u64> {
        None
    }
}

impl<Q: Query> Stage<Q> for () {
    const EMPTY: () = ();
    const EXISTS: bool = false;

    type Draft = ();

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn prepare(&mut self, _: &mut Reading<'_, '_, '_, Q>, _: &mut Budget) -> Result<(), Error> {
        Ok(())
    }
}
