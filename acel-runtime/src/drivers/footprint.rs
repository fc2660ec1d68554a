//! How a journal or a reorder buffer shares its matcher's limit.

use crate::memory::budget::DEFAULT_LIMIT;

/// What keeping an event would cost, and what the matcher has left.
#[derive(Clone, Copy)]
pub struct Footprint {
    /// What a clone of the event owns on the heap.
    pub event: usize,
    pub used: usize,
    pub limit: usize,
}

impl Footprint {
    /// That of a matcher of the user's own.
    pub const UNKNOWN: Self = Self { event: 0, used: 0, limit: DEFAULT_LIMIT };

    /// The bytes that kept events may take. They always get a share, since the matcher only frees what
    /// has expired when events get through to it.
    pub fn allowance(self) -> usize {
        self.limit.saturating_sub(self.used).max(self.limit / 8)
    }

    /// How many more items a full table should get, which takes `held` bytes with all that they own.
    /// It leaves half of what is left for that.
    pub fn growth(self, len: usize, item: usize, held: usize) -> usize {
        let affordable = self.allowance().saturating_sub(held + self.event) / 2 / item.max(1);
        // Small steps would copy the table again and again.
        if affordable > len / 16 { affordable.min(len.max(8)) } else { 0 }
    }
}
