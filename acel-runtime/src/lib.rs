//! The runtime of [acel](https://docs.rs/acel): everything that is the same for every query.
//!
//! Depend on `acel`, which re-exports what is meant for users.

#![no_std]
#![allow(missing_docs, reason = "most public items are there for generated code alone")]

#[cfg(feature = "alloc")]
extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

mod aggregate;
mod collections;
mod drivers;
mod engine;
mod error;
mod explain;
mod frontier;
#[cfg(feature = "serde")]
mod json;
mod matches;
mod partition;
mod path;
mod plan;
mod query;
mod requirement;
mod storage;
mod store;
mod summable;
mod time;
#[cfg(feature = "totals")]
mod totals;
mod value;
mod window;

#[doc(hidden)]
#[path = "private.rs"]
pub mod __private;

pub use aggregate::Aggregate;
#[cfg(feature = "checkpoint")]
pub use drivers::checkpoint;
#[cfg(feature = "cluster")]
pub use drivers::cluster;
#[cfg(feature = "files")]
pub use drivers::files;
pub use drivers::matcher::{Both, Compiled, Either, Matcher, Refused};
pub use drivers::recognize::{Input, InputError, IteratorExt, Recognize};
#[cfg(feature = "stream")]
pub use drivers::recognize::{RecognizeStream, StreamExt};
#[cfg(feature = "alloc")]
pub use drivers::reorder::Reordered;
pub use engine::Stats;
pub use error::Error;
pub use explain::Explanation;
pub use matches::{Matches, OwnedMatches};
pub use path::{Bag, BagIter, Variable};
pub use storage::{DEFAULT_LIMIT, Fixed, Heap, Storage};
pub use summable::Summable;
pub use time::{NoTime, Timestamp};
#[cfg(feature = "totals")]
pub use totals::Integer;
