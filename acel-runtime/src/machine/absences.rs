//! The matches that wait out a closing `NOT`, where a key can have any number of them.
//!
//! All wait equally long, so one list has them in the order in which they fall due. Those of each key are
//! also chained, and a forbidden event frees that chain. With no keys, the list is the only chain.

use super::description::{Now, RegisterMachine};
use super::{Keys, Machine};
use crate::Error;
use crate::memory::budget::Budget;
use crate::memory::keys::Map;
use crate::memory::optional::{Optional, Vacant};
use crate::memory::storage::{Storage, is_oversized};
use crate::memory::{Cursor, List, NO_NODE, Node, NodePool, node};

#[derive(Clone)]
pub struct Absence<Found> {
    found: Option<Found>,
    pub slot: u32,
    next_of_key: Cursor,
}

impl<Found> Default for Absence<Found> {
    fn default() -> Self {
        Self { found: None, slot: 0, next_of_key: NO_NODE }
    }
}

/// The ends of one key's chain.
#[derive(Clone, Copy)]
pub struct Chain {
    first: Cursor,
    last: Cursor,
}

impl Vacant for Chain {
    const VACANT: Self = Self { first: NO_NODE, last: NO_NODE };
}

#[derive(Clone)]
pub struct Absences<Q: RegisterMachine, S: Storage> {
    pool: NodePool<Absence<Q::Found>, S>,
    list: List,
    /// So many at the front are results that have not been listed. They are in no chain.
    due: u32,
}

impl<Q: RegisterMachine, S: Storage> Vacant for Absences<Q, S> {
    const VACANT: Self = Self { pool: NodePool::VACANT, list: List::VACANT, due: 0 };
}

impl<Q: RegisterMachine, S: Storage> Absences<Q, S> {
    const ARE_CHAINED: bool = Keys::<Q, S>::HAS_KEYS;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn ends_of(&self, chain: Chain) -> Chain {
        if Self::ARE_CHAINED { chain } else { Chain { first: self.list.first, last: self.list.last } }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn len(&self) -> usize {
        self.list.len as usize
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn has_room(&self) -> bool {
        self.pool.room() > 0
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn has_due(&self) -> bool {
        self.due > 0
    }

    pub fn is_oversized(&self) -> bool {
        is_oversized(self.len(), self.len() + self.pool.room())
    }

    pub fn reserve(&mut self, budget: &mut Budget) -> Result<(), Error> {
        self.pool.reserve(1, budget)
    }

    /// Whether there is a match at a cursor, and it has waited long enough.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn is_over(&self, cursor: Cursor, parameters: &Q::Parameters, now: &Now<Q::Window>) -> bool {
        let found = node(self.pool.nodes(), cursor).and_then(|node| node.value.found.as_ref());
        found.is_some_and(|found| Q::has_waited(found, parameters, now))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn is_first_over(&self, parameters: &Q::Parameters, now: &Now<Q::Window>) -> bool {
        self.is_over(self.list.first, parameters, now)
    }

    /// Makes results of the matches that have waited long enough.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn wake(&mut self, keys: &mut Keys<Q, S>, parameters: &Q::Parameters, now: &Now<Q::Window>) {
        let mut cursor = self.list.first;
        while self.is_over(cursor, parameters, now)
            && let Some(node) = node(self.pool.nodes(), cursor)
        {
            if Self::ARE_CHAINED
                && let Some(chain) = keys.try_get_mut(node.value.slot as usize).and_then(|key| key.absences.get_mut())
            {
                chain.first = node.value.next_of_key;
            }
            self.due += 1;
            cursor = node.after;
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn remove(&mut self, cursor: Cursor) -> Option<Absence<Q::Found>> {
        self.pool.remove(&mut self.list, cursor);
        let Absence { found, slot, next_of_key } = &mut self.pool.get_mut(cursor)?.value;
        Some(Absence { found: found.take(), slot: *slot, next_of_key: *next_of_key })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn next_due(&mut self) -> Option<Q::Found> {
        self.due = self.due.checked_sub(1)?;
        self.remove(self.list.first)?.found
    }

    /// The matches of a key that have not waited long enough.
    pub fn of_key<'a>(
        &'a self,
        chain: Chain,
        parameters: &'a Q::Parameters,
        now: &'a Now<Q::Window>,
    ) -> impl Iterator<Item = &'a Q::Found> {
        let at = |cursor| node(self.pool.nodes(), cursor);
        let next =
            move |node: &&Node<Absence<_>>| at(if Self::ARE_CHAINED { node.value.next_of_key } else { node.after });
        let all = core::iter::successors(at(self.ends_of(chain).first), next);
        all.filter_map(|node| node.value.found.as_ref()).filter(|found| !Q::has_waited(found, parameters, now))
    }

    /// Whether any of them would still wait at a moment.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn has_any(&self, chain: Chain, parameters: &Q::Parameters, now: &Now<Q::Window>) -> bool {
        let chain = self.ends_of(chain);
        chain.first != NO_NODE && !self.is_over(chain.last, parameters, now)
    }

    /// Tells the matches of a key its new slot.
    pub fn renumber(&mut self, chain: Chain, slot: usize) {
        let mut cursor = chain.first;
        while let Some(node) = self.pool.get_mut(cursor) {
            (node.value.slot, cursor) = (slot as u32, node.value.next_of_key);
        }
    }

    /// Grows after a collection, or moves to a smaller pool after a burst if there is room for both meanwhile.
    pub fn adjust(&mut self, keys: &mut Keys<Q, S>, budget: &mut Budget) {
        let (ample, mut smaller) = (self.len().max(keys.len()), NodePool::VACANT);
        if !is_oversized(ample, self.len() + self.pool.room()) {
            return self.pool.keep_ample(ample, budget);
        } else if smaller.reserve(4 * ample + 1, budget).is_err() {
            return;
        }
        self.pool.move_list(&mut self.list, &mut smaller);
        let old = core::mem::replace(&mut self.pool, smaller);
        for cursor in 1..=self.list.len {
            self.pool
                .get_mut(cursor)
                .into_iter()
                .for_each(|node| node.value.next_of_key = old.moved(node.value.next_of_key));
        }
        keys.each_mut(|key| {
            if let Some(chain) = key.absences.get_mut() {
                *chain = Chain { first: old.moved(chain.first), last: old.moved(chain.last) };
            }
        });
        old.release(budget);
    }
}

impl<Q: RegisterMachine, S: Storage> Machine<Q, S> {
    /// Tells whether any match has waited long enough.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn wake_absences(&mut self, parameters: &Q::Parameters, now: &Now<Q::Window>) -> bool {
        self.absences.get_mut().is_some_and(|absences| {
            absences.wake(&mut self.keys, parameters, now);
            absences.due > 0
        })
    }

    /// Drops the matches that wait under a key.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn forbid(&mut self, slot: usize, budget: &mut Budget) {
        let chain = self.keys.try_get_mut(slot).and_then(|key| key.absences.get_mut());
        let (Some(absences), Some(chain)) = (self.absences.get_mut(), chain) else { return };
        loop {
            let cursor = match Absences::<Q, S>::ARE_CHAINED {
                true if chain.first != NO_NODE => chain.first,
                false if absences.list.len > absences.due => absences.list.last,
                _ => return,
            };
            let Some(Absence { found, next_of_key, .. }) = absences.remove(cursor) else { return };
            budget.release(found.as_ref().map_or(0, Q::found_bytes));
            if Absences::<Q, S>::ARE_CHAINED {
                chain.first = next_of_key;
            }
        }
    }

    /// Lets a match wait. In a full pool it takes the place of one that is due, which it returns.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn await_absence(&mut self, slot: usize, found: Q::Found, budget: &mut Budget) -> Option<Q::Found> {
        let (absences, chain) = (self.absences.get_mut()?, self.keys.try_get_mut(slot)?.absences.get_mut()?);
        let displaced = if absences.has_room() { None } else { absences.next_due() };
        budget.used += Q::found_bytes(&found);
        budget.release(displaced.as_ref().map_or(0, Q::found_bytes));
        absences.pool.push(&mut absences.list, Absence { found: Some(found), slot: slot as u32, next_of_key: NO_NODE });
        if const { !Absences::<Q, S>::ARE_CHAINED } {
            return displaced;
        }
        match absences.pool.get_mut(chain.last).filter(|_| chain.first != NO_NODE) {
            Some(last) => last.value.next_of_key = absences.list.last,
            None => chain.first = absences.list.last,
        }
        chain.last = absences.list.last;
        displaced
    }
}
