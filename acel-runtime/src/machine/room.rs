//! Whether an event fits, and what is done when it does not.
//!
//! Most events find their key and ample room, and go straight to their step. For the others the step is
//! foreseen, so an event is only refused for what it would really take. One that frees what it needs fits,
//! and so does one at whose time something else ends.

use super::description::{Effect, Now, RegisterMachine, Release};
use super::queue::Queue;
use super::{Key, Keys, Machine};
use crate::Error;
use crate::history::{Each, Lets, NO_SOURCE, PAUSED, PAUSING, Reading};
use crate::memory::budget::Budget;
use crate::memory::keys::Map;
use crate::memory::optional::{Flag, Optional, Vacant};
use crate::memory::storage::Storage;
use crate::query::window::Tick;

/// Where an event's key is, or will be.
#[derive(Clone, Copy)]
pub enum Place {
    Known(usize),
    New {
        hash: u32,
    },
    /// In the slot of a key that has nothing left once the clock has moved.
    Replacing {
        slot: usize,
        hash: u32,
    },
    /// It has nothing to remember.
    Nowhere,
}

pub struct Reserved<Q: RegisterMachine, S: Storage> {
    pub(super) place: Place,
    pub(super) lets: <Q::Lets<S> as Lets<Q>>::Draft,
    /// `None` if there is room for any step, so that it was not foreseen.
    pub(super) effect: Option<Effect>,
    /// Whether it only fits once what expires at its own time has been freed.
    pub(super) needs_expiry: bool,
}

impl<Q: RegisterMachine, S: Storage> Key<Q, S> {
    /// Gives an event its `LET`s, and notes whether it comes during a pause.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn derive(
        &mut self,
        lets: &mut Q::Lets<S>,
        reading: &mut Reading<'_, '_, '_, Q>,
    ) -> <Q::Lets<S> as Lets<Q>>::Draft {
        if self.pause_at(reading.parameters, reading.tick.time).is_some() {
            reading.trace.role |= PAUSED;
        }
        lets.derive(&mut self.sources, reading, NO_SOURCE)
    }
}

/// What is freed may be less than what comes, time after time.
fn is_overdrawn(budget: &Budget) -> bool {
    budget.used.saturating_sub(budget.limit()) > budget.limit() / 4
}

impl<Q: RegisterMachine, S: Storage> Machine<Q, S> {
    /// Whether anything can fill up but a few keys, one of which is then simply replaced, and a small pool.
    pub(super) const IS_SWEPT: bool = (Keys::<Q, S>::HAS_KEYS && !S::IS_TINY)
        || Keys::<Q, S>::KEYS_OWN
        || (Q::Queue::IS_POOLED && !Self::HAS_SMALL_POOL)
        || Q::Owns::IS_SET
        || !Q::Lets::<S>::IS_SELF_CONTAINED
        || (Q::HasAbsences::IS_SET && S::CAPACITY.is_none());

    /// Whether an event needs at most one place in a pool of few, and what expires cannot change its attributes.
    /// A chip then needs no collector.
    pub(super) const HAS_SMALL_POOL: bool = Q::Queue::IS_POOLED && S::IS_TINY && !Q::IS_GREEDY && !Q::Lets::<S>::EXISTS;

    /// Finds the key and derives the event's attributes. If `is_wary`, it always foresees the step.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn draft(
        &mut self,
        reading: &mut Reading<'_, '_, '_, Q>,
        is_wary: bool,
        budget: &Budget,
    ) -> Reserved<Q, S> {
        let lookup = self.keys.find(reading.event.raw, reading.hash);
        let is_ample = Q::Queue::room::<S>(&self.pool) >= 2
            && self.absences.get().is_none_or(|absences| absences.has_room())
            && budget.check(Q::copied_bytes(reading.event)).is_ok();
        // As two calls, the one for a new key folds to next to nothing.
        let (lets, effect) = match lookup.ok().and_then(|slot| self.keys.try_get_mut(slot)) {
            Some(key) => {
                let lets = key.derive(&mut self.lets, reading);
                (lets, (is_wary || !is_ample).then(|| key.foresee(&self.pool, reading)))
            }
            None => {
                let mut key = Key::<Q, S>::vacant();
                (key.derive(&mut self.lets, reading), Some(key.foresee(&self.pool, reading)))
            }
        };

        let pauses = |effect: Effect| Q::HasPause::IS_SET && (effect.accepts || reading.trace.role & PAUSING != 0);
        let is_kept =
            || effect.is_none_or(|effect| effect.needs_key || pauses(effect)) || Q::Lets::<S>::has_source(&lets);
        let place = match lookup {
            Ok(slot) => Place::Known(slot),
            Err(hash) if is_kept() => Place::New { hash },
            Err(_) => Place::Nowhere,
        };
        Reserved { place, lets, effect, needs_expiry: false }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn reserve_room(
        &mut self,
        reading: &mut Reading<'_, '_, '_, Q>,
        is_wary: bool,
        budget: &mut Budget,
    ) -> Result<Reserved<Q, S>, Error> {
        let mut reserved = self.draft(reading, is_wary, budget);
        if const { Self::IS_SWEPT } {
            let fits = !self.upkeep.is_due::<S>() && self.fits(&reserved, reading, budget);
            return if fits { Ok(reserved) } else { self.make_room(reading.copied(), budget) };
        }
        if let Some(effect) = reserved.effect {
            let full = Error::StorageFull { capacity: S::CAPACITY.unwrap_or(0) };
            let now = Now::new(reading.tick.at, reading.tick.time, reading.tick.cutoff);
            if !self.absence_fits(reserved.place, effect, reading.parameters, &now) {
                return Err(full);
            }
            if const { Self::HAS_SMALL_POOL }
                && Q::Queue::room::<S>(&self.pool) < self.cells_needed(reserved.place, effect, &now)
            {
                if self.expiring_cells(reading.parameters, &now) == 0 {
                    return Err(full);
                }
                reserved.needs_expiry = true;
            }
            if let Place::New { hash } = reserved.place
                && self.keys.is_full()
            {
                reserved.place =
                    Place::Replacing { slot: self.victim(effect, reading.parameters, &now).ok_or(full)?, hash };
            }
        }
        Ok(reserved)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn known_key(&self, place: Place) -> Option<&Key<Q, S>> {
        if let Place::Known(slot) = place { self.keys.try_get(slot) } else { None }
    }

    /// The places that the pool of queues must have free. A greedy match that grows leaves one for the
    /// event that ends it, since its own are lent until the next push.
    #[inline]
    fn cells_needed(&self, place: Place, effect: Effect, now: &Now<Q::Window>) -> usize {
        if !Q::Queue::IS_POOLED || effect.queues.is_none() {
            return 0;
        }
        let Some(key) = self.known_key(place).filter(|key| key.queue.len() > 0 && !effect.finds) else { return 1 };
        let frees_one = match effect.releases {
            Release::Nothing => key.has_expired_start(&self.pool, now),
            Release::Before(cursor) => cursor != key.queue.first(),
            Release::Earlier | Release::All => true,
        };
        if frees_one { 0 } else { 1 + usize::from(Q::IS_GREEDY) }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn absence_fits(&self, place: Place, effect: Effect, parameters: &Q::Parameters, now: &Now<Q::Window>) -> bool {
        let Some(absences) = self.absences.get().filter(|absences| effect.finds && !absences.has_room()) else {
            return true;
        };
        let own = self.known_key(place).and_then(|key| key.absences.get()).filter(|_| effect.forbids);
        absences.is_first_over(parameters, now) || own.is_some_and(|&chain| absences.has_any(chain, parameters, now))
    }

    /// What the event's key and attributes would own, less what its step lets go of at most.
    #[inline]
    fn bytes_needed(&self, place: Place, effect: Effect, reading: &Reading<'_, '_, '_, Q>, budget: &Budget) -> usize {
        let key = if let Place::New { hash } = place { self.keys.key_bytes(Err(hash), reading.event.raw) } else { 0 };
        let copied = if effect.keeps_event { Q::copied_bytes(reading.event) } else { 0 };
        let freed = self
            .known_key(place)
            .filter(|_| effect.discards && !is_overdrawn(budget))
            .map_or(0, |key| Q::state_bytes(&key.state));
        (key + copied).saturating_sub(freed)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn fits(&self, reserved: &Reserved<Q, S>, reading: &Reading<'_, '_, '_, Q>, budget: &Budget) -> bool {
        let Reserved { place, ref lets, effect, .. } = *reserved;
        let now = Now::new(reading.tick.at, reading.tick.time, reading.tick.cutoff);
        self.lets.fits(lets, budget)
            && effect.is_none_or(|effect| {
                !(matches!(place, Place::New { .. }) && (self.keys.is_full() || !self.can_watch_another()))
                    && Q::Queue::room::<S>(&self.pool) >= self.cells_needed(place, effect, &now)
                    && (!effect.finds || self.absences.get().is_none_or(|absences| absences.has_room()))
                    && budget.check(self.bytes_needed(place, effect, reading, budget)).is_ok()
            })
    }

    /// Frees what had expired before this event, and grows. Since a panic or another rule may yet stop the
    /// event, what expires now is left to the commit.
    #[cold]
    #[inline(never)]
    fn make_room(&mut self, mut reading: Reading<'_, '_, '_, Q>, budget: &mut Budget) -> Result<Reserved<Q, S>, Error> {
        let Reading { parameters, tick, .. } = reading;
        if self.upkeep.is_due::<S>() {
            self.end_round(parameters, &tick, budget);
        }
        let mut reserved = self.draft(&mut reading, true, budget);
        if self.fits(&reserved, &reading, budget) {
            return Ok(reserved);
        }
        self.collect(parameters, &self.upkeep.before(&tick), budget);
        reserved = self.draft(&mut reading, true, budget);
        let (effect, now) = (reserved.effect.unwrap_or(Effect::NONE), Now::new(tick.at, tick.time, tick.cutoff));

        let bytes = self.bytes_needed(reserved.place, effect, &reading, budget);
        if budget.check(bytes).is_err() || !self.lets.fits(&reserved.lets, budget) {
            self.scrub(budget);
        }
        if let Err(error) = budget.check(bytes) {
            // What expires may be smaller than what comes, so the limit is only passed by so much.
            let is_modest = budget.used + bytes <= budget.limit().saturating_add(budget.limit() / 2);
            if !is_modest || !self.any_expires(parameters, &now, &tick) {
                return Err(error);
            }
            reserved.needs_expiry = true;
        }
        let hold = budget.hold(if reserved.needs_expiry { 0 } else { bytes })?;
        let budget = &mut *hold.budget;

        if let Place::New { hash } = reserved.place
            && let Err(error) = self.reserve_window(budget).and_then(|()| self.keys.reserve(budget))
        {
            reserved.place = Place::Replacing { slot: self.victim(effect, parameters, &now).ok_or(error)?, hash };
        }
        if let Some(absences) = self.absences.get_mut().filter(|_| effect.finds)
            && let Err(error) = absences.reserve(budget)
            && !self.absence_fits(reserved.place, effect, parameters, &now)
        {
            return Err(error);
        }
        let cells = self.cells_needed(reserved.place, effect, &now);
        if let Err(error) = Q::Queue::reserve::<S>(&mut self.pool, cells, budget) {
            if Q::Queue::room::<S>(&self.pool) + self.expiring_cells(parameters, &now) < cells {
                return Err(error);
            }
            reserved.needs_expiry = true;
        }
        if let Err(error) = self.lets.reserve(&reserved.lets, budget) {
            let keys = &mut self.keys;
            let each: Each<'_, _> = &mut |visit| keys.each_mut(|key| visit(&mut key.sources));
            if is_overdrawn(budget) || !self.lets.expiry_would_help(&reserved.lets, each, parameters, tick.time, budget)
            {
                return Err(error);
            }
            reserved.needs_expiry = true;
        }
        Ok(reserved)
    }

    /// Frees what has expired by an event's own time, and derives its attributes again.
    #[cold]
    #[inline(never)]
    pub(super) fn expire_for(
        &mut self,
        place: Place,
        mut reading: Reading<'_, '_, '_, Q>,
        budget: &mut Budget,
    ) -> Reserved<Q, S> {
        let Reading { parameters, tick, .. } = reading;
        self.expire(parameters, &Now::new(tick.at, tick.time, tick.cutoff), budget);
        self.scrub(budget);
        Reserved { place, ..self.draft(&mut reading, false, budget) }
    }

    /// Whether a key loses a run or a source between the last move of the clock and this one.
    fn any_expires(&self, parameters: &Q::Parameters, now: &Now<Q::Window>, tick: &Tick<Q::Window>) -> bool {
        let before = self.upkeep.before(tick);
        let changes = |key: &Key<Q, S>| {
            key.horizon(&self.pool, parameters, &before) != key.horizon(&self.pool, parameters, now)
                || self.remembers(key, parameters, before.time) != self.remembers(key, parameters, now.time)
        };
        self.keys.count(changes) > 0
            || self.absences.get().is_some_and(|absences| absences.is_first_over(parameters, now))
    }

    /// At least so many places of the pool are freed by [`expire`](Self::expire).
    fn expiring_cells(&self, parameters: &Q::Parameters, now: &Now<Q::Window>) -> usize {
        let expiring = |key: &Key<Q, S>| match key.horizon(&self.pool, parameters, now) {
            _ if Q::holds_match(&key.state) => 0,
            None => key.queue.len(),
            Some(_) => usize::from(key.has_expired_start(&self.pool, now)),
        };
        (0..self.keys.len()).filter_map(|slot| self.keys.try_get(slot)).map(expiring).sum()
    }

    /// A key that will have nothing left. If its match is due, that is handed over in place of the step's own.
    #[inline]
    fn victim(&self, effect: Effect, parameters: &Q::Parameters, now: &Now<Q::Window>) -> Option<usize> {
        let may_go =
            |key: &Key<Q, S>| self.is_idle(key, parameters, now) && !(effect.finds && Q::holds_match(&key.state));
        (0..self.keys.len()).find(|&slot| self.keys.try_get(slot).is_some_and(may_go))
    }

    /// Gives that key's slot to the event's, and returns its match.
    #[inline]
    pub(super) fn evict(
        &mut self,
        slot: usize,
        hash: u32,
        reading: &Reading<'_, '_, '_, Q>,
        budget: &mut Budget,
    ) -> Option<Q::Found> {
        self.set_timer(slot, super::description::Timer::Stop);
        self.keys.rename(slot, hash, reading.event.raw, budget);
        let key = self.keys.try_get_mut(slot)?;
        self.lets.expire(&mut key.sources, reading.parameters, reading.tick.time, budget);
        budget.release(Q::state_bytes(&key.state));
        key.close(&mut self.pool)
    }
}
