//! What a user holds: a plan under a clock and a limit, and the results of its last push.

pub mod core;
pub mod engine;
pub mod explain;
pub mod matches;
#[cfg(feature = "checkpoint")]
pub mod outlook;
#[cfg(feature = "alloc")]
pub mod progress;
pub mod runner;
pub mod set;
pub mod single;
pub mod watch;
