//! Where state lives: storage, its budget, and collections over it.
//!
//! No crate offers collections that are built in a `const fn`, live inline or on the heap, and grow
//! against a budget.

mod arena;
pub mod budget;
mod chains;
mod headroom;
pub mod keys;
pub mod optional;
mod pool;
mod ring;
pub mod storage;

pub use arena::{Arena, Renewal, Segment};
pub use chains::Chains;
pub use headroom::Headroom;
pub use pool::Pool;
pub use ring::{Id, Ring, slot};

/// The end of a list of 32-bit indices.
pub const NIL: u32 = u32::MAX;
