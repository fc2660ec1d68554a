//! Merged rules that have different pasts.
//!
//! A restore can bring an old rule and a new one together in one plan, and the new one must start
//! empty. So the plan runs once for each *cohort* of rules with one past, and each copy reports only
//! for its own. Once no copy needs an event from before the restore they are alike, and one is enough.

use alloc::vec::Vec;
use core::ops::ControlFlow;

use super::member::Now;
use super::tree::{Branch, Chore, Inspection, Members, Status};
use super::{Member, Push, Rule, RuleSet};
use crate::Error;
use crate::matcher::watch::{Holder, Watch};
use crate::memory::budget::Budget;
use crate::memory::storage::Storage;
use crate::query::{Own, Query};

/// A position from before which the copies may differ.
#[derive(Clone, Copy)]
struct Barrier {
    at: u64,
    /// Until the first is passed, `LET` can judge later events by different pasts.
    is_last: bool,
}

#[derive(Clone)]
pub struct Cohorts<Q: Rule, S: Storage> {
    first: Branch<Member<Q, S>>,
    later: Vec<Branch<Member<Q, S>>>,
    barrier: Barrier,
}

impl<Q: Rule, S: Storage> Cohorts<Q, S> {
    /// Makes a copy of an empty plan for each of the classes that its rules are in.
    pub(super) fn split(&mut self, classes: &[usize], position: u64) {
        let mut distinct: Vec<usize> = Q::SEATS.iter().map(|&rule| classes[rule]).collect();
        distinct.sort_unstable();
        distinct.dedup();
        self.later = alloc::vec![self.first.clone(); distinct.len() - 1];
        for (cohort, class) in core::iter::once(&mut self.first).chain(&mut self.later).zip(distinct) {
            let others = Q::SEATS.iter().enumerate().filter(|&(_, &rule)| classes[rule] != class);
            cohort.members.muted = others.fold(0, |bits, (seat, _)| bits | 1 << seat);
        }
        self.barrier = Barrier { at: position, is_last: false };
    }

    pub(super) fn join(&mut self) {
        self.later = Vec::new();
        self.first.members.muted = 0;
    }

    #[cold]
    #[inline(never)]
    fn reserve_later(&mut self, push: &mut Push<'_, '_, Q::Set>, watch: &impl Watch) -> Result<(), Error> {
        self.later.iter_mut().try_for_each(|cohort| cohort.reserve(push, watch))
    }

    #[cold]
    #[inline(never)]
    fn commit_later(&mut self, push: &mut Push<'_, '_, Q::Set>, watch: &mut impl Watch) -> Status {
        self.later.iter_mut().fold(Status::IDLE, |status, cohort| status.or(cohort.commit(push, watch)))
    }

    fn all(&mut self) -> impl Iterator<Item = &mut Branch<Member<Q, S>>> {
        core::iter::once(&mut self.first).chain(&mut self.later)
    }
}

impl<Q: Rule, S: Storage> Members<Q::Set> for Cohorts<Q, S> {
    const EMPTY: Self =
        Self { first: Branch::new(Members::EMPTY), later: Vec::new(), barrier: Barrier { at: 0, is_last: false } };
    const KINDS: u64 = Q::KINDS;
    const IS_CLOCKED: bool = Member::<Q, S>::IS_CLOCKED;
    const HOLDS_MATCHES_BACK: bool = Member::<Q, S>::HOLDS_MATCHES_BACK;

    #[inline]
    fn reserve(&mut self, push: &mut Push<'_, '_, Q::Set>, watch: &impl Watch) -> Result<(), Error> {
        self.first.members.reserve(push, watch)?;
        if self.later.is_empty() { Ok(()) } else { self.reserve_later(push, watch) }
    }

    #[inline]
    fn commit(&mut self, push: &mut Push<'_, '_, Q::Set>, watch: &mut impl Watch) -> Status {
        let status = self.first.commit(push, watch);
        if self.later.is_empty() { status } else { status.or(self.commit_later(push, watch)) }
    }

    fn tend(&mut self, chore: &mut impl Chore<Q::Set>, outer: Status) -> Status {
        chore.regroup(self, outer);
        self.all().fold(Status::IDLE, |status, cohort| status.or(cohort.tend_under(chore, outer)))
    }

    fn inspect<'a>(&'a self, inspection: &mut impl Inspection<'a, Q::Set>) {
        core::iter::once(&self.first).chain(&self.later).for_each(|cohort| cohort.inspect(inspection));
    }

    fn rewind(&mut self) {
        self.all().for_each(Branch::rewind);
    }

    fn next(&mut self, parameters: &Q::Parameters, now: Now<Q>) -> Option<<Q::Set as Own>::Owned>
    where
        Q::Set: Own,
    {
        self.all().find_map(|cohort| cohort.next(parameters, now))
    }

    #[inline]
    fn try_for_each(
        &mut self,
        parameters: &Q::Parameters,
        now: Now<Q>,
        visit: &mut impl FnMut(<Q::Set as Query>::Match<'_>) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        for index in 0..=self.later.len() {
            let cohort = index.checked_sub(1).map_or(&mut self.first, |index| &mut self.later[index]);
            cohort.try_for_each(parameters, now, visit)?;
        }
        ControlFlow::Continue(())
    }
}

/// Splits the plans of an empty set by the class of each rule, and notes the holder of each rule.
pub struct Enrol<'a> {
    pub classes: &'a [usize],
    pub position: u64,
    pub holders: Vec<Holder>,
    pub next: Holder,
}

impl<R: RuleSet> Chore<R> for Enrol<'_> {
    fn regroup<Q: Rule<Set = R, Parameters = R::Parameters>, S: Storage>(
        &mut self,
        cohorts: &mut Cohorts<Q, S>,
        _: Status,
    ) {
        cohorts.split(self.classes, self.position);
    }

    fn tend<Q: Rule<Set = R, Parameters = R::Parameters>, S: Storage>(
        &mut self,
        member: &mut Member<Q, S>,
        status: Status,
    ) -> Status {
        member.holder = self.next;
        member.rules().for_each(|rule| self.holders[rule] = self.next);
        self.next += 1;
        status
    }
}

/// Joins the cohorts that have become alike, and tells whether any are left.
pub struct Unite<'a> {
    /// The earliest position that each holder needs.
    pub oldest: &'a [u64],
    pub position: u64,
    pub budget: &'a mut Budget,
    pub is_split: bool,
}

impl<R: RuleSet> Chore<R> for Unite<'_> {
    fn regroup<Q: Rule<Set = R, Parameters = R::Parameters>, S: Storage>(
        &mut self,
        cohorts: &mut Cohorts<Q, S>,
        status: Status,
    ) {
        let Barrier { at, is_last } = cohorts.barrier;
        let oldest = |cohort: &mut Branch<Member<Q, S>>| self.oldest.get(cohort.members.holder as usize).copied();
        let has_passed = self.position >= at && cohorts.all().filter_map(oldest).all(|oldest| oldest >= at);
        if has_passed && !is_last {
            cohorts.barrier = Barrier { at: self.position, is_last: true };
        } else if has_passed && !status.has_results {
            cohorts.later.iter().for_each(|cohort| self.budget.release(cohort.members.budget.used));
            cohorts.join();
        }
        self.is_split |= !cohorts.later.is_empty();
    }

    fn tend<Q: Rule<Set = R, Parameters = R::Parameters>, S: Storage>(
        &mut self,
        _: &mut Member<Q, S>,
        status: Status,
    ) -> Status {
        status
    }
}

/// The rules of each holder.
pub struct Roster(pub Vec<Vec<usize>>);

impl<R: RuleSet> Inspection<'_, R> for Roster {
    fn inspect<Q: Rule<Set = R, Parameters = R::Parameters>, S: Storage>(&mut self, member: &Member<Q, S>) {
        let holder = member.holder as usize;
        self.0.resize(self.0.len().max(holder + 1), Vec::new());
        self.0[holder] = member.rules().collect();
    }
}
