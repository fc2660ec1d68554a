//! Where state lives: storage, its budget, and collections over it.
//!
//! No crate offers collections that are built in a `const fn`, live inline or on the heap, and grow
//! against a budget.

mod arena;
pub mod budget;
mod chains;
mod headroom;
pub mod keys;
mod list;
pub mod optional;
mod pool;
mod ring;
mod ring_buffer;
pub mod storage;

pub use arena::{Arena, Renewal, Segment};
pub use chains::Chains;
pub use headroom::Headroom;
pub use list::{Cursor, List, NO_NODE, Node, NodePool, node};
pub use pool::Pool;
pub use ring::{Id, Ring, slot};
pub use ring_buffer::RingBuffer;

/// The end of a list of 32-bit indices.
pub const NIL: u32 = u32::MAX;

/// An index that is stored many times. A chip with no atomic instructions has far too little memory for
/// 65,535 entries.
#[cfg(not(target_has_atomic = "32"))]
pub type Link = u16;
/// An index that is stored many times.
#[cfg(target_has_atomic = "32")]
pub type Link = u32;
