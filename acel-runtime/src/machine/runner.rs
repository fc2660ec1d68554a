//! A machine as the core of a matcher, and as a rule of a set.

use core::ops::ControlFlow;

use super::description::{Now, RegisterMachine, Timer};
use super::room::Reserved;
use super::{Listing, Machine};
use crate::Error;
use crate::attribute::seed::{Secret, Seed};
use crate::history::{Lets, PAUSING, Reading, UNREAD};
use crate::matcher::core::Core;
#[cfg(feature = "alloc")]
use crate::matcher::progress::Progress;
use crate::matcher::runner::{Runnable, Runner};
use crate::matcher::single::WORTH_FREEING;
use crate::matcher::watch::{Claim, Holder, Watch};
use crate::memory::budget::Budget;
use crate::memory::keys::Map;
use crate::memory::optional::{Flag, Optional};
use crate::memory::storage::Storage;
use crate::plan::Census;
#[cfg(feature = "alloc")]
use crate::plan::waiting::{Examples, Inquiry};
use crate::query::window::{Cutoff, Tick};
use crate::query::{Enriched, Own, Time};

type Results<Q> = Option<Listing<<Q as RegisterMachine>::Found>>;

impl<Q: RegisterMachine + Runnable, S: Storage> Core<Q> for Machine<Q, S> {
    const EMPTY: Self = Self::NEW;
    const HOLDS_MATCHES_BACK: bool = Q::IS_GREEDY;

    type Results = Listing<Q::Found>;

    fn seed(&mut self, seed: Seed) {
        self.secret = Secret::keep(seed);
        self.keys.seed(seed);
        self.lets.seed(seed);
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn read<W: Watch>(
        &mut self,
        parameters: &Q::Parameters,
        raw: &Q::Lent<'_>,
        tick: &Tick<Q::Window>,
        budget: &mut Budget,
        watch: &mut W,
        _: impl FnOnce(),
    ) -> Result<Results<Q>, Error> {
        let mut event = Enriched { raw, derived: Q::underived(tick.at) };
        let Some(role) = watch.role(0).filter(|_| Q::in_partition(raw) && Q::notices(parameters, &event)) else {
            return Ok(self.pass(parameters, tick, budget));
        };
        let reading = &mut Reading::new(parameters, &mut event, *tick, role);
        if const { W::IS_ON } {
            let reserved = self.reserve(reading, || None, budget, watch)?;
            return Ok(self.commit(reserved, reading, budget, watch, 0));
        }
        self.forget_results(budget);
        let reserved = self.reserve_room(reading, false, budget)?;
        Ok(self.apply(reserved, reading, budget))
    }

    #[inline]
    fn advance(&mut self, parameters: &Q::Parameters, tick: &Tick<Q::Window>, budget: &mut Budget) -> Results<Q> {
        let results = self.pass(parameters, tick, budget);
        // Pushes free memory round by round. This does it for a stream that has fallen silent.
        if const { Self::IS_SWEPT && S::CAPACITY.is_none() } && results.is_none() && budget.used as u64 > WORTH_FREEING
        {
            self.free_if_idle(parameters, &Now::new(tick.at, tick.time, tick.cutoff), budget);
        }
        results
    }

    fn finish(&mut self, _: &Q::Parameters, _: &Tick<Q::Window>, budget: &mut Budget) -> Results<Q> {
        self.forget_results(budget);
        let mut any = false;
        for slot in 0..self.keys.len() {
            if Q::IS_GREEDY && self.keys.try_get(slot).is_some_and(|key| Q::holds_match(&key.state)) {
                self.mark_due(slot);
                any = true;
            } else {
                self.end_runs(slot, budget);
            }
        }
        Listing::of(None, 0, any)
    }

    fn flush(&mut self, parameters: &Q::Parameters, tick: &Tick<Q::Window>, budget: &mut Budget) -> Results<Q> {
        if Q::IS_GREEDY { self.finish(parameters, tick, budget) } else { None }
    }

    fn clear(&mut self, budget: &mut Budget) {
        let seed = self.secret.seed();
        *self = Self::NEW;
        self.seed(seed);
        budget.keep_only(0);
    }

    #[inline]
    fn rewind(&mut self) {}

    #[inline]
    fn next(
        &mut self,
        listing: &mut Self::Results,
        parameters: &Q::Parameters,
        cutoff: &Cutoff<Q::Window>,
    ) -> Option<Q::Owned>
    where
        Q: Own,
    {
        self.next_match(listing, parameters, cutoff).map(Q::own)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn try_for_each(
        &mut self,
        mut listing: Self::Results,
        _: &Q::Parameters,
        _: Cutoff<Q::Window>,
        mut visit: impl FnMut(Q::Match<'_>) -> ControlFlow<()>,
    ) {
        loop {
            for nth in 0..listing.found.as_ref().map_or(0, Q::matches_in) {
                if self.view(&listing, nth).is_some_and(|found| visit(found).is_break()) {
                    return;
                }
            }
            let Some(next) = self.take_due() else { return };
            listing = next;
        }
    }

    fn census(&self, parameters: &Q::Parameters, cutoff: &Cutoff<Q::Window>, _: Time<Q>) -> Census {
        self.count(parameters, &self.moment(cutoff))
    }

    #[cfg(feature = "alloc")]
    fn progress(&self, parameters: &Q::Parameters, event: &Q::Lent<'_>, tick: &Tick<Q::Window>) -> Progress {
        Progress::alone(self, parameters, event, tick)
    }

    #[cfg(feature = "checkpoint")]
    fn outlooks<'a>(
        &'a self,
        parameters: &'a Q::Parameters,
        cutoff: Cutoff<Q::Window>,
        time: Time<Q>,
    ) -> crate::matcher::watch::Outlooks<'a, Q> {
        crate::matcher::outlook::alone(self, parameters, cutoff, time)
    }

    #[cfg(feature = "checkpoint")]
    fn consume(&mut self, event: &Q::Lent<'_>, _: u64, budget: &mut Budget) {
        self.forget_results(budget);
        self.keys.find(event, None).into_iter().for_each(|slot| self.end_runs(slot, budget));
    }
}

impl<Q: RegisterMachine, S: Storage> Machine<Q, S> {
    fn end_runs(&mut self, slot: usize, budget: &mut Budget) {
        self.set_timer(slot, Timer::Stop);
        self.forbid(slot, budget);
        if let Some(key) = self.keys.try_get_mut(slot) {
            budget.release(Q::state_bytes(&key.state));
            key.close(&mut self.pool);
        }
    }

    #[cold]
    fn free_if_idle(&mut self, parameters: &Q::Parameters, now: &Now<Q::Window>, budget: &mut Budget)
    where
        Q: Runnable,
    {
        if self.is_mostly_idle(parameters, now) {
            self.collect(parameters, now, budget);
            if self.keys.count(|key| !self.is_idle(key, parameters, now)) == 0 {
                self.clear(budget);
            }
        }
    }
}

impl<Q: RegisterMachine + Runnable, S: Storage> Runner<Q> for Machine<Q, S> {
    const IS_CLOCKED: bool = Q::HoldsMatches::IS_SET || Q::HasAbsences::IS_SET;

    /// `None` if the event changes nothing.
    type Reserved = Option<Reserved<Q, S>>;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn current_seed(&self) -> Seed {
        self.secret.seed()
    }

    /// The step is always foreseen here, so that no guard can panic in the commit.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn reserve<W: Watch>(
        &mut self,
        reading: &mut Reading<'_, '_, '_, Q>,
        hash: impl FnOnce() -> Option<u32>,
        budget: &mut Budget,
        watch: &W,
    ) -> Result<Self::Reserved, Error> {
        // Other rules may take the values of its `LET`s.
        if !Q::Lets::<S>::EXISTS && !Q::notices(reading.parameters, reading.event) {
            return Ok(None);
        }
        self.forget_results(budget);
        reading.hash = reading.hash.or_else(hash);
        let reserved = self.reserve_room(reading, true, budget)?;
        let is_noticed = reserved.effect.is_some_and(|effect| effect.is_noticed);
        let is_kept = is_noticed || Q::Lets::<S>::has_source(&reserved.lets) || reading.trace.role & PAUSING != 0;
        if W::IS_ON && is_kept && !watch.has_room() {
            return Err(budget.refusal());
        }
        Ok((is_kept || reserved.effect.is_some_and(|effect| effect.finds)).then_some(reserved))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn may_keep(reserved: &Self::Reserved) -> bool {
        reserved.is_some()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn has_work(reserved: &Self::Reserved) -> bool {
        reserved.is_some()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn commit<W: Watch>(
        &mut self,
        reserved: Self::Reserved,
        reading: &mut Reading<'_, '_, '_, Q>,
        budget: &mut Budget,
        watch: &mut W,
        holder: Holder,
    ) -> Results<Q> {
        let Some(reserved) = reserved else { return self.pass(reading.parameters, &reading.tick, budget) };
        let is_noticed = reserved.effect.is_some_and(|effect| effect.is_noticed);
        let is_source = Q::Lets::<S>::has_source(&reserved.lets);
        let was_pausing = reading.trace.role & PAUSING != 0;
        let results = self.apply(reserved, reading, budget);
        if const { W::IS_ON } && (is_noticed || is_source || was_pausing) {
            let has_stage = Q::Lets::<S>::EXISTS || Q::HasPause::IS_SET;
            let role = if has_stage { reading.trace.role } else { 0 };
            let is_remembered = is_source || role & PAUSING != 0;
            watch.claim(Claim {
                holder,
                role: role | if is_noticed { 0 } else { UNREAD },
                since: reading.trace.since,
                is_remembered,
            });
        }
        results
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn pass(&mut self, parameters: &Q::Parameters, tick: &Tick<Q::Window>, budget: &mut Budget) -> Results<Q> {
        self.forget_results(budget);
        self.wake(parameters, tick)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn is_waiting(&self) -> bool {
        self.has_timers() || self.absences.get().is_some_and(|absences| absences.len() > 0)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn may_be_due(&self, parameters: &Q::Parameters, cutoff: &Cutoff<Q::Window>) -> bool {
        let now = &self.moment(cutoff);
        self.may_wake_keys(parameters, now)
            || self.absences.get().is_some_and(|absences| absences.is_first_over(parameters, now))
    }

    fn squeeze(&mut self, parameters: &Q::Parameters, cutoff: &Cutoff<Q::Window>, _: Time<Q>, budget: &mut Budget) {
        self.forget_results(budget);
        let now = &self.moment(cutoff);
        self.collect(parameters, now, budget);
        self.scrub(budget);
        self.free_if_idle(parameters, now, budget);
    }

    fn bytes_once_idle(&self, parameters: &Q::Parameters, cutoff: &Cutoff<Q::Window>, _: Time<Q>) -> Option<usize> {
        (self.keys.count(|key| !self.is_idle(key, parameters, &self.moment(cutoff))) == 0).then_some(0)
    }

    #[inline]
    fn next_match<'a>(
        &'a mut self,
        listing: &'a mut Self::Results,
        _: &Q::Parameters,
        _: &Cutoff<Q::Window>,
    ) -> Option<Q::Match<'a>> {
        if listing.nth >= listing.found.as_ref().map_or(0, Q::matches_in) {
            *listing = self.take_due()?;
        }
        listing.nth += 1;
        self.view(listing, listing.nth - 1)
    }

    #[cfg(feature = "alloc")]
    fn slot_of(&self, event: &Q::Lent<'_>) -> Option<usize> {
        self.keys.find(event, None).ok()
    }

    #[cfg(feature = "alloc")]
    fn peek(&self, reading: &mut Reading<'_, '_, '_, Q>) -> bool {
        self.peek_at(reading)
    }

    #[cfg(feature = "alloc")]
    fn waiting(&self, slot: usize, inquiry: &Inquiry<'_, Q>, examples: &mut Examples) {
        self.add_examples(slot, inquiry, examples);
    }

    #[cfg(feature = "checkpoint")]
    fn slots(&self) -> usize {
        self.keys.len()
    }

    #[cfg(feature = "checkpoint")]
    fn runs_horizon(&self, slot: usize, parameters: &Q::Parameters, cutoff: &Cutoff<Q::Window>) -> Option<u64> {
        self.earliest_start(slot, parameters, &self.moment(cutoff))
    }

    #[cfg(feature = "checkpoint")]
    fn history_horizon(&self, event: &Q::Lent<'_>, parameters: &Q::Parameters, now: Time<Q>) -> Option<u64> {
        self.remembers(self.keys.try_get(self.keys.find(event, None).ok()?)?, parameters, now)
    }
}
