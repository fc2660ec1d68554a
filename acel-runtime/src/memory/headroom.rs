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
    trial_left: u8,
}

impl Headroom {
    pub const NEW: Self = Self { trial_left: TRIAL };

    /// Whether a table should grow that has this much `room` after a collection.
    pub fn is_short(&mut self, room: usize, ample: usize) -> bool {
        let least = if self.trial_left > 0 { ample } else { ample / 3 };
        let is_short = room < least;
        self.trial_left = if is_short { TRIAL } else { self.trial_left.saturating_sub(1) };
        is_short
    }
}
