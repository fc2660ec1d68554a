//! Generated matchers against a plain evaluator of the semantics, on seeded streams.

#[path = "../common/mod.rs"]
mod common;
#[macro_use]
mod harness;
mod oracle;

use common::{Ev, stream};

mod greedy;
mod incidents;
mod index;
mod plans;
mod random;
mod searches;

/// The events that even the tightest storage must take, over all of a query's streams. One event of a large
/// automaton can fill it.
const LEAST_ACCEPTED: usize = 6;
