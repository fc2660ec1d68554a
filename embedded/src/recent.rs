//! The last readings of one probe, for the loops written by hand.

use crate::thermostat::Reading;

/// A window of 10 seconds has at most 11 readings, and a power of two needs no division.
const CAPACITY: usize = 16;

#[derive(Clone, Copy)]
pub struct Kept {
    pub position: u32,
    pub second: u32,
    pub decidegrees: i16,
}

impl Kept {
    pub fn of(position: u32, reading: &Reading) -> Self {
        Self { position, second: reading.second, decidegrees: reading.decidegrees }
    }
}

pub struct Recent {
    ring: [Kept; CAPACITY],
    next: usize,
    len: usize,
}

impl Recent {
    pub const EMPTY: Self = Self { ring: [Kept { position: 0, second: 0, decidegrees: 0 }; CAPACITY], next: 0, len: 0 };

    pub fn push(&mut self, kept: Kept) {
        self.ring[self.next % CAPACITY] = kept;
        self.next = self.next.wrapping_add(1);
        self.len = CAPACITY.min(self.len + 1);
    }

    pub fn clear(&mut self) {
        self.len = 0;
    }

    /// Those at most `span` seconds before `now`, newest first.
    pub fn within(&self, span: u32, now: u32) -> impl Iterator<Item = &Kept> {
        let newest_first = (0..self.len).map(|age| &self.ring[self.next.wrapping_sub(age + 1) % CAPACITY]);
        newest_first.take_while(move |kept| now - kept.second <= span)
    }
}
