//! The state of each key.

use core::marker::PhantomData;

use crate::Error;
use crate::attribute::lent::Lends;
use crate::attribute::seed::{Secret, Seed};
use crate::attribute::value::Hasher;
use crate::memory::Chains;
use crate::memory::budget::Budget;
use crate::memory::headroom::Headroom;
pub use crate::memory::optional::Vacant;
use crate::memory::storage::{Buffer, SMALL, Storage, is_crowded, is_oversized, swap};

/// The attributes by which state is looked up: those of `PARTITION BY`, then those that
/// are equal throughout a match.
pub trait Key<E: Lends>: Clone {
    fn of(event: &E::Lent<'_>) -> Self;
    fn is_of(&self, event: &E::Lent<'_>) -> bool;
    fn hash(event: &E::Lent<'_>, hasher: &mut Hasher);

    /// What an event's key will own on the heap, and what a key does.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn heap_bytes(_: &E::Lent<'_>) -> usize {
        0
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn owned_bytes(&self) -> usize {
        0
    }
}

/// Chooses between one state for the whole stream and one for each key.
pub trait Partition<E: Lends> {
    type Key: Clone;
    type Map<V: Vacant, S: Storage>: Map<E, Self::Key, V>;

    fn hash(_: &E::Lent<'_>, _: &mut Hasher) {}
}

/// A key's slot, or else the hash to insert it with.
pub type Lookup = Result<usize, u32>;

/// Maps an event's key to a slot. Slots are dense, and a sweep renumbers them.
pub trait Map<E: Lends, K, V>: Clone {
    const EMPTY: Self;
    const HAS_KEYS: bool = true;
    /// Whether a key may own something on the heap.
    const KEYS_OWN: bool = core::mem::needs_drop::<K>();

    fn seed(&mut self, seed: Seed);
    fn len(&self) -> usize;
    fn capacity(&self) -> usize;
    /// `hash` is that of the event's key, if another table has worked it out.
    fn find(&self, event: &E::Lent<'_>, hash: Option<u32>) -> Lookup;
    fn get(&self, slot: usize) -> &V;
    fn get_mut(&mut self, slot: usize) -> &mut V;
    /// These two cannot panic.
    fn try_get(&self, slot: usize) -> Option<&V>;
    fn try_get_mut(&mut self, slot: usize) -> Option<&mut V>;
    fn each_mut(&mut self, visit: impl FnMut(&mut V));
    fn key(&self, slot: usize) -> &K;
    /// Gives a slot to an event's key, and leaves its value as it is.
    fn rename(&mut self, slot: usize, hash: u32, event: &E::Lent<'_>, budget: &mut Budget);
    /// Adds a vacant value to a map that has room.
    fn insert(&mut self, hash: u32, event: &E::Lent<'_>, budget: &mut Budget) -> usize;
    /// What an event's key would own, unless it was found.
    fn key_bytes(&self, lookup: Lookup, event: &E::Lent<'_>) -> usize;
    fn reserve_for(&mut self, more: usize, budget: &mut Budget) -> Result<(), Error>;
    /// Offers every value, or the next few, to `is_idle`, and removes those that are.
    fn sweep(&mut self, everything: bool, budget: &mut Budget, is_idle: impl FnMut(&mut V) -> bool);
    /// Keeps the values that pass, in their order.
    fn retain(&mut self, budget: &mut Budget, keep: impl Fn(&V) -> bool);

    fn reserve(&mut self, budget: &mut Budget) -> Result<(), Error> {
        self.reserve_for(1, budget)
    }

    fn count(&self, mut is_live: impl FnMut(&V) -> bool) -> usize {
        let mut count = 0;
        for slot in 0..self.len() {
            count += usize::from(self.try_get(slot).is_some_and(&mut is_live));
        }
        count
    }

    #[inline]
    fn is_full(&self) -> bool {
        self.len() == self.capacity()
    }
}

pub struct Whole;

impl<E: Lends> Partition<E> for Whole {
    type Key = ();
    type Map<V: Vacant, S: Storage> = Single<V>;
}

#[derive(Clone)]
pub struct Single<V>(V);

impl<E: Lends, V: Vacant> Map<E, (), V> for Single<V> {
    const EMPTY: Self = Self(V::VACANT);
    const HAS_KEYS: bool = false;

    fn seed(&mut self, _: Seed) {}

    fn len(&self) -> usize {
        1
    }

    fn capacity(&self) -> usize {
        usize::MAX
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn find(&self, _: &E::Lent<'_>, _: Option<u32>) -> Lookup {
        Ok(0)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn get(&self, _: usize) -> &V {
        &self.0
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn get_mut(&mut self, _: usize) -> &mut V {
        &mut self.0
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn try_get(&self, slot: usize) -> Option<&V> {
        (slot == 0).then_some(&self.0)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn try_get_mut(&mut self, slot: usize) -> Option<&mut V> {
        (slot == 0).then_some(&mut self.0)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn each_mut(&mut self, mut visit: impl FnMut(&mut V)) {
        visit(&mut self.0);
    }

    fn rename(&mut self, _: usize, _: u32, _: &E::Lent<'_>, _: &mut Budget) {}

    fn key(&self, _: usize) -> &() {
        &()
    }

    fn insert(&mut self, _: u32, _: &E::Lent<'_>, _: &mut Budget) -> usize {
        0
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn key_bytes(&self, _: Lookup, _: &E::Lent<'_>) -> usize {
        0
    }

    fn reserve_for(&mut self, _: usize, _: &mut Budget) -> Result<(), Error> {
        Ok(())
    }

    fn sweep(&mut self, _: bool, _: &mut Budget, mut is_idle: impl FnMut(&mut V) -> bool) {
        if is_idle(&mut self.0) {
            self.0 = V::VACANT;
        }
    }

    fn retain(&mut self, _: &mut Budget, keep: impl Fn(&V) -> bool) {
        if !keep(&self.0) {
            self.0 = V::VACANT;
        }
    }
}

pub struct ByKey<K>(PhantomData<K>);

impl<E: Lends, K: Key<E>> Partition<E> for ByKey<K> {
    type Key = K;
    type Map<V: Vacant, S: Storage> = Table<K, V, S>;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn hash(event: &E::Lent<'_>, hasher: &mut Hasher) {
        K::hash(event, hasher);
    }
}

#[derive(Clone)]
struct Entry<K, V> {
    hash: u32,
    key: K,
    value: V,
}

/// On tiny storage it compares keys one by one, and leaves its index empty.
#[derive(Clone)]
pub struct Table<K: Clone, V: Clone, S: Storage> {
    entries: S::Buffer<Entry<K, V>>,
    index: Chains<S>,
    secret: S::Secret,
    /// Where the last sweep stopped.
    hand: usize,
    /// Keys added since then. Sweeping twice as many keeps idle keys below the live ones.
    added: usize,
    headroom: Headroom,
}

impl<K: Clone, V: Clone, S: Storage> Table<K, V, S> {
    #[inline]
    fn places(&self) -> usize {
        if const { S::IS_TINY } { self.entries.capacity() } else { self.index.capacity() }
    }

    fn remove(&mut self, slot: usize) {
        let last = self.entries.len() - 1;
        if const { !S::IS_TINY } {
            self.index.unlink(self.entries[slot].hash, slot);
        }
        if slot != last {
            if const { !S::IS_TINY } {
                self.index.unlink(self.entries[last].hash, last);
                self.index.link(self.entries[last].hash, slot);
            }
            swap(&mut self.entries, slot, last);
        }
        self.entries.pop();
    }

    fn link_all(&mut self) {
        for (slot, entry) in self.entries.iter().enumerate() {
            self.index.link(entry.hash, slot);
        }
    }

    #[cold]
    fn resize(&mut self, capacity: usize, budget: &mut Budget) -> Result<(), Error> {
        // A collision costs a mispredicted branch, so small tables are kept sparse.
        let buckets = capacity * if capacity <= SMALL { 8 } else { 2 };
        self.entries.reserve(capacity, budget)?;
        self.index.reset(capacity, buckets, budget)?;
        self.link_all();
        self.index.trim(budget);
        self.entries.set_capacity(capacity, budget)
    }
}

impl<E: Lends, K: Key<E>, V: Vacant, S: Storage> Map<E, K, V> for Table<K, V, S> {
    const EMPTY: Self = Self {
        entries: Buffer::EMPTY,
        index: Chains::EMPTY,
        secret: Secret::PUBLIC,
        hand: 0,
        added: 0,
        headroom: Headroom::NEW,
    };

    fn seed(&mut self, seed: Seed) {
        self.secret = Secret::keep(seed);
    }

    #[inline]
    fn len(&self) -> usize {
        self.entries.len()
    }

    #[inline]
    fn capacity(&self) -> usize {
        self.places()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn find(&self, event: &E::Lent<'_>, hash: Option<u32>) -> Lookup {
        if const { S::IS_TINY } {
            return self.entries.iter().position(|entry| entry.key.is_of(event)).ok_or(0);
        }
        let hash = match hash {
            Some(hash) => hash,
            None => self.secret.seed().hash(|hasher| K::hash(event, hasher)),
        };
        let is_it =
            |slot: usize| self.entries.get(slot).is_some_and(|entry| entry.hash == hash && entry.key.is_of(event));
        self.index.find(hash, is_it).ok_or(hash)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn get(&self, slot: usize) -> &V {
        &self.entries[slot].value
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn get_mut(&mut self, slot: usize) -> &mut V {
        &mut self.entries[slot].value
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn try_get(&self, slot: usize) -> Option<&V> {
        Some(&self.entries.get(slot)?.value)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn try_get_mut(&mut self, slot: usize) -> Option<&mut V> {
        Some(&mut self.entries.get_mut(slot)?.value)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn each_mut(&mut self, mut visit: impl FnMut(&mut V)) {
        for entry in self.entries.iter_mut() {
            visit(&mut entry.value);
        }
    }

    #[inline]
    fn rename(&mut self, slot: usize, hash: u32, event: &E::Lent<'_>, budget: &mut Budget) {
        let Some(entry) = self.entries.get_mut(slot) else { return };
        budget.release(core::mem::replace(&mut entry.key, K::of(event)).owned_bytes());
        budget.used += entry.key.owned_bytes();
        if const { !S::IS_TINY } {
            self.index.unlink(core::mem::replace(&mut entry.hash, hash), slot);
            self.index.link(hash, slot);
        }
    }

    fn key(&self, slot: usize) -> &K {
        &self.entries[slot].key
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn key_bytes(&self, lookup: Lookup, event: &E::Lent<'_>) -> usize {
        if lookup.is_ok() { 0 } else { K::heap_bytes(event) }
    }

    fn insert(&mut self, hash: u32, event: &E::Lent<'_>, budget: &mut Budget) -> usize {
        let (slot, key) = (self.entries.len(), K::of(event));
        budget.used += key.owned_bytes();
        // A cloned vector has no spare capacity, and grows here.
        self.entries.push(Entry { hash, key, value: V::vacant() });
        if const { !S::IS_TINY } {
            self.index.link(hash, slot);
        }
        if S::CAPACITY.is_none_or(|capacity| capacity > SMALL) {
            self.added += 1;
        }
        slot
    }

    fn reserve_for(&mut self, more: usize, budget: &mut Budget) -> Result<(), Error> {
        let len = self.entries.len();
        if const { S::IS_TINY } {
            return self.entries.reserve(len + more, budget);
        }
        if len + more <= self.index.capacity() {
            return Ok(());
        }
        self.resize(S::CAPACITY.unwrap_or(2 * self.index.capacity().max(4)).max(len + more), budget)
    }

    fn sweep(&mut self, everything: bool, budget: &mut Budget, mut is_idle: impl FnMut(&mut V) -> bool) {
        let mut visits = self.entries.len();
        if everything || (self.places() <= SMALL && visits == self.places()) {
            self.hand = 0;
        } else if self.places() <= SMALL {
            // Keys that come back would only be added again.
            return;
        } else {
            visits = visits.min(2 * self.added + 16);
        }
        self.added = 0;
        while visits > 0 && !self.entries.is_empty() {
            if self.hand >= self.entries.len() {
                self.hand = 0;
            }
            if is_idle(&mut self.entries[self.hand].value) {
                budget.release(self.entries[self.hand].key.owned_bytes());
                self.remove(self.hand);
                // Where one key is idle more will be, so the next sweep goes further.
                self.added = (self.added + 1).min(256);
            } else {
                self.hand += 1;
            }
            visits -= 1;
        }
        if S::CAPACITY.is_none() && is_oversized(self.entries.len(), self.index.capacity()) {
            let _ = self.resize(self.index.capacity() / 4, budget);
        } else if S::CAPACITY.is_none() && is_crowded(self.entries.len(), self.index.capacity()) {
            let _ = self.resize(self.index.capacity() * 2, budget);
        }
    }

    fn retain(&mut self, budget: &mut Budget, keep: impl Fn(&V) -> bool) {
        let mut kept = 0;
        for slot in 0..self.entries.len() {
            match self.entries.get(slot) {
                Some(entry) if !keep(&entry.value) => budget.release(entry.key.owned_bytes()),
                _ => {
                    swap(&mut self.entries, kept, slot);
                    kept += 1;
                }
            }
        }
        self.entries.truncate(kept);
        if const { S::IS_TINY } {
            return;
        }
        let capacity = self.index.capacity();
        let ample = if capacity < SMALL { 3 * kept } else { kept };
        let wanted = match S::CAPACITY {
            None if is_oversized(kept, capacity) => SMALL.max(4 * kept),
            None if self.headroom.is_short(capacity - kept, ample) => 2 * capacity,
            _ => capacity,
        };
        if wanted == capacity || self.resize(wanted, budget).is_err() {
            self.index.clear();
            self.link_all();
        }
    }
}
