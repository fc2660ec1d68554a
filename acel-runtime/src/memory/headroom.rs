//! Decides when a table grows before it is full.
//!
//! A steady stream's load varies from one collection to the next. With a single threshold, a table
//! whose load lies just below it would double at some random moment, long after the stream had
//! settled. So a new size is on trial, and must leave ample room. One that has passed is kept until
//! far less is left.

/// The collections that a size is on trial for.
const TRIAL: u8 = 16;

#[derive(Clone)]
pub struct Headroom {
    collections_passed: u8,
}

impl Headroom {
    pub const NEW: Self = Self { collections_passed: 0 };

    /// Whether a table should grow that has this much `room` after a collection.
    pub fn is_short(&mut self, room: usize, ample: usize) -> bool {
        let least = if self.collections_passed < TRIAL { ample } else { ample / 3 };
        let is_short = room < least;
        self.collections_passed = if is_short { 0 } else { self.collections_passed.saturating_add(1) };
        is_short
    }
}
