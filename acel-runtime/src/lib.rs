//! The runtime of [acel](https://docs.rs/acel): everything that is the same for every query.
//!
//! Depend on `acel`, which re-exports what is meant for users.
//!
//! Each folder uses only `error` and the folders above it:
//!
//! | folder | has |
//! |---|---|
//! | `attribute` | what users' types offer |
//! | `memory` | storage, its budget, and collections |
//! | `query` | what the macro implements, windows, and how a match is read |
//! | `history` | what `LET` and `CONSUME FOR` remember, as a stage before a plan |
//! | `plan` | the steps of a push, and the ways to run an automaton |
//! | `matcher` | the clock and the limit over a plan, and results |
//! | `machine` | what surrounds the step of a register machine: keys, queues and timers |
//! | `drivers` | iterators, streams, reordering, files, checkpoints and clusters |
//!
//! Most of this is compiled again for each query. So inlining is only forced without debug
//! assertions, `if const` keeps unused parts out, and cold code prefers loops to adaptors. On bare
//! metal, large functions with several callers are left to the optimiser, which may be asked for small code.

#![no_std]
#![allow(missing_docs, reason = "most public items are there for generated code alone")]

#[cfg(feature = "alloc")]
extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

mod attribute;
mod drivers;
mod error;
mod history;
mod machine;
mod matcher;
mod memory;
mod plan;
mod query;

#[doc(hidden)]
#[path = "private.rs"]
pub mod __private;

pub use attribute::aggregate::Aggregate;
pub use attribute::event::Event;
pub use attribute::heap_size::HeapSize;
pub use attribute::summable::Summable;
pub use attribute::time::{NoTime, Timestamp};
pub use attribute::wrapping_clock::WrappingClock;
#[cfg(feature = "checkpoint")]
pub use drivers::checkpoint;
#[cfg(feature = "cluster")]
pub use drivers::cluster;
#[cfg(feature = "files")]
pub use drivers::files;
pub use drivers::matcher::{AtEnd, Both, Compiled, Either, Matcher, Refused};
pub use drivers::recognize::{Input, InputError, IteratorExt, Recognize};
#[cfg(feature = "alloc")]
pub use drivers::reorder::Reordered;
#[cfg(feature = "stream")]
pub use drivers::stream::{ClockedStream, RecognizeStream, StreamExt};
pub use error::Error;
pub use matcher::engine::Stats;
pub use matcher::explain::Explanation;
pub use matcher::matches::{Matches, OwnedMatches};
#[cfg(feature = "alloc")]
pub use matcher::progress::{PartialMatch, Progress};
pub use memory::budget::DEFAULT_LIMIT;
pub use memory::storage::{Fixed, Heap, Storage};
#[cfg(feature = "totals")]
pub use plan::totals::Integer;
pub use query::bag::{Bag, BagIter, Variable};
