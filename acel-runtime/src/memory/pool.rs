use super::NIL;
use crate::Error;
use crate::memory::budget::Budget;
use crate::memory::storage::{Buffer, Storage};

/// The cells of many singly linked lists, so that no list allocates on its own.
#[derive(Clone)]
pub struct Pool<T: Clone, S: Storage> {
    cells: S::Buffer<(T, u32)>,
    free: u32,
    len: usize,
}

impl<T: Clone + Default, S: Storage> Pool<T, S> {
    pub const EMPTY: Self = Self { cells: Buffer::EMPTY, free: NIL, len: 0 };

    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn capacity(&self) -> usize {
        self.cells.capacity()
    }

    pub fn reserve(&mut self, total: usize, budget: &mut Budget) -> Result<(), Error> {
        self.cells.reserve(total, budget)
    }

    /// Gives its memory back to the budget.
    pub fn release(mut self, budget: &mut Budget) {
        self.cells.truncate(0);
        let _ = self.cells.set_capacity(0, budget);
    }

    /// The value of each cell. A free one has the default.
    pub fn cells(&self) -> impl Iterator<Item = &T> {
        self.cells.iter().map(|(value, _)| value)
    }

    /// Puts `value` in front of the list `next`, in a pool that has room.
    #[inline]
    pub fn cons(&mut self, value: T, next: u32) -> u32 {
        self.len += 1;
        let cell = self.free;
        if cell == NIL {
            self.cells.push((value, next));
            return self.cells.len() as u32 - 1;
        }
        self.free = core::mem::replace(&mut self.cells[cell as usize], (value, next)).1;
        cell
    }

    /// Frees a list's first cell, and returns its value and the rest.
    #[inline]
    pub fn uncons(&mut self, cell: u32) -> (T, u32) {
        self.len -= 1;
        let free = core::mem::replace(&mut self.free, cell);
        core::mem::replace(&mut self.cells[cell as usize], (T::default(), free))
    }

    /// Moves a list to a pool that has room, and returns its first cell there.
    pub fn move_list(&mut self, mut cell: u32, other: &mut Self, mut mend: impl FnMut(&mut T)) -> u32 {
        let (mut first, mut last) = (NIL, NIL);
        while cell != NIL {
            let (mut value, next) = self.uncons(cell);
            mend(&mut value);
            let moved = other.cons(value, NIL);
            if last == NIL {
                first = moved
            } else {
                other.set_next(last, moved)
            }
            (last, cell) = (moved, next);
        }
        first
    }

    #[inline]
    pub fn next(&self, cell: u32) -> u32 {
        self.cells[cell as usize].1
    }

    #[inline]
    pub fn set_next(&mut self, cell: u32, next: u32) {
        self.cells[cell as usize].1 = next;
    }

    pub fn length(&self, mut cell: u32) -> usize {
        let mut length = 0;
        while cell != NIL {
            (cell, length) = (self.next(cell), length + 1);
        }
        length
    }

    pub fn list(&self, first: u32) -> impl Iterator<Item = &T> {
        let cell = |cell: u32| self.cells.get(cell as usize);
        core::iter::successors(cell(first), move |(_, next)| cell(*next)).map(|(value, _)| value)
    }
}

impl<T: Clone, S: Storage> core::ops::Index<u32> for Pool<T, S> {
    type Output = T;

    #[inline]
    fn index(&self, cell: u32) -> &T {
        &self.cells[cell as usize].0
    }
}

impl<T: Clone, S: Storage> core::ops::IndexMut<u32> for Pool<T, S> {
    #[inline]
    fn index_mut(&mut self, cell: u32) -> &mut T {
        &mut self.cells[cell as usize].0
    }
}
