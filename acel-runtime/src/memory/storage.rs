//! Where a matcher's state lives.

#[cfg(feature = "alloc")]
use alloc::vec::Vec;
use core::ops::DerefMut;

use arrayvec::ArrayVec;

use super::budget::Budget;
use crate::Error;
use crate::attribute::seed::{Public, Secret};

/// Where a matcher keeps its state: [`Heap`] or [`Fixed`].
pub trait Storage: Copy + 'static + sealed::Sealed {
    #[doc(hidden)]
    type Buffer<T: Clone>: Buffer<T>;

    /// The capacity of every buffer, if they cannot grow.
    #[doc(hidden)]
    const CAPACITY: Option<usize>;

    /// Whether all of a buffer can be searched or moved at little cost, so that the least code is best.
    #[doc(hidden)]
    const IS_TINY: bool = matches!(Self::CAPACITY, Some(..=TINY));

    #[doc(hidden)]
    type Secret: Secret;
}

const TINY: usize = 32;

mod sealed {
    pub trait Sealed {}
    impl Sealed for super::Heap {}
    impl<const N: usize> Sealed for super::Fixed<N> {}
}

/// State on the heap, which grows and shrinks within a limit.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Heap;

/// State inside the matcher itself, in tables of `N` entries each.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Fixed<const N: usize>;

#[cfg(feature = "alloc")]
impl Storage for Heap {
    type Buffer<T: Clone> = Vec<T>;
    type Secret = crate::attribute::seed::Seed;
    const CAPACITY: Option<usize> = None;
}

// Nothing constructs this matcher, but `Heap` is still the default of every query's type.
#[cfg(not(feature = "alloc"))]
impl Storage for Heap {
    type Buffer<T: Clone> = ArrayVec<T, 0>;
    type Secret = Public;
    const CAPACITY: Option<usize> = Some(0);
}

impl<const N: usize> Storage for Fixed<N> {
    type Buffer<T: Clone> = ArrayVec<T, N>;
    type Secret = Public;
    const CAPACITY: Option<usize> = Some(N);
}

/// A vector whose growth can fail. Callers reserve first and change things after, which is how a
/// refused push leaves no trace.
pub trait Buffer<T: Clone>: DerefMut<Target = [T]> + Clone {
    const EMPTY: Self;

    fn capacity(&self) -> usize;

    /// Grows or shrinks to hold `capacity` items.
    fn set_capacity(&mut self, capacity: usize, budget: &mut Budget) -> Result<(), Error>;

    fn push(&mut self, item: T);

    fn pop(&mut self) -> Option<T>;

    fn truncate(&mut self, len: usize);

    #[inline]
    fn reserve(&mut self, total: usize, budget: &mut Budget) -> Result<(), Error> {
        if total <= self.capacity() {
            return Ok(());
        }
        grow(self.capacity(), total, &mut |capacity| self.set_capacity(capacity, budget))
    }

    #[inline]
    fn try_push(&mut self, item: T, budget: &mut Budget) -> Result<(), Error> {
        self.reserve(self.len() + 1, budget)?;
        self.push(item);
        Ok(())
    }

    #[inline]
    fn resize(&mut self, len: usize, filler: T) {
        self.truncate(len);
        while self.len() < len {
            self.push(filler.clone());
        }
    }

    /// Gives memory back after a burst.
    fn trim(&mut self, budget: &mut Budget) {
        if is_oversized(self.len(), self.capacity()) {
            let _ = self.set_capacity(SMALL.max(4 * self.len()), budget);
        }
    }
}

/// Doubles a capacity, or else gets as little more than `total` as is worth it.
#[cold]
fn grow(capacity: usize, total: usize, set_capacity: &mut dyn FnMut(usize) -> Result<(), Error>) -> Result<(), Error> {
    set_capacity(total.max(2 * capacity).max(4)).or_else(|_| set_capacity(total + total / 8))
}

/// Exchanges two items. `slice::swap` allows for an overlap, and so brings `memmove` and a panic into a firmware.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn swap<T>(items: &mut [T], a: usize, b: usize) {
    if const { usize::BITS >= 64 } {
        items.swap(a, b);
    } else if a != b {
        swap_distinct(items, a, b);
    }
}

fn swap_distinct<T>(items: &mut [T], a: usize, b: usize) {
    if let Ok([left, right]) = items.get_disjoint_mut([a, b]) {
        core::mem::swap(left, right);
    }
}

/// The entries of a table that is too small for its memory to matter.
pub const SMALL: usize = 1024;

/// Whether a small table should grow early. Its load varies the most, and would otherwise outgrow it
/// at some random moment, long after the stream had settled.
pub fn is_crowded(len: usize, capacity: usize) -> bool {
    capacity < SMALL && len > capacity / 2
}

/// Whether a table should shrink. Small ones never do, so a steady stream allocates nothing.
pub fn is_oversized(len: usize, capacity: usize) -> bool {
    capacity > 4096 && len < capacity / 16
}

#[cfg(feature = "alloc")]
impl<T: Clone> Buffer<T> for Vec<T> {
    const EMPTY: Self = Vec::new();

    #[inline]
    fn capacity(&self) -> usize {
        self.capacity()
    }

    #[cold]
    fn set_capacity(&mut self, capacity: usize, budget: &mut Budget) -> Result<(), Error> {
        let before = self.capacity();
        budget.check_growth(before, capacity, size_of::<T>())?;
        if capacity < before {
            self.shrink_to(capacity);
        } else if self.try_reserve_exact(capacity - self.len()).is_err() {
            return Err(Error::LimitReached { limit: budget.used });
        }
        budget.record_growth(before, self.capacity(), size_of::<T>());
        Ok(())
    }

    #[inline]
    fn push(&mut self, item: T) {
        self.push(item);
    }

    #[inline]
    fn pop(&mut self) -> Option<T> {
        self.pop()
    }

    #[inline]
    fn truncate(&mut self, len: usize) {
        self.truncate(len);
    }
}

impl<T: Clone, const N: usize> Buffer<T> for ArrayVec<T, N> {
    const EMPTY: Self = ArrayVec::new_const();

    #[inline]
    fn capacity(&self) -> usize {
        N
    }

    #[inline]
    fn reserve(&mut self, total: usize, budget: &mut Budget) -> Result<(), Error> {
        self.set_capacity(total, budget)
    }

    fn set_capacity(&mut self, capacity: usize, _: &mut Budget) -> Result<(), Error> {
        if capacity <= N { Ok(()) } else { Err(Error::StorageFull { capacity: N }) }
    }

    #[inline]
    fn push(&mut self, item: T) {
        // Callers have reserved, and `ArrayVec::push` would link a panic.
        let is_kept = self.try_push(item).is_ok();
        debug_assert!(is_kept);
    }

    #[inline]
    fn pop(&mut self) -> Option<T> {
        self.pop()
    }

    #[inline]
    fn truncate(&mut self, len: usize) {
        self.truncate(len);
    }
}
