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
