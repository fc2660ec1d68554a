//! The table of keys, and when it is collected.

use super::{Each, Lets, NO_SOURCE, PAUSED, PAUSING, Reading, Remembering, Stage, Trace};
use crate::Error;
use crate::attribute::seed::Seed;
use crate::memory::budget::Budget;
use crate::memory::keys::{Lookup, Map, Partition, Vacant};
use crate::memory::storage::Storage;
use crate::query::Time;
use crate::query::window::Window;

/// The fewest events between two looks at whether a burst has passed.
const ROUND: usize = 4096;
/// The keys that such a look takes.
const SAMPLES: usize = 16;

type Queues<Q, S> = <<Q as Remembering>::Lets<S> as Lets<Q>>::Queues;
type Keys<Q, S> = <<Q as Remembering>::Keys as Partition<Q>>::Map<Memory<Q, S>, S>;

/// The end of a partition's last match.
#[derive(Clone, Copy)]
struct Pause<T> {
    at: u64,
    time: T,
}

#[derive(Clone)]
struct Memory<Q: Remembering, S: Storage> {
    queues: Queues<Q, S>,
    pause: Option<Pause<Time<Q>>>,
}

impl<Q: Remembering, S: Storage> Vacant for Memory<Q, S> {
    const VACANT: Self = Self { queues: Vacant::VACANT, pause: None };
}

impl<Q: Remembering, S: Storage> Memory<Q, S> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn pause_at(&self, parameters: &Q::Parameters, now: Time<Q>) -> Option<Pause<Time<Q>>> {
        self.pause.filter(|pause| Q::is_paused(parameters, pause.time, now))
    }

    fn is_idle(&self) -> bool {
        self.pause.is_none() && Q::Lets::<S>::is_empty(&self.queues)
    }
}

pub struct Draft<Q: Remembering, S: Storage> {
    lookup: Lookup,
    lets: <Q::Lets<S> as Lets<Q>>::Draft,
    /// Whether the event only fits once what expires at its own time has been freed.
    needs_expiry: bool,
}

#[derive(Clone)]
pub struct History<Q: Remembering, S: Storage> {
    keys: Keys<Q, S>,
    lets: Q::Lets<S>,
    /// The time of the last event that it read.
    time: Time<Q>,
    trace: Trace,
    /// The events that are left of this round, and the rounds that may end with no collection.
    credit: usize,
    idle_rounds: usize,
    bytes: usize,
}

impl<Q: Remembering, S: Storage> History<Q, S> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn draft(&mut self, reading: &mut Reading<'_, '_, '_, Q>) -> Draft<Q, S> {
        let lookup = self.keys.find(reading.event.raw, reading.hash);
        let mut vacant = Memory::VACANT;
        let memory = lookup.map_or(&mut vacant, |key| self.keys.get_mut(key));
        if Q::PAUSES && memory.pause_at(reading.parameters, reading.tick.time).is_some() {
            reading.trace.role |= PAUSED;
        }
        Draft { lookup, lets: self.lets.derive(&mut memory.queues, reading, NO_SOURCE), needs_expiry: false }
    }

    /// Whether a key could have something to remember after the event.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn needs_key(draft: &Draft<Q, S>) -> bool {
        draft.lookup.is_err() && (Q::PAUSES || Q::Lets::<S>::has_source(&draft.lets))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn fits(&self, draft: &Draft<Q, S>, event: &Q::Lent<'_>, budget: &Budget) -> bool {
        let key_fits = || !self.keys.is_full() && budget.check(self.keys.key_bytes(draft.lookup, event)).is_ok();
        self.lets.fits(&draft.lets, budget) && (!Self::needs_key(draft) || key_fits())
    }

    /// Frees what had expired before this event, and grows. Since the plan may yet refuse the event,
    /// what expires now is left to the commit.
    #[cold]
    #[inline(never)]
    fn make_room(&mut self, mut reading: Reading<'_, '_, '_, Q>, budget: &mut Budget) -> Result<Draft<Q, S>, Error> {
        if self.credit == 0 && self.idle_rounds > 0 && !self.seems_idle(reading.parameters) {
            self.credit = ROUND;
            self.idle_rounds -= 1;
            let draft = self.draft(&mut reading);
            if self.fits(&draft, reading.event.raw, budget) {
                return Ok(draft);
            }
        }
        let before = budget.used;
        self.collect(reading.parameters, self.time, budget);
        self.bytes = self.bytes + budget.used - before;
        let draft = self.draft(&mut reading);
        let before = budget.used;
        let key =
            if Self::needs_key(&draft) { self.reserve_key(draft.lookup, reading.event.raw, budget) } else { Ok(()) };
        let sources = self.lets.reserve(&draft.lets, budget);
        self.bytes = self.bytes + budget.used - before;

        let (parameters, now) = (reading.parameters, reading.tick.time);
        let count = self.keys.len();
        if let Err(error) = &key
            && self.live_keys(parameters, now) == count
        {
            return Err(error.clone());
        }
        let each: Each<'_, _> = &mut |visit| (0..count).for_each(|key| visit(&mut self.keys.get_mut(key).queues));
        if let Err(error) = &sources
            && !self.lets.expiry_would_help(&draft.lets, each, parameters, now, budget)
        {
            return Err(error.clone());
        }
        let room = key.and(sources);
        // What expires may be smaller than what comes, time after time.
        if budget.used.saturating_sub(budget.limit()) > budget.limit() / 4 && self.live_keys(parameters, now) > 0 {
            room.clone()?;
        }
        Ok(Draft { needs_expiry: room.is_err(), ..draft })
    }

    fn reserve_key(&mut self, lookup: Lookup, event: &Q::Lent<'_>, budget: &mut Budget) -> Result<(), Error> {
        self.keys.reserve(budget.hold(self.keys.key_bytes(lookup, event))?.budget)
    }

    /// Whether most keys seem to be idle, as they are after a burst.
    fn seems_idle(&self, parameters: &Q::Parameters) -> bool {
        let keys = (0..SAMPLES).map(|sample| self.keys.get(sample * self.keys.len() / SAMPLES));
        keys.filter(|memory| self.horizon(memory, parameters, self.time).is_some()).count() <= SAMPLES / 4
    }

    fn expire(&mut self, parameters: &Q::Parameters, now: Time<Q>, budget: &mut Budget) {
        for key in 0..self.keys.len() {
            let memory = self.keys.get_mut(key);
            self.lets.expire(&mut memory.queues, parameters, now, budget);
            memory.pause = memory.pause_at(parameters, now);
        }
        self.keys.retain(budget, |memory| !memory.is_idle());
    }

    fn collect(&mut self, parameters: &Q::Parameters, now: Time<Q>, budget: &mut Budget) {
        self.expire(parameters, now, budget);
        let count = self.keys.len();
        self.lets.adjust(
            count,
            &mut |visit| (0..count).for_each(|key| visit(&mut self.keys.get_mut(key).queues)),
            budget,
        );
        self.credit = ROUND;
        self.idle_rounds = 2 * count / ROUND;
    }

    #[cold]
    #[inline(never)]
    fn redraft(&mut self, mut reading: Reading<'_, '_, '_, Q>, budget: &mut Budget) -> Draft<Q, S> {
        self.expire(reading.parameters, reading.tick.time, budget);
        self.draft(&mut reading)
    }

    fn horizon(&self, memory: &Memory<Q, S>, parameters: &Q::Parameters, now: Time<Q>) -> Option<u64> {
        let pause = memory.pause_at(parameters, now).map(|pause| pause.at);
        pause.into_iter().chain(self.lets.horizon(&memory.queues, parameters, now)).min()
    }
}

impl<Q: Remembering, S: Storage> Stage<Q> for History<Q, S> {
    const EMPTY: Self = Self {
        keys: Map::EMPTY,
        lets: Lets::EMPTY,
        time: Q::Window::NEVER,
        trace: Trace { role: 0, since: 0 },
        credit: ROUND,
        idle_rounds: 0,
        bytes: 0,
    };

    type Draft = Draft<Q, S>;

    fn seed(&mut self, seed: Seed) {
        self.keys.seed(seed);
        self.lets.seed(seed);
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn prepare(&mut self, reading: &mut Reading<'_, '_, '_, Q>, budget: &mut Budget) -> Result<Draft<Q, S>, Error> {
        let draft = self.draft(reading);
        if self.credit > 0 && self.fits(&draft, reading.event.raw, budget) {
            return Ok(draft);
        }
        self.make_room(reading.copied(), budget)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn commit(&mut self, mut draft: Draft<Q, S>, reading: &mut Reading<'_, '_, '_, Q>, budget: &mut Budget) {
        let before = budget.used;
        if draft.needs_expiry {
            draft = self.redraft(reading.copied(), budget);
        }
        let Reading { ref event, ref tick, trace, .. } = *reading;
        let pauses = Q::PAUSES && trace.role & PAUSING != 0;
        let is_kept = pauses || Q::Lets::<S>::has_source(&draft.lets);
        if let Some(key) =
            draft.lookup.map_or_else(|hash| is_kept.then(|| self.keys.insert(hash, event.raw, budget)), Some)
        {
            let memory = self.keys.get_mut(key);
            self.lets.commit(&mut memory.queues, draft.lets, event, tick, budget);
            if pauses {
                memory.pause = Some(Pause { at: tick.at, time: tick.time });
            }
        }
        self.time = tick.time;
        self.trace = trace;
        self.credit -= 1;
        self.bytes = self.bytes + budget.used - before;
    }

    #[inline]
    fn is_source(draft: &Draft<Q, S>) -> bool {
        Q::Lets::<S>::has_source(&draft.lets)
    }

    fn trace(&self) -> Option<Trace> {
        Some(self.trace)
    }

    fn bytes(&self) -> usize {
        self.bytes
    }

    fn is_idle(&self, parameters: &Q::Parameters, now: Time<Q>) -> bool {
        (0..self.keys.len()).rev().all(|key| self.horizon(self.keys.get(key), parameters, now).is_none())
    }

    fn live_keys(&self, parameters: &Q::Parameters, now: Time<Q>) -> usize {
        self.keys.count(|memory| self.horizon(memory, parameters, now).is_some())
    }

    #[cfg(feature = "alloc")]
    fn peek(&self, reading: &mut Reading<'_, '_, '_, Q>) -> bool {
        reading.trace.role = !(NO_SOURCE - 1);
        // A look at a fold may rearrange it.
        self.clone().draft(reading);
        reading.trace.role & PAUSED != 0
    }

    fn key_horizon(&self, event: &Q::Lent<'_>, parameters: &Q::Parameters, now: Time<Q>) -> Option<u64> {
        self.horizon(self.keys.get(self.keys.find(event, None).ok()?), parameters, now)
    }
}
