use crate::Error;
use crate::memory::budget::Budget;
use crate::memory::storage::{Buffer, Storage, is_crowded, is_oversized};

/// An entry's number in a ring. Numbers start at 1 and only grow, so a link to an entry that has
/// left is simply below the tail, and 0 links to nothing.
pub type Id = u64;

#[cfg_attr(not(debug_assertions), inline(always))]
pub fn slot<S: Storage>(id: Id, capacity: usize) -> usize {
    match S::CAPACITY {
        Some(capacity) => (id % capacity.max(1) as u64) as usize,
        None => id as usize & capacity.wrapping_sub(1),
    }
}

/// A queue with random access by [`Id`].
#[derive(Clone)]
pub struct Ring<T: Clone, S: Storage> {
    slots: S::Buffer<T>,
    pub tail: Id,
    pub head: Id,
}

impl<T: Clone + Default, S: Storage> Ring<T, S> {
    pub const EMPTY: Self = Self { slots: Buffer::EMPTY, tail: 1, head: 1 };
    /// For a ring that never gets an entry.
    pub const UNUSED: Self = Self { slots: Buffer::EMPTY, tail: 0, head: 0 };

    #[inline]
    pub fn len(&self) -> usize {
        (self.head - self.tail) as usize
    }

    #[inline]
    pub fn capacity(&self) -> usize {
        self.slots.len()
    }

    #[inline]
    pub fn room(&self) -> usize {
        self.capacity() - self.len()
    }

    #[inline]
    pub fn slots(&self) -> &[T] {
        &self.slots
    }

    /// Appends to a ring that has room.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn push(&mut self, entry: T) -> Id {
        debug_assert!(self.room() > 0);
        let id = self.head;
        self[id] = entry;
        self.head = id + 1;
        id
    }

    /// The first entry that passes a test which, once true, is true of all later entries.
    pub fn first(&self, passes: impl Fn(&T) -> bool) -> Id {
        let (mut low, mut high) = (self.tail, self.head);
        while low < high {
            let middle = low + (high - low) / 2;
            if passes(&self[middle]) { high = middle } else { low = middle + 1 }
        }
        low
    }

    pub fn reserve(&mut self, total: usize, budget: &mut Budget) -> Result<(), Error> {
        if total <= self.capacity() { Ok(()) } else { self.resize(total, budget) }
    }

    /// Shrinks after a burst, and grows a small ring well before a rare burst would.
    pub fn adjust(&mut self, budget: &mut Budget) {
        let (len, capacity) = (self.len(), self.capacity());
        if S::CAPACITY.is_none() && is_oversized(len, capacity) {
            let _ = self.resize(capacity / 4, budget);
        } else if S::CAPACITY.is_none() && is_crowded(len, capacity) {
            let _ = self.resize(capacity * 2, budget);
        }
    }

    #[cold]
    fn resize(&mut self, total: usize, budget: &mut Budget) -> Result<(), Error> {
        if let Some(capacity) = S::CAPACITY {
            self.slots.resize(capacity, T::default());
            return self.slots.set_capacity(total, budget);
        }
        let (old, new) = (self.capacity(), total.next_power_of_two());
        if new > old {
            self.slots.set_capacity(new, budget)?;
            self.slots.resize(new, T::default());
        }
        // No two entries share a slot at either size, so each one moves into a vacant slot.
        for id in self.tail..self.head {
            self.slots.swap(slot::<S>(id, old), slot::<S>(id, new));
        }
        self.slots.truncate(new);
        self.slots.set_capacity(new, budget)
    }
}

impl<T: Clone + Default, S: Storage> core::ops::Index<Id> for Ring<T, S> {
    type Output = T;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn index(&self, id: Id) -> &T {
        &self.slots[slot::<S>(id, self.capacity())]
    }
}

impl<T: Clone + Default, S: Storage> core::ops::IndexMut<Id> for Ring<T, S> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn index_mut(&mut self, id: Id) -> &mut T {
        let slot = slot::<S>(id, self.capacity());
        &mut self.slots[slot]
    }
}
