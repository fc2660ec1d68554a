//! What generated code calls. None of it is public API.

#[cfg(feature = "alloc")]
pub use alloc::{borrow::Cow, string::String, vec::Vec};
pub use core::clone::Clone;
pub use core::default::Default;
pub use core::ops::ControlFlow;
pub use core::option::Option::{self, None, Some};
pub use core::result::Result::{self, Ok};
pub use core::{fmt, matches, mem};

#[cfg(feature = "checkpoint")]
pub use ciborium::Value as StoredValue;
#[cfg(feature = "serde")]
pub use serde;

#[cfg(feature = "totals")]
pub use crate::Integer;
pub use crate::attribute::aggregate::{Avg, Count, Custom, First, Fold, Ignored, Last, Max, Min, Range, Sum};
#[cfg(feature = "alloc")]
pub use crate::attribute::distinct::ManyDistinct;
pub use crate::attribute::distinct::{FewDistinct, count_distinct};
pub use crate::attribute::heap_size::{WeighAll, WeighItems, WeighNothing};
pub use crate::attribute::lent::{Keep, Kept, Lends, lend};
pub use crate::attribute::requirement::*;
pub use crate::attribute::summable::Ranged;
pub use crate::attribute::time::NO_TIME;
pub use crate::attribute::value::{
    CompareNothing, CompareValues, HashFloat, HashNothing, HashValue, Hasher, Probe, is_stray, less, order, present,
    same,
};
pub use crate::drivers::footprint::Footprint;
pub use crate::history::{AvgOf, CountOf, Derivation, Distinct, Exact, History, Lag, Let, Reach, Remembering, SumOf};
pub use crate::history::{InlineLet, Inlined};
pub use crate::machine::Machine;
pub use crate::machine::bag::{InPieces, Piece, Pieces, Stretch};
pub use crate::machine::description::{Effect, Input, Now, Outcome, RegisterMachine, Release, Timer, reuse, stamp};
pub use crate::machine::queue::{Cells, InlineQueue, NoQueue};
pub use crate::matcher::core::Driven;
pub use crate::matcher::engine::Engine;
pub use crate::matcher::explain::explanation;
#[cfg(feature = "alloc")]
pub use crate::matcher::progress::Progress;
pub use crate::matcher::runner::Runnable;
pub use crate::matcher::set::{Cohorts, Member, Pair, Rule, RuleSet, Set};
pub use crate::matcher::single::Single;
pub use crate::memory::keys::{ByKey, Key, Whole};
pub use crate::memory::optional::{Absent, Bare, Maybe, No, Packed, Vacant, Yes};
pub use crate::memory::{Cursor, List};
pub use crate::plan::Planned;
pub use crate::plan::frontier::{ACCEPT, Automaton, Output, Selection};
pub use crate::plan::general::store::Upkeep;
pub use crate::plan::general::{General, Recording};
pub use crate::plan::greedy::{Greedy, Link as GreedyLink, Preferring, Waking};
pub use crate::plan::table::{Move, State, Table, Waits};
#[cfg(feature = "totals")]
pub use crate::plan::totals::{
    Edge, NeedsHeap, Totalling, Totals,
    by_frontier::ByFrontier,
    by_table::lanes::{ByLanes, Laned, Outlet},
    by_table::{ByTable, Passing, Tallied},
    tiling::Tiles,
    weight::{Amount, Averaged, Extremes, Summed, Weight, average, is_amount},
};
pub use crate::plan::trellis::log::{Link, Place, Slot, Trail, kept_at};
pub use crate::plan::trellis::search::{Candidate, Lister, Run, Track, backward::Backward, forward::Forward};
pub use crate::plan::trellis::{Deferral, Logged, Pick, Starts, Trellis};
#[cfg(feature = "alloc")]
pub use crate::plan::waiting::{Examples, Taken};
#[cfg(feature = "cluster")]
pub use crate::query::fingerprint::{Fingerprint, SpellByDebug, SpellBySerde, SpellNothing};
#[cfg(feature = "serde")]
pub use crate::query::json::{Many, Object};
pub use crate::query::path::{Mark, Marks, OnPath, Path, Record, Step};
#[cfg(feature = "checkpoint")]
pub use crate::query::rules::{RuleText, StoreBySerde, StoreNothing};
pub use crate::query::window::{LastEvents, LastSpan, Moment, Timed, Unbounded, covers, sizes, still_covers, wider};
#[cfg(feature = "alloc")]
pub use crate::query::wording::{ShowByDebug, ShowNothing, StateWords, Wording};
pub use crate::query::{Enriched, Keeps, KeyOf, Own, Paths, Query, Stamp, Time};
pub use crate::{
    __if_alloc as if_alloc, __if_checkpoint as if_checkpoint, __if_cluster as if_cluster, __if_serde as if_serde,
    __many_distinct as many_distinct, __with_totals as with_totals, Aggregate, Bag, Compiled, Error, Explanation,
    Fixed, Heap, Matcher, Matches, NoTime, Refused, Stats, Storage, Summable, Timestamp, Variable,
};

/// The type of an event's `N`th attribute, which need not be in scope where a query is.
///
/// The derive cannot know this crate's name, so it hands types over through a trait of `core`.
pub type Attribute<E, const N: usize> = <<E as core::ops::BitXor<[(); N]>>::Output as Phantom>::Type;

/// Stands for each generated struct that has no fields, so that queries share the code over it.
#[derive(Clone, Default)]
pub struct Nothing {}

/// `T`, in a way that uses a lifetime. An enum of results must, though its variants may not.
pub type Using<'a, T> = <T as Lasting<'a>>::Type;

pub trait Lasting<'a> {
    type Type;
}

impl<T> Lasting<'_> for T {
    type Type = T;
}

pub trait Phantom {
    type Type: ?Sized;
}

impl<T: ?Sized> Phantom for core::marker::PhantomData<T> {
    type Type = T;
}

// A `cfg` in generated code would ask the user's crate for its features. These ask this one.

#[cfg(feature = "alloc")]
#[doc(hidden)]
#[macro_export]
macro_rules! __if_alloc {
    ($($tokens:tt)*) => { $($tokens)* };
}

#[cfg(not(feature = "alloc"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __if_alloc {
    ($($tokens:tt)*) => {};
}

#[cfg(feature = "alloc")]
#[doc(hidden)]
#[macro_export]
macro_rules! __many_distinct {
    ($input:ty, $cap:literal) => { $crate::__private::ManyDistinct<$input, $cap> };
}

#[cfg(not(feature = "alloc"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __many_distinct {
    ($input:ty, $cap:literal) => {
        ::core::compile_error!(
            "this `count(DISTINCT …)` must remember any number of values, which needs the `alloc` feature of acel; compare it with a literal of at most 32, or count with `LET`"
        )
    };
}

#[cfg(feature = "serde")]
#[doc(hidden)]
#[macro_export]
macro_rules! __if_serde {
    ($($tokens:tt)*) => { $($tokens)* };
}

#[cfg(not(feature = "serde"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __if_serde {
    ($($tokens:tt)*) => {};
}

#[cfg(feature = "checkpoint")]
#[doc(hidden)]
#[macro_export]
macro_rules! __if_checkpoint {
    ($($tokens:tt)*) => { $($tokens)* };
}

#[cfg(not(feature = "checkpoint"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __if_checkpoint {
    ($($tokens:tt)*) => {};
}

#[cfg(feature = "cluster")]
#[doc(hidden)]
#[macro_export]
macro_rules! __if_cluster {
    ($($tokens:tt)*) => { $($tokens)* };
}

#[cfg(not(feature = "cluster"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __if_cluster {
    ($($tokens:tt)*) => {};
}

#[cfg(feature = "totals")]
#[doc(hidden)]
#[macro_export]
macro_rules! __with_totals {
    ($($tokens:tt)*) => { $($tokens)* };
}

#[cfg(not(feature = "totals"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __with_totals {
    ($($tokens:tt)*) => {
        ::core::compile_error!("`TOTAL` needs the `totals` feature of acel, which is on by default");
    };
}
