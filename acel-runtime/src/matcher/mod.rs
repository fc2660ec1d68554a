//! What a user holds: a plan under a clock and a limit, and the results of its last push.

pub mod engine;
pub mod explain;
pub mod matches;
