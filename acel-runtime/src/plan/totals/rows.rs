//! The rows of the windows that one move of the clock closes, made as they are read.
//!
//! A match counts in every closing window up to that of its pane. So a partition needs one sum for
//! each of its panes, however many windows close:
//!
//! ```text
//! matches by pane    ·  ·  2  ·  ·  5        windows 0 to 2 have 7, and 3 to 5 have 5
//! ```

use alloc::vec::Vec;
use core::cmp::Reverse;
use core::ops::Range;

use super::weight::{Tally, Weight};
use crate::memory::budget::Budget;
use crate::memory::storage::is_oversized;

/// The matches that a partition has in the windows up to `until`, beyond those of its later sums.
#[derive(Clone)]
struct Sum<T> {
    /// The slot of one of its keys.
    key: u32,
    rule: u8,
    until: i128,
    weight: Weight<T>,
}

pub struct Row<'a, T> {
    pub window: i128,
    pub key: usize,
    pub rule: u8,
    pub weight: &'a Weight<T>,
}

#[derive(Clone)]
pub struct Rows<T> {
    sums: Vec<Sum<T>>,
    /// The sums of each partition, latest first. Partitions with rows in more windows come first.
    partitions: Vec<Range<u32>>,
    first_window: i128,
    /// The next row to list.
    window: i128,
    partition: usize,
    counted: usize,
}

impl<T: Tally> Rows<T> {
    pub const EMPTY: Self =
        Self { sums: Vec::new(), partitions: Vec::new(), first_window: 0, window: 0, partition: 0, counted: 0 };

    pub fn is_empty(&self) -> bool {
        self.partitions.is_empty()
    }

    pub fn clear(&mut self, budget: &mut Budget) {
        self.sums.clear();
        self.partitions.clear();
        if is_oversized(0, self.sums.capacity()) {
            self.sums.shrink_to_fit();
            self.partitions.shrink_to_fit();
        }
        budget.recount(&mut self.counted, 0);
    }

    pub fn begin(&mut self, first_window: i128, sums: usize) {
        self.first_window = first_window;
        self.sums.reserve_exact(sums);
    }

    pub fn add(&mut self, key: usize, rule: u8, until: i128, weight: &Weight<T>) {
        match self.sums.last_mut() {
            Some(last) if (last.key, last.rule, last.until) == (key as u32, rule, until) => last.weight.add(weight),
            _ => self.sums.push(Sum { key: key as u32, rule, until, weight: weight.clone() }),
        }
    }

    /// Adds to each sum the later ones of its partition, and puts all in order.
    pub fn seal(&mut self, budget: &mut Budget) {
        self.sums.sort_unstable_by_key(|sum| (sum.key, sum.rule, Reverse(sum.until)));
        let (mut begin, mut numbers) = (0, 0);
        for sums in self.sums.chunk_by_mut(|left, right| (left.key, left.rule) == (right.key, right.rule)) {
            for later in 1..sums.len() {
                let (done, rest) = sums.split_at_mut(later);
                rest[0].weight.add(&done[later - 1].weight);
            }
            numbers += sums.iter().map(|sum| sum.weight.heap_bytes()).sum::<usize>();
            self.partitions.push(begin..begin + sums.len() as u32);
            begin += sums.len() as u32;
        }
        self.partitions.sort_unstable_by_key(|sums| (Reverse(self.sums[sums.start as usize].until), sums.start));
        budget.recount(&mut self.counted, numbers + size_of_val(&self.sums[..]) + size_of_val(&self.partitions[..]));
    }

    pub fn rewind(&mut self) {
        self.window = self.first_window;
        self.partition = 0;
    }

    /// The sum of a partition in the window that is being listed, unless it has no more rows.
    fn find(&self, partition: usize) -> Option<usize> {
        let Range { start, end } = *self.partitions.get(partition)?;
        let reaching = self.sums[start as usize..end as usize].partition_point(|sum| sum.until >= self.window);
        Some(start as usize + reaching.checked_sub(1)?)
    }

    pub fn next(&mut self) -> Option<Row<'_, T>> {
        if self.partition > 0 && self.find(self.partition).is_none() {
            self.window = self.window.checked_add(1)?;
            self.partition = 0;
        }
        let sum = &self.sums[self.find(self.partition)?];
        self.partition += 1;
        Some(Row { window: self.window, key: sum.key as usize, rule: sum.rule, weight: &sum.weight })
    }
}
