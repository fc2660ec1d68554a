//! One query's stage and plan. Both reserve before either changes.

use core::ops::ControlFlow;

use super::core::Core;
use super::runner::{Runnable, Runner};
use super::watch::{Claim, Holder, Watch};
use crate::Error;
use crate::attribute::seed::{Secret, Seed};
use crate::history::{PAUSED, PAUSING, Reading, Stage, Trace, UNREAD};
#[cfg(feature = "alloc")]
use crate::matcher::progress::Progress;
use crate::memory::budget::Budget;
use crate::memory::storage::Storage;
#[cfg(feature = "alloc")]
use crate::plan::waiting::{Examples, Inquiry};
use crate::plan::{Arrival, Census, Plan, Planned, prepare};
use crate::query::window::{Cutoff, Tick};
use crate::query::{Enriched, Own, Time};

/// The bytes up to which an idle matcher keeps its tables for the next event.
pub const WORTH_FREEING: u64 = 1 << 20;

#[derive(Clone)]
pub struct Single<Q: Planned, S: Storage> {
    plan: Q::Plan<S>,
    stage: Q::Stage<S>,
    secret: S::Secret,
    /// The key that was last found to have runs, and probably still has.
    live_key: usize,
}

/// What an event would change, for which there is room.
pub struct Reserved<Q: Planned, S: Storage> {
    derivation: <Q::Stage<S> as Stage<Q>>::Draft,
    draft: Option<<Q::Plan<S> as Plan<Q>>::Draft>,
    /// Whether it changes a run. Only a journal is told.
    is_noticed: bool,
}

impl<Q: Planned, S: Storage> Reserved<Q, S> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn is_source(&self, trace: Trace) -> bool {
        Q::Stage::<S>::is_source(&self.derivation) || trace.role & PAUSING != 0
    }
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn arrival<'a, 'e, Q: Planned>(reading: &'a Reading<'_, '_, 'e, Q>) -> Arrival<'a, 'e, Q> {
    let may_start = reading.trace.role & PAUSED == 0;
    Arrival { parameters: reading.parameters, event: reading.event, tick: reading.tick, may_start }
}

impl<Q: Planned, S: Storage> Single<Q, S> {
    fn has_runs(&mut self, parameters: &Q::Parameters, cutoff: &Cutoff<Q::Window>) -> bool {
        let is_live = |&key: &usize| self.plan.key_horizon(key, parameters, cutoff).is_some();
        let last_live = Some(self.live_key).filter(|&key| key < self.plan.slots());
        let live = last_live.into_iter().chain((0..self.plan.slots()).rev()).find(is_live);
        self.live_key = live.unwrap_or(self.live_key);
        live.is_some()
    }

    /// Pushes free memory bit by bit. This does it for a stream that has fallen silent.
    #[cold]
    fn free_if_idle(
        &mut self,
        parameters: &Q::Parameters,
        cutoff: &Cutoff<Q::Window>,
        time: Time<Q>,
        budget: &mut Budget,
    ) {
        if self.has_runs(parameters, cutoff) {
            return;
        }
        if self.stage.is_idle(parameters, time) {
            self.empty_stage();
        }
        self.empty_plan(budget);
    }

    fn empty_stage(&mut self) {
        self.stage = Stage::EMPTY;
        self.stage.seed(self.secret.seed());
    }

    fn empty_plan(&mut self, budget: &mut Budget) {
        self.plan = Plan::EMPTY;
        self.plan.seed(self.secret.seed());
        budget.keep_only(self.stage.bytes());
    }
}

impl<Q: Planned + Runnable, S: Storage> Core<Q> for Single<Q, S> {
    const EMPTY: Self = Self { plan: Plan::EMPTY, stage: Stage::EMPTY, secret: Secret::PUBLIC, live_key: 0 };
    const HOLDS_MATCHES_BACK: bool = Q::Plan::<S>::HOLDS_MATCHES_BACK;

    type Results = ();

    fn seed(&mut self, seed: Seed) {
        self.secret = Secret::keep(seed);
        self.plan.seed(seed);
        self.stage.seed(seed);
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
    ) -> Result<Option<()>, Error> {
        let Some(role) = watch.role(0).filter(|_| Q::in_partition(raw)) else {
            return Ok(self.pass(parameters, tick, budget));
        };
        let mut event = Enriched { raw, derived: Q::underived(tick.at) };
        let mut reading = Reading::new(parameters, &mut event, *tick, role);
        let reserved = self.reserve(&mut reading, || None, budget, watch)?;
        Ok(self.commit(reserved, &mut reading, budget, watch, 0))
    }

    fn advance(&mut self, parameters: &Q::Parameters, tick: &Tick<Q::Window>, budget: &mut Budget) -> Option<()> {
        let any = self.plan.advance(parameters, tick, budget);
        if S::CAPACITY.is_none() && !any && budget.used as u64 > WORTH_FREEING {
            self.free_if_idle(parameters, &tick.cutoff, tick.time, budget);
        }
        any.then_some(())
    }

    fn finish(&mut self, parameters: &Q::Parameters, tick: &Tick<Q::Window>, budget: &mut Budget) -> Option<()> {
        let any = self.plan.finish(parameters, tick, budget);
        if !any {
            self.empty_plan(budget);
        }
        any.then_some(())
    }

    fn flush(&mut self, parameters: &Q::Parameters, tick: &Tick<Q::Window>, budget: &mut Budget) -> Option<()> {
        if Self::HOLDS_MATCHES_BACK { self.finish(parameters, tick, budget) } else { None }
    }

    fn clear(&mut self, budget: &mut Budget) {
        self.empty_stage();
        self.empty_plan(budget);
    }

    #[inline]
    fn rewind(&mut self) {
        self.plan.rewind();
    }

    #[inline]
    fn next(&mut self, (): &mut (), parameters: &Q::Parameters, cutoff: &Cutoff<Q::Window>) -> Option<Q::Owned>
    where
        Q: Own,
    {
        self.plan.next(parameters, cutoff).map(Q::own)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn try_for_each(
        &mut self,
        (): (),
        parameters: &Q::Parameters,
        cutoff: Cutoff<Q::Window>,
        visit: impl FnMut(Q::Match<'_>) -> ControlFlow<()>,
    ) {
        self.plan.try_for_each(parameters, cutoff, visit);
    }

    fn census(&self, parameters: &Q::Parameters, cutoff: &Cutoff<Q::Window>, time: Time<Q>) -> Census {
        let census = self.plan.census(parameters, cutoff);
        Census { live_keys: census.live_keys.max(self.stage.live_keys(parameters, time)), ..census }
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
    ) -> super::watch::Outlooks<'a, Q> {
        super::outlook::alone(self, parameters, cutoff, time)
    }

    #[cfg(feature = "checkpoint")]
    fn consume(&mut self, event: &Q::Lent<'_>, at: u64, _: &mut Budget) {
        self.plan.consume(event, at);
    }
}

impl<Q: Planned + Runnable, S: Storage> Runner<Q> for Single<Q, S> {
    const IS_CLOCKED: bool = Q::Plan::<S>::IS_CLOCKED;

    type Reserved = Reserved<Q, S>;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn current_seed(&self) -> Seed {
        self.secret.seed()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn may_keep(reserved: &Reserved<Q, S>) -> bool {
        reserved.draft.is_some() || Q::Stage::<S>::is_source(&reserved.derivation)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn has_work(reserved: &Reserved<Q, S>) -> bool {
        Q::Stage::<S>::EXISTS || reserved.draft.is_some()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn reserve<W: Watch>(
        &mut self,
        reading: &mut Reading<'_, '_, '_, Q>,
        hash: impl FnOnce() -> Option<u32>,
        budget: &mut Budget,
        watch: &W,
    ) -> Result<Reserved<Q, S>, Error> {
        let derivation = self.stage.prepare(reading, budget)?;
        let arrival = arrival(reading);
        let is_read = reading.trace.role & UNREAD == 0 && (arrival.may_start || Q::Plan::<S>::HOLDS_MATCHES_BACK);
        let draft = if is_read { prepare(&mut self.plan, &arrival, hash, budget)? } else { None };
        let mut reserved = Reserved { derivation, draft, is_noticed: false };
        if const { W::IS_ON } {
            reserved.is_noticed = reserved.draft.as_ref().is_some_and(|draft| !self.plan.is_inert(draft, &arrival));
            if !watch.has_room() && (reserved.is_noticed || reserved.is_source(reading.trace)) {
                return Err(budget.refusal());
            }
        }
        Ok(reserved)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn commit<W: Watch>(
        &mut self,
        reserved: Reserved<Q, S>,
        reading: &mut Reading<'_, '_, '_, Q>,
        budget: &mut Budget,
        watch: &mut W,
        holder: Holder,
    ) -> Option<()> {
        let (given, is_source) = (reading.trace, W::IS_ON && reserved.is_source(reading.trace));
        let Reserved { derivation, draft, is_noticed } = reserved;
        let any = match draft {
            Some(draft) => self.plan.commit(draft, &arrival(reading), budget),
            None => self.plan.advance(reading.parameters, &reading.tick, budget),
        };
        if self.plan.has_consumed(any) {
            reading.trace.role |= PAUSING;
        }
        self.stage.commit(derivation, reading, budget);
        if const { W::IS_ON } && (is_noticed || is_source) {
            let Trace { role, since } = self.stage.trace().unwrap_or(given);
            let is_remembered = is_source || role & PAUSING != 0;
            watch.claim(Claim { holder, role: role | if is_noticed { 0 } else { UNREAD }, since, is_remembered });
        }
        any.then_some(())
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn pass(&mut self, parameters: &Q::Parameters, tick: &Tick<Q::Window>, budget: &mut Budget) -> Option<()> {
        self.plan.advance(parameters, tick, budget).then_some(())
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn is_waiting(&self) -> bool {
        self.plan.is_waiting()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn may_be_due(&self, _: &Q::Parameters, cutoff: &Cutoff<Q::Window>) -> bool {
        self.plan.may_be_due(cutoff)
    }

    fn squeeze(&mut self, parameters: &Q::Parameters, cutoff: &Cutoff<Q::Window>, time: Time<Q>, budget: &mut Budget) {
        self.free_if_idle(parameters, cutoff, time, budget);
        self.plan.squeeze(parameters, cutoff, budget);
    }

    fn bytes_once_idle(&self, parameters: &Q::Parameters, cutoff: &Cutoff<Q::Window>, time: Time<Q>) -> Option<usize> {
        let is_idle = (0..self.plan.slots()).rev().all(|key| self.plan.key_horizon(key, parameters, cutoff).is_none());
        is_idle.then(|| if self.stage.is_idle(parameters, time) { 0 } else { self.stage.bytes() })
    }

    #[inline]
    fn next_match<'a>(
        &'a mut self,
        (): &'a mut (),
        parameters: &Q::Parameters,
        cutoff: &Cutoff<Q::Window>,
    ) -> Option<Q::Match<'a>> {
        self.plan.next(parameters, cutoff)
    }

    #[cfg(feature = "alloc")]
    fn slot_of(&self, event: &Q::Lent<'_>) -> Option<usize> {
        self.plan.find(event, None).ok()
    }

    #[cfg(feature = "alloc")]
    fn peek(&self, reading: &mut Reading<'_, '_, '_, Q>) -> bool {
        self.stage.peek(reading)
    }

    #[cfg(feature = "alloc")]
    fn waiting(&self, slot: usize, inquiry: &Inquiry<'_, Q>, examples: &mut Examples) {
        self.plan.waiting(slot, inquiry, examples);
    }

    #[cfg(feature = "checkpoint")]
    fn slots(&self) -> usize {
        self.plan.slots()
    }

    #[cfg(feature = "checkpoint")]
    fn runs_horizon(&self, slot: usize, parameters: &Q::Parameters, cutoff: &Cutoff<Q::Window>) -> Option<u64> {
        self.plan.key_horizon(slot, parameters, cutoff)
    }

    #[cfg(feature = "checkpoint")]
    fn history_horizon(&self, event: &Q::Lent<'_>, parameters: &Q::Parameters, now: Time<Q>) -> Option<u64> {
        self.stage.key_horizon(event, parameters, now)
    }
}
