//! What `on-chip` runs on the host and on the chip: queries, loops written by hand with the same
//! results, and a stream. Without the feature `heap` it builds only if nothing needs an allocator.

#![no_std]

pub mod cases;
pub mod detector;
mod recent;
mod stream;
#[path = "../../examples/thermostat/mod.rs"]
mod thermostat;
