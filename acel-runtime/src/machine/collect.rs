//! Drops the keys that have nothing left, and gives memory back after a burst.

use super::description::{Now, RegisterMachine};
use super::queue::{PoolOf, Queue};
use super::timers::{links, slot_of};
use super::{Key, Machine};
use crate::history::{Lets, Origin, earliest};
use crate::memory::budget::Budget;
use crate::memory::keys::Map;
use crate::memory::optional::{Flag, If, Optional, Vacant};
use crate::memory::storage::{SMALL, Storage, is_oversized};
use crate::memory::{Link, NodePool};
use crate::query::Time;
use crate::query::window::{Tick, Window};

/// The events between two looks at whether a burst has passed.
#[cfg(feature = "alloc")]
const ROUND: u32 = 4096;
/// The bytes up to which there is no such look.
const WORTH_A_LOOK: usize = 32 * SMALL;
/// The keys that it takes.
const SAMPLES: usize = 16;

/// What a machine notes for its own housekeeping. Without an allocator that is nothing.
#[derive(Clone)]
pub struct Upkeep<Q: RegisterMachine> {
    /// The events of this round so far.
    #[cfg(feature = "alloc")]
    events: u32,
    /// The position after that of the last event.
    next: Origin,
    /// What the matches that were due owned. Listing has no budget to tell.
    listed_bytes: If<Q::Owns, usize>,
}

impl<Q: RegisterMachine> Upkeep<Q> {
    pub const NEW: Self = Self {
        #[cfg(feature = "alloc")]
        events: 0,
        next: Origin::VACANT,
        listed_bytes: Vacant::VACANT,
    };

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn note<S: Storage>(&mut self, tick: &Tick<Q::Window>) {
        #[cfg(feature = "alloc")]
        if Machine::<Q, S>::IS_SWEPT && S::CAPACITY.is_none() {
            self.events += 1;
        }
        self.next = Origin::at(tick.at + 1);
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn is_due<S: Storage>(&self) -> bool {
        #[cfg(feature = "alloc")]
        return S::CAPACITY.is_none() && self.events >= ROUND;
        #[cfg(not(feature = "alloc"))]
        false
    }

    fn restart(&mut self) {
        #[cfg(feature = "alloc")]
        {
            self.events = 0;
        }
    }

    /// The position of the next event. Only a journal needs it, and without one it is 0.
    pub fn next_position(&self) -> u64 {
        self.next.position()
    }

    /// The clock before a move.
    pub fn before(&self, tick: &Tick<Q::Window>) -> Now<Q::Window> {
        Now::new(tick.at, Q::Window::time_of(tick.previous), tick.before())
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn note_listed(&mut self, bytes: usize) {
        self.listed_bytes.get_mut().into_iter().for_each(|listed| *listed += bytes);
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn take_listed_bytes(&mut self) -> usize {
        self.listed_bytes.get_mut().map_or(0, core::mem::take)
    }
}

impl<Q: RegisterMachine, S: Storage> Key<Q, S> {
    /// The start of its earliest run that time has not ended.
    #[inline]
    pub(super) fn horizon(&self, pool: &PoolOf<Q, S>, parameters: &Q::Parameters, now: &Now<Q::Window>) -> Option<u64> {
        Q::horizon(&self.state, parameters, now, || {
            self.queue.iter::<S>(pool).find_map(|(_, record)| Q::start_at(record, now))
        })
    }
}

impl<Q: RegisterMachine, S: Storage> Machine<Q, S> {
    /// The earliest position on which a key's `LET`s and its pause depend.
    #[inline]
    pub(super) fn remembers(&self, key: &Key<Q, S>, parameters: &Q::Parameters, now: Time<Q>) -> Option<u64> {
        let pause = key.pause_at(parameters, now).map(|pause| pause.at.position());
        earliest(pause, self.lets.horizon(&key.sources, parameters, now))
    }

    #[inline]
    pub(super) fn has_runs(&self, key: &Key<Q, S>, parameters: &Q::Parameters, now: &Now<Q::Window>) -> bool {
        let absences = self.absences.get().zip(key.absences.get());
        key.horizon(&self.pool, parameters, now).is_some()
            || absences.is_some_and(|(absences, &chain)| absences.has_any(chain, parameters, now))
    }

    /// Whether a key has nothing left, but perhaps matches that are due.
    #[inline]
    pub(super) fn is_idle(&self, key: &Key<Q, S>, parameters: &Q::Parameters, now: &Now<Q::Window>) -> bool {
        !self.has_runs(key, parameters, now) && self.remembers(key, parameters, now.time).is_none()
    }

    /// Whether most keys seem to be idle, as they are after a burst.
    pub(super) fn is_mostly_idle(&self, parameters: &Q::Parameters, now: &Now<Q::Window>) -> bool {
        let samples = (0..SAMPLES).filter_map(|sample| self.keys.try_get(sample * self.keys.len() / SAMPLES));
        samples.filter(|key| !self.is_idle(key, parameters, now)).count() <= SAMPLES / 4
    }

    /// Collects if that is cheap or promising. A table that is full is collected anyway, but one that a
    /// burst has left large may never be.
    pub(super) fn end_round(&mut self, parameters: &Q::Parameters, tick: &Tick<Q::Window>, budget: &mut Budget) {
        self.upkeep.restart();
        let before = self.upkeep.before(tick);
        let may_be_oversized = !Q::Lets::<S>::IS_SELF_CONTAINED
            || Q::Queue::nodes::<S>(&mut self.pool)
                .is_some_and(|pool| is_oversized(pool.used(), pool.used() + pool.room()))
            || self.absences.get().is_some_and(|absences| absences.is_oversized());
        let is_worth_it = (may_be_oversized && self.keys.len() <= SMALL) || self.is_mostly_idle(parameters, &before);
        if budget.used > WORTH_A_LOOK && is_worth_it {
            self.collect(parameters, &before, budget);
        }
    }

    /// Ends the runs and the sources that have expired, but for matches that are held. No key moves.
    pub(super) fn expire(&mut self, parameters: &Q::Parameters, now: &Now<Q::Window>, budget: &mut Budget) {
        self.keys.each_mut(|key| {
            self.lets.expire(&mut key.sources, parameters, now.time, budget);
            if Q::holds_match(&key.state) {
                return;
            }
            key.drop_expired_starts(&mut self.pool, now);
            if key.horizon(&self.pool, parameters, now).is_none() {
                budget.release(Q::state_bytes(&key.state));
                key.close(&mut self.pool);
            }
            if Q::Owns::IS_SET {
                key.queue.scrub(|record| budget.release(Q::record_bytes(&record)));
            }
        });
    }

    /// Drops the events that the queues have released, which are otherwise only overwritten.
    pub(super) fn scrub(&mut self, budget: &mut Budget) {
        if let Some(pool) = Q::Queue::nodes::<S>(&mut self.pool).filter(|_| Q::Owns::IS_SET) {
            pool.each_free(|record| budget.release(Q::record_bytes(&core::mem::take(record))));
        }
    }

    /// Nothing may be due at that moment.
    #[cold]
    pub(super) fn collect(&mut self, parameters: &Q::Parameters, now: &Now<Q::Window>, budget: &mut Budget) {
        self.expire(parameters, now, budget);
        self.renumber(parameters, now);
        let (pool, absences) = (&self.pool, self.absences.get());
        self.keys.retain(budget, |key| key.is_needed(pool, absences, parameters, now));
        self.link_backwards();
        self.watch_all_windows(budget);

        let keys = &mut self.keys;
        self.lets.adjust(keys.len(), &mut |visit| keys.each_mut(|key| visit(&mut key.sources)), budget);
        if S::CAPACITY.is_none() {
            self.absences.get_mut().into_iter().for_each(|absences| absences.adjust(&mut self.keys, budget));
            self.adjust_pool(budget);
        }
    }

    /// Tells the timers and the absences the slots that the keys will have. It uses `before` for that.
    fn renumber(&mut self, parameters: &Q::Parameters, now: &Now<Q::Window>) {
        let mut kept: Link = 0;
        self.keys.each_mut(|key| {
            if key.is_needed(&self.pool, self.absences.get(), parameters, now) {
                if let Some((absences, &chain)) = self.absences.get_mut().zip(key.absences.get()) {
                    absences.renumber(chain, kept as usize);
                }
                kept += 1;
                key.links.get_mut().into_iter().for_each(|links| links.before = kept);
            }
        });
        let Some(timers) = self.timers.get_mut() else { return };
        let mut link = timers.running.first;
        timers.running.first = links::<Q, S>(&mut self.keys, link).map_or(0, |first| first.before);
        while let Some(after) = links::<Q, S>(&mut self.keys, link).map(|own| own.after) {
            let renumbered = links::<Q, S>(&mut self.keys, after).map_or(0, |next| next.before);
            links::<Q, S>(&mut self.keys, link).into_iter().for_each(|own| own.after = renumbered);
            link = after;
        }
    }

    fn link_backwards(&mut self) {
        let Some(timers) = self.timers.get_mut() else { return };
        self.keys.each_mut(|key| key.links.get_mut().into_iter().for_each(|links| links.before = 0));
        let mut link = timers.running.first;
        timers.running.last = 0;
        while let Some(own) = self.keys.try_get_mut(slot_of(link)).and_then(|key| key.links.get_mut()) {
            own.before = core::mem::replace(&mut timers.running.last, link);
            link = own.after;
        }
    }

    /// A collection visits every key, so the pool gets room for as many events before the next.
    fn adjust_pool(&mut self, budget: &mut Budget) {
        let Some(pool) = Q::Queue::nodes::<S>(&mut self.pool) else { return };
        let (ample, mut smaller) = (pool.used().max(self.keys.len()), NodePool::VACANT);
        if !is_oversized(ample, pool.used() + pool.room()) {
            return pool.keep_ample(ample, budget);
        } else if smaller.reserve(4 * ample + 2, budget).is_err() {
            return;
        }
        self.keys.each_mut(|key| {
            key.queue.list().into_iter().for_each(|list| pool.move_list(list, &mut smaller));
            Q::each_cursor(&mut key.state, |cursor| *cursor = pool.moved(*cursor));
        });
        pool.each_free(|record| budget.release(Q::record_bytes(record)));
        core::mem::replace(pool, smaller).release(budget);
    }
}

impl<Q: RegisterMachine, S: Storage> Key<Q, S> {
    /// Whether it has anything left, after what has expired has been dropped.
    fn is_needed(
        &self,
        pool: &PoolOf<Q, S>,
        absences: Option<&super::Absences<Q, S>>,
        parameters: &Q::Parameters,
        now: &Now<Q::Window>,
    ) -> bool {
        Q::holds_match(&self.state)
            || self.horizon(pool, parameters, now).is_some()
            || absences.zip(self.absences.get()).is_some_and(|(all, &chain)| all.has_any(chain, parameters, now))
            || self.pause_at(parameters, now.time).is_some()
            || !Q::Lets::<S>::is_empty(&self.sources)
    }
}
