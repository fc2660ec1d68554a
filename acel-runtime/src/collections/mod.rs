//! Collections over a [`Buffer`](crate::storage::Buffer). No crate offers ones that are built in a
//! `const fn`, live inline or on the heap, and grow against a budget.

mod chains;
mod pool;
mod ring;

pub use chains::Chains;
pub use pool::Pool;
pub use ring::{Id, Ring, slot};

/// The end of a list of 32-bit indices.
pub const NIL: u32 = u32::MAX;
