//! A queue of at most `N` items that lies inside its owner.

use super::Link;
use super::optional::Vacant;

/// Items keep their index for as long as they are in the queue. One that has left stays readable until
/// its place is taken.
#[derive(Clone)]
pub struct RingBuffer<T, const N: usize> {
    items: [T; N],
    /// The place of the next item.
    end: Link,
    len: Link,
}

impl<T: Vacant, const N: usize> Vacant for RingBuffer<T, N> {
    const VACANT: Self = Self { items: [const { T::VACANT }; N], end: 0, len: 0 };
}

impl<T, const N: usize> RingBuffer<T, N> {
    /// Takes an index below `2 * N` round the ring. A chip may have no division.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn wrap(index: usize) -> usize {
        match N {
            0 | 1 => 0,
            _ if N.is_power_of_two() => index & (N - 1),
            _ if index >= N => index - N,
            _ => index,
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn len(&self) -> usize {
        self.len as usize
    }

    /// The index that the next item gets.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn end(&self) -> usize {
        if N == 1 { 0 } else { self.end as usize }
    }

    /// The oldest item of a full queue.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn next_to_leave(&self) -> Option<&T> {
        self.items.get(self.end()).filter(|_| self.len() == N)
    }

    /// The index of the `nth` oldest item, which may be just past the last.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn index(&self, nth: usize) -> usize {
        let (end, back) = (self.end(), self.len().wrapping_sub(nth));
        if N == 1 {
            0
        } else if back <= end {
            end - back
        } else {
            (end + N).wrapping_sub(back)
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn get(&self, nth: usize) -> Option<&T> {
        if nth < self.len() { self.items.get(self.index(nth)) } else { None }
    }

    /// All places, by index.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn places(&self) -> &[T] {
        &self.items
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn places_mut(&mut self) -> &mut [T] {
        &mut self.items
    }

    /// Adds an item, and returns what was in its place. In a full queue that is the oldest.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn push(&mut self, item: T) -> Option<T> {
        let index = self.end();
        let old = core::mem::replace(self.items.get_mut(index)?, item);
        if N > 1 {
            self.end = if index + 1 == N { 0 } else { self.end + 1 };
        }
        self.len = if N > 1 && self.len() < N { self.len + 1 } else { N as Link };
        Some(old)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn drop_oldest(&mut self, count: usize) {
        debug_assert!(count <= self.len());
        self.len -= count as Link;
    }
}
