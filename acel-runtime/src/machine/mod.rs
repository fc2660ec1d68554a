//! Register machines: queries whose runs the compiler has fitted into a fixed struct for each key.
//!
//! The macro writes an `enum` with a variant for each list of runs that a key can have, and one step from
//! variant to variant. `Down : Up : Down CONSUME` becomes:
//!
//! ```text
//! state                 on Down                  on Up
//! Idle                  AfterDown { first }      Idle
//! AfterDown { first }   AfterDown { first }      AfterUp { first, up }
//! AfterUp { first, up } a match, and Idle        Idle
//! ```
//!
//! There is no log to search and no garbage. This module is what surrounds that step: it finds the key,
//! works out its `LET`s, and does what the step's [`Effect`] asks for. Each part that a query does not
//! need is a type of size zero, so a query with no partition is its state and nothing else.
//!
//! | part | is there for |
//! |---|---|
//! | a [`queue`] | a loop whose events a match shows, and starts that may have to take over when a window ends |
//! | [`timers`] | a complete match that a key holds back |
//! | [`absences`] | any number of matches that wait out a closing `NOT` |
//!
//! A push takes constant time, amortised where a queue is replayed or a table is swept.

mod absences;
pub mod bag;
mod collect;
pub mod description;
mod inspect;
pub mod queue;
mod room;
mod runner;
mod timers;

use absences::{Absences, Chain};
use collect::Upkeep;
use description::{Effect, Input, Now, Outcome, RegisterMachine, Release};
use queue::{PoolOf, Queue};
use room::{Place, Reserved};
use timers::{Links, Timers, Windows};

use crate::attribute::seed::Secret;
use crate::history::{Lets, Origin, PAUSING, Reading, Remembering};
use crate::memory::budget::Budget;
use crate::memory::keys::{Map, Partition};
use crate::memory::optional::{Flag, If, Optional, Vacant};
use crate::memory::storage::Storage;
use crate::query::Time;
use crate::query::window::{Clock, Tick};

type Keys<Q, S> = <<Q as Remembering>::Keys as Partition<Q>>::Map<Key<Q, S>, S>;

/// The end of a key's last match.
#[derive(Clone)]
struct Pause<Q: RegisterMachine> {
    time: <Time<Q> as Clock>::Stored,
    at: Origin,
}

impl<Q: RegisterMachine> Vacant for Pause<Q> {
    const VACANT: Self = Self { time: Vacant::VACANT, at: Origin::VACANT };
}

/// All that one key has.
#[derive(Clone)]
pub struct Key<Q: RegisterMachine, S: Storage> {
    state: Q::State,
    queue: Q::Queue,
    sources: <Q::Lets<S> as Lets<Q>>::Queues,
    pause: If<Q::HasPause, Pause<Q>>,
    links: If<Q::HoldsMatches, Links>,
    /// Whether it is in the heap of windows.
    is_watched: If<Q::WakesByWindow, bool>,
    absences: If<Q::HasAbsences, Chain>,
}

impl<Q: RegisterMachine, S: Storage> Vacant for Key<Q, S> {
    const VACANT: Self = Self {
        state: Vacant::VACANT,
        queue: Vacant::VACANT,
        sources: Vacant::VACANT,
        pause: Vacant::VACANT,
        links: Vacant::VACANT,
        is_watched: Vacant::VACANT,
        absences: Vacant::VACANT,
    };

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn vacant() -> Self {
        Self {
            state: Vacant::vacant(),
            queue: Vacant::VACANT,
            sources: Vacant::VACANT,
            pause: Vacant::VACANT,
            links: Vacant::VACANT,
            is_watched: Vacant::VACANT,
            absences: Vacant::VACANT,
        }
    }
}

impl<Q: RegisterMachine, S: Storage> Key<Q, S> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn pause_at(&self, parameters: &Q::Parameters, now: Time<Q>) -> Option<&Pause<Q>> {
        self.pause.get().filter(|pause| Q::is_paused(parameters, Clock::load(pause.time), now))
    }

    /// The state that the starts inside the window lead to.
    #[inline(never)]
    fn replayed(&self, pool: &PoolOf<Q, S>, parameters: &Q::Parameters, now: &Now<Q::Window>) -> Q::State {
        let (mut state, mut has_begun) = (Vacant::VACANT, false);
        for (cursor, record) in self.queue.iter::<S>(pool) {
            has_begun = has_begun || Q::start_at(record, now).is_some();
            if has_begun {
                Q::replay(&mut state, parameters, now.window, record, cursor);
            }
        }
        state
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn input<'a, 'e>(&self, pool: &PoolOf<Q, S>, reading: &'a Reading<'_, '_, 'e, Q>) -> Option<Input<'a, 'e, Q>> {
        let Reading { parameters, ref event, tick, trace, .. } = *reading;
        let now = Now::new(tick.at, tick.time, tick.cutoff);
        let input =
            Input { parameters, event, now, may_start: !trace.is_paused(), cursor: self.queue.next_cursor::<S>(pool) };
        // Only a greedy query can have runs during a pause.
        (!trace.is_unread() && (input.may_start || Q::IS_GREEDY)).then_some(input)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn foresee(&self, pool: &PoolOf<Q, S>, reading: &Reading<'_, '_, '_, Q>) -> Effect {
        let Some(input) = self.input(pool, reading) else { return Effect::NONE };
        let effect = Q::foresee(&self.state, &input);
        if Q::REPLAYS && effect.is_stale {
            return Q::foresee(&self.replayed(pool, input.parameters, &{ input.now }), &input);
        }
        effect
    }

    /// Takes the step, and keeps the queue as it asks.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn step(
        &mut self,
        pool: &mut PoolOf<Q, S>,
        reading: &Reading<'_, '_, '_, Q>,
        budget: &mut Budget,
    ) -> Outcome<Q::Found> {
        let Some(input) = self.input(pool, reading) else { return Effect::NONE.alone() };
        let mut counted = Q::state_bytes(&self.state);
        let outcome = loop {
            let outcome = Q::step(&mut self.state, &input);
            if !(Q::REPLAYS && outcome.effect.is_stale) {
                break outcome;
            }
            self.state = self.replayed(pool, input.parameters, &{ input.now });
        };
        if Q::Owns::IS_SET {
            budget.recount(&mut counted, Q::state_bytes(&self.state));
        }
        let Effect { queues, releases, .. } = outcome.effect;
        if let Some(taken_by) = queues {
            let record = Q::record(&input, taken_by);
            budget.used += Q::record_bytes(&record);
            let overwritten = self.queue.push::<S>(pool, record);
            budget.release(overwritten.as_ref().map_or(0, Q::record_bytes));
        }
        self.queue.release::<S>(pool, releases);
        if Q::REPLAYS && queues.is_some() {
            self.drop_expired_starts(pool, &input.now);
        }
        outcome
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn has_expired_start(&self, pool: &PoolOf<Q, S>, now: &Now<Q::Window>) -> bool {
        let first = || Q::Queue::get(self.queue.cells::<S>(pool), self.queue.first());
        Q::REPLAYS
            && !Q::holds_match(&self.state)
            && self.queue.len() > 0
            && first().is_some_and(|record| Q::start_at(record, now).is_none())
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn drop_expired_starts(&mut self, pool: &mut PoolOf<Q, S>, now: &Now<Q::Window>) {
        while self.has_expired_start(pool, now) {
            self.queue.pop::<S>(pool);
        }
    }

    /// A replay is told of a pause, since it may not see the match.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn begin_pause(&mut self, effect: Effect, reading: &mut Reading<'_, '_, '_, Q>) {
        if Q::CONSUME && effect.accepts {
            reading.trace.role |= PAUSING;
        }
        if let Some(pause) = self.pause.get_mut().filter(|_| reading.trace.role & PAUSING != 0) {
            *pause = Pause { time: reading.tick.time.store(), at: Origin::at(reading.tick.at) };
        }
    }

    /// Ends its runs, and returns the match that it held.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn close(&mut self, pool: &mut PoolOf<Q, S>) -> Option<Q::Found> {
        self.queue.release::<S>(pool, Release::All);
        Q::close(&mut self.state)
    }
}

/// The results of one move of the clock: these matches, and then those of the keys that are due.
#[derive(Clone)]
pub struct Listing<Found> {
    found: Option<Found>,
    /// The next of them to list.
    nth: u8,
    /// The key whose queue has their bags.
    slot: u32,
}

impl<Found> Listing<Found> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn of(found: Option<Found>, slot: usize, are_others_due: bool) -> Option<Self> {
        (found.is_some() || are_others_due).then_some(Self { found, nth: 0, slot: slot as u32 })
    }
}

#[derive(Clone)]
pub struct Machine<Q: RegisterMachine, S: Storage> {
    keys: Keys<Q, S>,
    pool: PoolOf<Q, S>,
    lets: Q::Lets<S>,
    timers: If<Q::HoldsMatches, Timers>,
    windows: If<Q::WakesByWindow, Windows<Q, S>>,
    absences: If<Q::HasAbsences, Absences<Q, S>>,
    secret: S::Secret,
    upkeep: Upkeep<Q>,
}

impl<Q: RegisterMachine, S: Storage> Machine<Q, S> {
    const NEW: Self = Self {
        keys: Map::EMPTY,
        pool: Vacant::VACANT,
        lets: Lets::EMPTY,
        timers: Vacant::VACANT,
        windows: Vacant::VACANT,
        absences: Vacant::VACANT,
        secret: Secret::PUBLIC,
        upkeep: Upkeep::NEW,
    };
    /// Whether the keys are so few that it is best to look at each.
    const IS_SCANNED: bool = S::IS_TINY || !Keys::<Q, S>::HAS_KEYS;

    /// Takes an event for which there is room. The step comes first, as only it can panic.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn apply(
        &mut self,
        mut reserved: Reserved<Q, S>,
        reading: &mut Reading<'_, '_, '_, Q>,
        budget: &mut Budget,
    ) -> Option<Listing<Q::Found>> {
        let Reading { parameters, tick, .. } = *reading;
        let now = Now::new(tick.at, tick.time, tick.cutoff);
        if Self::IS_SWEPT && reserved.needs_expiry {
            reserved = self.expire_for(reserved.place, reading.copied(), budget);
        } else if Self::HAS_SMALL_POOL && reserved.needs_expiry {
            self.expire(parameters, &now, budget);
        }
        let mut lent = None;
        let (slot, evicted) = match reserved.place {
            Place::Known(slot) => (slot, None),
            Place::New { hash } => (self.keys.insert(hash, reading.event.raw, budget), None),
            Place::Replacing { slot, hash } => {
                // The old key's match lends these events, so the new key's step must not reuse their places.
                let key = self.keys.try_get_mut(slot).filter(|_| Q::IS_GREEDY && Q::Queue::IS_POOLED);
                lent = key.map(|key| core::mem::replace(&mut key.queue, Vacant::VACANT));
                (slot, self.evict(slot, hash, reading, budget))
            }
            Place::Nowhere => (usize::MAX, None),
        };
        let mut vacant = Key::vacant();
        let Outcome { effect, mut found } =
            match self.keys.try_get_mut(slot).or(Q::FINDS_WITHOUT_KEY.then_some(&mut vacant)) {
                Some(key) => {
                    let outcome = key.step(&mut self.pool, reading, budget);
                    key.begin_pause(outcome.effect, reading);
                    self.lets.commit(&mut key.sources, reserved.lets, reading.event, &tick, budget);
                    outcome
                }
                None => Effect::NONE.alone(),
            };
        if let Some(mut lent) = lent {
            lent.release::<S>(&mut self.pool, Release::All);
        }
        self.set_timer(slot, effect.timer);
        self.upkeep.note::<S>(&tick);

        let mut are_others_due = self.wake_keys(parameters, &now);
        if const { Q::HasAbsences::IS_SET } {
            are_others_due = self.wake_absences(parameters, &now);
            if effect.forbids {
                self.forbid(slot, budget);
            }
            found = found.and_then(|found| self.await_absence(slot, found, budget));
        }
        Listing::of(found.or(evicted), slot, are_others_due)
    }

    /// Only moves the clock.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn wake(&mut self, parameters: &Q::Parameters, tick: &Tick<Q::Window>) -> Option<Listing<Q::Found>> {
        let now = Now::new(tick.at, tick.time, tick.cutoff);
        Listing::of(None, 0, self.wake_keys(parameters, &now) || self.wake_absences(parameters, &now))
    }

    /// Takes out the next of the matches that are due.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn take_due(&mut self) -> Option<Listing<Q::Found>> {
        let (slot, found) = match self.absences.get_mut() {
            Some(absences) => (0, absences.next_due()?),
            None => {
                let slot = self.next_due()?;
                (slot, self.keys.try_get_mut(slot)?.close(&mut self.pool)?)
            }
        };
        self.upkeep.note_listed(Q::found_bytes(&found));
        Listing::of(Some(found), slot, false)
    }

    #[cold]
    fn drop_due(&mut self) {
        while self.take_due().is_some() {}
    }

    /// Drops the results that were not listed. Each move of the clock begins with this.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn forget_results(&mut self, budget: &mut Budget) {
        if self.has_due_keys() || self.absences.get().is_some_and(Absences::has_due) {
            self.drop_due();
        }
        budget.release(self.upkeep.take_listed_bytes());
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn view<'a>(&'a self, listing: &'a Listing<Q::Found>, nth: u8) -> Option<Q::Match<'a>> {
        let cells = match self.keys.try_get(listing.slot as usize) {
            Some(key) => key.queue.cells::<S>(&self.pool),
            None => &[],
        };
        Q::view(listing.found.as_ref()?, nth, cells)
    }
}
