//! What users' types offer: equality, hashing, size, sums, aggregates and timestamps.

pub mod aggregate;
pub mod distinct;
pub mod event;
pub mod heap_size;
pub mod lent;
pub mod requirement;
pub mod seed;
pub mod summable;
pub mod time;
pub mod value;
pub mod wrapping_clock;
