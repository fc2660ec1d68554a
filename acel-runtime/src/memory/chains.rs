use super::NIL;
use crate::Error;
use crate::memory::budget::Budget;
use crate::memory::storage::{Buffer, Storage};

/// A hash index over items that are numbered from 0 and stored elsewhere. Their order never
/// depends on their hashes, and removal leaves no tombstones to rehash.
#[derive(Clone)]
pub struct Chains<S: Storage> {
    buckets: S::Buffer<u32>,
    next: S::Buffer<u32>,
}

impl<S: Storage> Chains<S> {
    pub const EMPTY: Self = Self { buckets: Buffer::EMPTY, next: Buffer::EMPTY };

    /// The number of items that can be linked.
    #[inline]
    pub fn capacity(&self) -> usize {
        self.next.len()
    }

    /// Unlinks everything and makes room for `items`. On an error nothing changes.
    #[inline]
    pub fn reset(&mut self, items: usize, buckets: usize, budget: &mut Budget) -> Result<(), Error> {
        let buckets = S::CAPACITY.map_or(buckets.next_power_of_two(), |capacity| buckets.min(capacity));
        self.next.reserve(items, budget)?;
        self.buckets.reserve(buckets, budget)?;
        self.next.resize(items, NIL);
        self.buckets.truncate(0);
        self.buckets.resize(buckets, NIL);
        Ok(())
    }

    pub fn clear(&mut self) {
        self.buckets.fill(NIL);
    }

    pub fn trim(&mut self, budget: &mut Budget) {
        self.buckets.trim(budget);
        self.next.trim(budget);
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn bucket(&self, hash: u32) -> usize {
        match S::CAPACITY {
            Some(_) => ((u64::from(hash) * self.buckets.len() as u64) >> 32) as usize,
            None => hash as usize & self.buckets.len().wrapping_sub(1),
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn find(&self, hash: u32, mut is_it: impl FnMut(usize) -> bool) -> Option<usize> {
        let mut item = *self.buckets.get(self.bucket(hash))?;
        while item != NIL {
            if is_it(item as usize) {
                return Some(item as usize);
            }
            item = self.next[item as usize];
        }
        None
    }

    #[inline]
    pub fn link(&mut self, hash: u32, item: usize) {
        let bucket = self.bucket(hash);
        self.next[item] = core::mem::replace(&mut self.buckets[bucket], item as u32);
    }

    pub fn unlink(&mut self, hash: u32, item: usize) {
        let (bucket, rest) = (self.bucket(hash), self.next[item]);
        match self.find(hash, |other| self.next[other] == item as u32) {
            Some(before) => self.next[before] = rest,
            None => self.buckets[bucket] = rest,
        }
    }
}
