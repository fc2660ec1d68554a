use super::Link;
use crate::Error;
use crate::memory::budget::Budget;
use crate::memory::storage::{Buffer, Storage};

const END: Link = Link::MAX;

/// A hash index over items that are numbered from 0 and stored elsewhere. Their order never
/// depends on their hashes, and removal leaves no tombstones to rehash.
#[derive(Clone)]
pub struct Chains<S: Storage> {
    buckets: S::Buffer<Link>,
    next: S::Buffer<Link>,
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
        self.next.resize(items, END);
        self.buckets.truncate(0);
        self.buckets.resize(buckets, END);
        Ok(())
    }

    pub fn clear(&mut self) {
        self.buckets.fill(END);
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
        while item != END {
            if is_it(item as usize) {
                return Some(item as usize);
            }
            item = *self.next.get(item as usize)?;
        }
        None
    }

    #[inline]
    pub fn link(&mut self, hash: u32, item: usize) {
        let bucket = self.bucket(hash);
        if let (Some(next), Some(first)) = (self.next.get_mut(item), self.buckets.get_mut(bucket)) {
            *next = core::mem::replace(first, item as Link);
        }
    }

    pub fn unlink(&mut self, hash: u32, item: usize) {
        let (bucket, rest) = (self.bucket(hash), self.next.get(item).copied().unwrap_or(END));
        let link = match self.find(hash, |other| self.next.get(other) == Some(&(item as Link))) {
            Some(before) => self.next.get_mut(before),
            None => self.buckets.get_mut(bucket),
        };
        link.into_iter().for_each(|link| *link = rest);
    }
}
