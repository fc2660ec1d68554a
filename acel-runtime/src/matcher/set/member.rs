//! One plan of a set, with its stage, its window and its share of the budget.

use core::ops::ControlFlow;

use super::tree::{Chore, Inspection, Members, Status};
use super::{Attempt, Push, Rule, RuleSet, Step};
use crate::Error;
use crate::history::{Reading, Role, Trace};
use crate::matcher::core::{Core, Results};
use crate::matcher::runner::Runner;
use crate::matcher::watch::{Holder, Watch};
use crate::memory::budget::{Budget, DEFAULT_LIMIT, Expiry};
use crate::memory::keys::Partition;
use crate::memory::optional::Maybe;
use crate::memory::storage::Storage;
use crate::query::window::{Cutoff, Moment, Tick, Window};
use crate::query::{Enriched, LazyWindow, Own, Query};

pub type Now<Q> = Moment<<<Q as Rule>::Set as RuleSet>::Clock>;

/// What a member keeps between the two walks of a push.
struct Ready<Q: Rule, S: Storage> {
    derived: Q::Derived,
    trace: Trace,
    reserved: <Q::Runner<S> as Runner<Q>>::Reserved,
}

pub struct Member<Q: Rule, S: Storage> {
    pub(super) runner: Q::Runner<S>,
    /// Its limit is whatever the others leave, and is set before each use.
    pub(super) budget: Budget,
    /// How much of it the set's budget has heard of.
    counted: usize,
    pub(super) holder: Holder,
    /// A bit for each of its rules that another cohort reports for.
    pub(super) muted: u64,
    window: LazyWindow<Q>,
    ready: Maybe<Ready<Q, S>>,
    /// Those of the last move of the clock that had any.
    results: Maybe<Results<Q, S>>,
}

impl<Q: Rule, S: Storage> Clone for Member<Q, S> {
    fn clone(&self) -> Self {
        let (runner, window, results) = (self.runner.clone(), self.window.clone(), self.results.clone());
        Self { runner, window, results, ready: Maybe::None, ..*self }
    }
}

impl<Q: Rule, S: Storage> Member<Q, S> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn cutoff(&self, parameters: &Q::Parameters, now: Now<Q>) -> Cutoff<Q::Window> {
        let window = self.window.get(parameters).expect("the set has checked all windows");
        Cutoff { window, now: Q::Window::stamp(now.at, Q::time_in(now.time)) }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn tick(&mut self, step: &Step<'_, Q::Set>) -> Tick<Q::Window> {
        let Step { parameters, now, previous, .. } = *step;
        let window = self.window.force(parameters).expect("the set has checked all windows");
        let cutoff = Cutoff { window, now: Q::Window::stamp(now.at, Q::time_in(now.time)) };
        let previous = Q::Window::stamp(previous.at, Q::time_in(previous.time));
        Tick { at: now.at, time: Q::time_in(now.time), cutoff, previous }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn account(&mut self, all: &mut Budget) {
        if self.counted != self.budget.used {
            all.recount(&mut self.counted, self.budget.used);
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn status(&mut self, results: Option<Results<Q, S>>) -> Status {
        let has_results = results.is_some();
        if has_results {
            self.results = results.into();
        }
        Status { has_results, is_waiting: Self::IS_CLOCKED && self.runner.is_waiting() }
    }

    #[cfg(feature = "checkpoint")]
    pub(super) fn rules(&self) -> impl Iterator<Item = usize> {
        Q::SEATS.iter().enumerate().filter(|(seat, _)| self.muted >> seat & 1 == 0).map(|(_, &rule)| rule)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn is_muted(muted: u64, found: &<Q::Set as Query>::Match<'_>) -> bool {
        (const { Q::SEATS.len() > 1 && cfg!(feature = "checkpoint") })
            && crate::plan::table::members(muted).any(|seat| Q::SEATS[seat] == Q::Set::rule_of(found))
    }

    pub(super) fn clear(&mut self) {
        self.runner.clear(&mut self.budget);
        self.counted = 0;
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn prepare(&mut self, push: &mut Push<'_, '_, Q::Set>, role: Role, watch: &impl Watch) -> Result<(), Error> {
        let (raw, tick, seed) = (Q::event(push.event), self.tick(&push.step), self.runner.current_seed());
        let hashes = push.hashes.as_mut();
        let mut event = Enriched { raw, derived: Q::underived(tick.at) };
        let mut reading = Reading::new(push.step.parameters, &mut event, tick, role);
        if let Some(place) = Q::PARTITION {
            reading.hash = Some(*hashes[place].get_or_insert_with(|| seed.hash(|hasher| Q::route(raw, hasher))));
        }
        if let Some(lets) = &push.lets {
            Q::take(lets, &mut reading.event.derived);
            reading.taken = Q::TAKEN;
        }
        let hash = || Some(*hashes[Q::KEY?].get_or_insert_with(|| seed.hash(|hasher| Q::Partition::hash(raw, hasher))));
        let reserved = self.runner.reserve(&mut reading, hash, &mut self.budget, watch);
        if let Some(lets) = &mut push.lets {
            Q::give(&reading.event.derived, lets);
        }
        let reserved = reserved?;
        if Q::Runner::<S>::may_keep(&reserved) {
            push.pledged += Q::read_bytes(raw);
        }
        if Q::Runner::<S>::has_work(&reserved) {
            self.ready = Maybe::Some(Ready { trace: reading.trace, derived: event.derived, reserved });
        }
        Ok(())
    }

    #[inline]
    fn apply(&mut self, ready: Ready<Q, S>, push: &mut Push<'_, '_, Q::Set>, watch: &mut impl Watch) -> Status {
        let Ready { derived, trace, reserved } = ready;
        let event = &mut Enriched { raw: Q::event(push.event), derived };
        let taken = if push.lets.is_some() { Q::TAKEN } else { 0 };
        let reading = Reading::new(push.step.parameters, event, self.tick(&push.step), 0);
        let reading = &mut Reading { trace, taken, ..reading };
        let results = self.runner.commit(reserved, reading, &mut self.budget, watch, self.holder);
        self.account(push.step.budget);
        self.status(results)
    }

    #[inline(never)]
    fn move_clock(&mut self, step: &mut Step<'_, Q::Set>) -> Status {
        let tick = self.tick(step);
        let results = self.runner.pass(step.parameters, &tick, &mut self.budget);
        self.account(step.budget);
        self.status(results)
    }

    #[cold]
    fn refuse(&self, error: Error, push: &mut Push<'_, '_, Q::Set>) -> Result<(), Error> {
        match (error, &mut push.attempt) {
            (_, Attempt::Probing { needs_expiry }) if self.budget.expiry == Expiry::Wanted => {
                *needs_expiry = true;
                Ok(())
            }
            (Error::LimitReached { .. }, _) => Err(push.step.budget.refusal()),
            (error, _) => Err(error),
        }
    }
}

impl<Q: Rule, S: Storage> Members<Q::Set> for Member<Q, S> {
    const EMPTY: Self = Self {
        runner: Core::EMPTY,
        budget: Budget::new(DEFAULT_LIMIT),
        counted: 0,
        holder: 0,
        muted: 0,
        window: LazyWindow::UNKNOWN,
        ready: Maybe::None,
        results: Maybe::None,
    };
    const KINDS: u64 = Q::KINDS;
    const IS_CLOCKED: bool = Q::Runner::<S>::IS_CLOCKED;
    const HOLDS_MATCHES_BACK: bool = Q::Runner::<S>::HOLDS_MATCHES_BACK;

    #[inline]
    fn reserve(&mut self, push: &mut Push<'_, '_, Q::Set>, watch: &impl Watch) -> Result<(), Error> {
        self.ready = Maybe::None;
        let Some(role) = watch.role(self.holder).filter(|_| Q::in_partition(Q::event(push.event))) else {
            return Ok(());
        };
        let all = &*push.step.budget;
        let others = (all.used + push.pledged).saturating_sub(self.counted);
        self.budget.set_limit(all.limit().saturating_add(push.credit).saturating_sub(others));
        self.budget.expiry = if push.attempt == Attempt::Expiring { Expiry::Allowed } else { Expiry::Barred };
        let outcome = self.prepare(push, role, watch);
        self.account(push.step.budget);
        outcome.or_else(|error| self.refuse(error, push))
    }

    /// Most events leave most members alone, which takes no call.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn commit(&mut self, push: &mut Push<'_, '_, Q::Set>, watch: &mut impl Watch) -> Status {
        if Q::KINDS & push.kind != 0
            && let Some(ready) = self.ready.take()
        {
            return self.apply(ready, push, watch);
        }
        if const { Self::IS_CLOCKED }
            && self.runner.may_be_due(push.step.parameters, &self.cutoff(push.step.parameters, push.step.now))
        {
            return self.move_clock(&mut push.step);
        }
        self.status(None)
    }

    fn tend(&mut self, chore: &mut impl Chore<Q::Set>, status: Status) -> Status {
        chore.tend(self, status)
    }

    fn inspect<'a>(&'a self, inspection: &mut impl Inspection<'a, Q::Set>) {
        inspection.inspect(self);
    }

    fn rewind(&mut self) {
        self.runner.rewind();
    }

    fn next(&mut self, parameters: &Q::Parameters, now: Now<Q>) -> Option<<Q::Set as Own>::Owned>
    where
        Q::Set: Own,
    {
        let cutoff = self.cutoff(parameters, now);
        loop {
            let found = Q::result(self.runner.next_match(self.results.as_mut()?, parameters, &cutoff)?);
            if !Self::is_muted(self.muted, &found) {
                return Some(Q::Set::own(found));
            }
        }
    }

    #[inline]
    fn try_for_each(
        &mut self,
        parameters: &Q::Parameters,
        now: Now<Q>,
        visit: &mut impl FnMut(<Q::Set as Query>::Match<'_>) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let (cutoff, mut flow) = (self.cutoff(parameters, now), ControlFlow::Continue(()));
        let Some(results) = self.results.take() else { return flow };
        self.runner.try_for_each(results, parameters, cutoff, |found| {
            let found = Q::result(found);
            if !Self::is_muted(self.muted, &found) {
                flow = visit(found);
            }
            flow
        });
        flow
    }
}
