//! Sets of rules.

#[path = "../common/mod.rs"]
mod common;

mod alone;
mod refusals;
mod restores;
mod surface;
