//! What the macro implements for every query. Each plan asks for a little more.

pub mod bag;
#[cfg(feature = "cluster")]
pub mod fingerprint;
#[cfg(feature = "serde")]
pub mod json;
pub mod path;
#[cfg(feature = "checkpoint")]
pub mod rules;
pub mod window;
#[cfg(feature = "alloc")]
pub mod wording;

use crate::Error;
use crate::attribute::lent::Lends;
use crate::attribute::value::Hasher;
use crate::memory::keys::Partition;
use crate::memory::optional::{Flag, If, Maybe, Optional, Vacant};
use crate::query::path::Path;
use crate::query::window::Window;

/// A compiled query. The type is a marker: the state is in the matcher.
pub trait Query: Lends + Copy + 'static {
    /// An event that can be kept whole. If the type borrows, that is for `'static`.
    type Event;
    type Time: Copy;
    type Parameters;
    type Window: Window;
    type Partition: Partition<Self>;
    type Match<'a>;
    /// The attributes of `LET`.
    type Derived;
    /// Whether a matcher stores the window. A constant one is better folded into the code.
    type StoresWindow: Flag;

    /// The query's tokens in a canonical spelling. Checkpoints store it, so it must never change.
    const TEXT: &'static str;
    const CONSUME: bool;
    const PARTITIONED: bool;
    /// Whether equalities between steps are part of the key, so that a partition has many keys.
    const INDEXED: bool;
    /// Those of a set.
    #[cfg(feature = "checkpoint")]
    const RULES: &'static [rules::RuleText] = &[];

    fn lend(event: &Self::Event) -> &Self::Lent<'static>;
    fn window(parameters: &Self::Parameters) -> Result<Self::Window, Error>;
    fn time(event: &Self::Lent<'_>) -> Self::Time;
    fn clock(time: Self::Time) -> Time<Self>;
    /// What an event at a position has before `LET` is applied.
    fn underived(at: u64) -> Self::Derived;
    /// Whether the event has the attributes of `PARTITION BY`.
    fn in_partition(event: &Self::Lent<'_>) -> bool;
    /// Hashes those attributes.
    fn route(event: &Self::Lent<'_>, hasher: &mut Hasher);
    /// What a clone of a whole event owns on the heap.
    fn event_bytes(event: &Self::Lent<'_>) -> usize;
    /// Whether two events agree in all that the query reads or reports.
    fn is_alike(left: &Self::Lent<'_>, right: &Self::Lent<'_>) -> bool;
    #[cfg(feature = "cluster")]
    fn fingerprint(parameters: &Self::Parameters, fingerprint: &mut fingerprint::Fingerprint);

    /// The sizes of each rule's window.
    #[cfg(feature = "checkpoint")]
    fn rule_windows(_: &Self::Parameters) -> alloc::vec::Vec<ciborium::Value> {
        alloc::vec::Vec::new()
    }
}

/// A query's window. It is evaluated at the first push, since `fixed` is a `const fn` and the size need
/// not be constant.
#[derive(Clone)]
pub struct LazyWindow<Q: Query>(If<Q::StoresWindow, Maybe<Q::Window>>);

impl<Q: Query> LazyWindow<Q> {
    pub const UNKNOWN: Self = Self(Vacant::VACANT);

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn get(&self, parameters: &Q::Parameters) -> Result<Q::Window, Error> {
        self.0.get().and_then(Maybe::as_ref).map_or_else(|| Q::window(parameters), |window| Ok(*window))
    }

    /// Gets it, and stores it for the next time.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn force(&mut self, parameters: &Q::Parameters) -> Result<Q::Window, Error> {
        let window = self.get(parameters)?;
        if let Some(stored @ Maybe::None) = self.0.get_mut() {
            *stored = Maybe::Some(window);
        }
        Ok(window)
    }
}

/// An event, with the attributes that the query gives it.
pub struct Enriched<'a, 'e, Q: Query> {
    pub raw: &'a Q::Lent<'e>,
    pub derived: Q::Derived,
}

impl<'e, Q: Query> core::ops::Deref for Enriched<'_, 'e, Q> {
    type Target = Q::Lent<'e>;

    #[inline(always)]
    fn deref(&self) -> &Q::Lent<'e> {
        self.raw
    }
}

/// A query whose results can outlive the matcher.
pub trait Own: Query {
    type Owned;

    fn own(found: Self::Match<'_>) -> Self::Owned;
}

/// A query whose plan keeps something of events.
pub trait Keeps: Query {
    /// The attributes that matches and guards need of one event.
    type Data: Clone + Default;

    fn keep(event: &Enriched<'_, '_, Self>) -> Self::Data;
    /// What the kept attributes will own on the heap, and what they do.
    fn heap_bytes(event: &Enriched<'_, '_, Self>) -> usize;
    fn owned_bytes(data: &Self::Data) -> usize;
}

/// A query whose matches are paths through the events that it keeps.
pub trait Paths: Keeps {
    /// The aggregates that are folded on the way along a path, in either direction.
    type Partial: Clone + Default;
    /// What the plan notes beside each event that it keeps.
    type Notes: Clone + Default;

    /// Whether paths are found from the start of a match, and not from its end.
    const FORWARD: bool;

    fn absorb(partial: &mut Self::Partial, label: u16, data: &Self::Data);
    fn view<'a>(path: Path<'a, Self>, partial: &Self::Partial) -> Self::Match<'a>;
}

pub type Time<Q> = <<Q as Query>::Window as Window>::Time;
pub type Stamp<Q> = <<Q as Query>::Window as Window>::Stamp;
pub type KeyOf<Q> = <<Q as Query>::Partition as Partition<Q>>::Key;
pub type Keys<Q, V, S> = <<Q as Query>::Partition as Partition<Q>>::Map<V, S>;
