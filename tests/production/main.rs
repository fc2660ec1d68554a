//! What happens to a matcher that runs for months: hostile keys, bad clocks and panics.

#[path = "../common/mod.rs"]
mod common;
mod keys;
mod panics;
mod time;
mod wrap;
