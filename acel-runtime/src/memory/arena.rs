//! Many growing slices in one buffer, so that none allocates on its own and all share one capacity.
//!
//! A segment that outgrows its place moves to the top. When the top reaches the end, the owner of
//! the arena [compacts](Arena::compact) it.

use super::budget::Budget;
use super::headroom::Headroom;
use super::storage::{Buffer, Storage, is_oversized, swap};
use crate::Error;

#[derive(Clone, Copy)]
pub struct Segment {
    pub base: u32,
    pub capacity: u32,
}

impl Segment {
    pub const EMPTY: Self = Self { base: 0, capacity: 0 };

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn end(self) -> usize {
        self.base as usize + self.capacity as usize
    }
}

/// A segment as it was handed out. It is stale if its owner has moved since.
#[derive(Clone, Copy)]
pub struct Lease {
    pub owner: u32,
    pub base: u32,
}

/// What is left of a segment after a compaction.
pub struct Renewal {
    pub owner: u32,
    /// The items to move.
    pub len: u32,
    /// No more than before.
    pub capacity: u32,
}

/// Items outside all segments are defaults, and own nothing.
#[derive(Clone)]
pub struct Arena<T: Clone, S: Storage> {
    items: S::Buffer<T>,
    /// In the order of their bases.
    leases: S::Buffer<Lease>,
    headroom: Headroom,
}

impl<T: Clone + Default, S: Storage> Arena<T, S> {
    pub const EMPTY: Self = Self { items: Buffer::EMPTY, leases: Buffer::EMPTY, headroom: Headroom::NEW };

    pub fn top(&self) -> usize {
        self.items.len()
    }

    pub fn room(&self) -> usize {
        self.items.capacity() - self.items.len()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn get(&self, base: u32, len: u32) -> &[T] {
        &self.items[base as usize..][..len as usize]
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn get_mut(&mut self, base: u32, len: u32) -> &mut [T] {
        &mut self.items[base as usize..][..len as usize]
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn item_mut(&mut self, index: u32) -> &mut T {
        &mut self.items[index as usize]
    }

    pub fn reserve_items(&mut self, more: usize, budget: &mut Budget) -> Result<(), Error> {
        self.items.reserve(self.items.len() + more, budget)
    }

    /// Makes room for so many more items, and for one more segment.
    pub fn reserve(&mut self, more: usize, budget: &mut Budget) -> Result<(), Error> {
        self.reserve_items(more, budget)?;
        self.leases.reserve(self.leases.len() + 1, budget)
    }

    /// Grows after a compaction that left too little of an `ample` room, if the budget allows.
    pub fn keep_room(&mut self, ample: usize, budget: &mut Budget) {
        if self.headroom.is_short(self.room(), ample) {
            let _ = self.reserve(ample, budget);
        }
    }

    fn is_on_top(&self, segment: Segment) -> bool {
        segment.capacity > 0 && segment.end() == self.items.len()
    }

    /// The room that [`grow`](Self::grow) takes.
    pub fn cost(&self, segment: Segment, capacity: u32) -> usize {
        (if self.is_on_top(segment) { capacity - segment.capacity } else { capacity }) as usize
    }

    /// Gives a segment a greater capacity, for which room has been reserved.
    pub fn grow(&mut self, segment: &mut Segment, capacity: u32, owner: u32) {
        let (top, is_on_top) = (self.items.len(), self.is_on_top(*segment));
        for _ in 0..self.cost(*segment, capacity) {
            self.items.push(T::default());
        }
        if !is_on_top {
            for offset in 0..segment.capacity as usize {
                swap(&mut self.items, segment.base as usize + offset, top + offset);
            }
            segment.base = top as u32;
            self.leases.push(Lease { owner, base: segment.base });
        }
        segment.capacity = capacity;
    }

    /// Moves a segment of a compacted arena to the top, which takes no room. `rebase` hears of each
    /// segment that moves.
    pub fn lift(&mut self, segment: Segment, rebase: &mut dyn FnMut(Lease)) {
        let top = self.items.len() as u32;
        lift(&mut self.leases, segment, top, &mut |a, b| swap(&mut self.items, a as usize, b as usize), rebase);
    }

    /// Closes the gaps. `renew` gets each lease with the base that it would have now.
    pub fn compact(&mut self, renew: &mut dyn FnMut(Lease, u32) -> Option<Renewal>) {
        let (kept, top) = compact(&mut self.leases, &mut |a, b| swap(&mut self.items, a as usize, b as usize), renew);
        self.items.truncate(top as usize);
        self.leases.truncate(kept);
    }

    /// Gives memory back after a burst, or all that is spare if memory `is_short`.
    pub fn trim(&mut self, is_short: bool, budget: &mut Budget) {
        if is_short || is_oversized(self.items.len(), self.items.capacity()) {
            let spare = if is_short { 1 } else { 4 };
            let _ = self.items.set_capacity(self.items.capacity().min(spare * self.items.len()), budget);
            let _ = self.leases.set_capacity(self.leases.capacity().min(spare * self.leases.len()), budget);
        }
    }
}

/// On tiny storage segments have no leases and no gaps. Their owners keep them in order.
impl<T: Clone + Default, S: Storage> Arena<T, S> {
    /// Adds an item to a segment, for which there is room. All later segments move up by one.
    pub fn widen(&mut self, segment: &mut Segment) {
        self.items.push(T::default());
        for index in (segment.end() + 1..self.items.len()).rev() {
            swap(&mut self.items, index - 1, index);
        }
        segment.capacity += 1;
    }

    /// Moves the first items of a segment down to a place that no segment has.
    pub fn lower(&mut self, segment: &mut Segment, to: Segment) {
        for offset in 0..to.capacity {
            swap(&mut self.items, (to.base + offset) as usize, (segment.base + offset) as usize);
        }
        *segment = to;
    }

    pub fn truncate(&mut self, top: u32) {
        self.items.truncate(top as usize);
    }
}

/// Exchanges two items. Through it, the functions below are compiled once and not for every query.
type Swap<'a> = &'a mut dyn FnMut(u32, u32);

fn lift(leases: &mut [Lease], segment: Segment, top: u32, swap: Swap<'_>, rebase: &mut dyn FnMut(Lease)) {
    // Three reversals are a rotation.
    let end = segment.base + segment.capacity;
    for (low, high) in [(segment.base, end), (end, top), (segment.base, top)] {
        (0..(high - low) / 2).for_each(|offset| swap(low + offset, high - 1 - offset));
    }
    let first = leases.partition_point(|lease| lease.base < segment.base);
    for index in first + 1..leases.len() {
        leases.swap(index - 1, index);
    }
    for lease in &mut leases[first..] {
        lease.base = (if lease.base == segment.base { top } else { lease.base }) - segment.capacity;
        rebase(*lease);
    }
}

/// Returns the number of leases that are left, and the new top.
fn compact(leases: &mut [Lease], swap: Swap<'_>, renew: &mut dyn FnMut(Lease, u32) -> Option<Renewal>) -> (usize, u32) {
    let (mut kept, mut top) = (0, 0);
    for index in 0..leases.len() {
        let lease = leases[index];
        let Some(Renewal { owner, len, capacity }) = renew(lease, top) else { continue };
        if top != lease.base {
            (0..len).for_each(|offset| swap(top + offset, lease.base + offset));
        }
        leases[kept] = Lease { owner, base: top };
        top += capacity;
        kept += 1;
    }
    (kept, top)
}
