//! The members of a set, as a balanced tree of types.

use core::ops::ControlFlow;

use super::{Member, Push, Rule, RuleSet};
use crate::Error;
use crate::matcher::watch::Watch;
use crate::memory::storage::Storage;
use crate::query::Own;
use crate::query::window::Moment;

/// Whether any member of a subtree has results, and whether time alone could give it some.
#[derive(Clone, Copy)]
pub struct Status {
    pub has_results: bool,
    pub is_waiting: bool,
}

impl Status {
    pub const IDLE: Self = Self { has_results: false, is_waiting: false };

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn or(self, other: Self) -> Self {
        Self { has_results: self.has_results | other.has_results, is_waiting: self.is_waiting | other.is_waiting }
    }
}

/// Something that is done to every member, off the path of a push.
pub trait Chore<R: RuleSet> {
    fn tend<Q: Rule<Set = R, Parameters = R::Parameters>, S: Storage>(
        &mut self,
        member: &mut Member<Q, S>,
        status: Status,
    ) -> Status;

    /// It comes before the cohorts are tended.
    #[cfg(feature = "checkpoint")]
    fn regroup<Q: Rule<Set = R, Parameters = R::Parameters>, S: Storage>(
        &mut self,
        _: &mut super::Cohorts<Q, S>,
        _: Status,
    ) {
    }
}

pub trait Inspection<'a, R: RuleSet> {
    fn inspect<Q: Rule<Set = R, Parameters = R::Parameters>, S: Storage>(&mut self, member: &'a Member<Q, S>);
}

/// A member, or a pair of subtrees.
pub trait Members<R: RuleSet>: Clone {
    const EMPTY: Self;
    /// The bits of the event types that any of them can notice.
    const KINDS: u64;
    /// Whether any can have results when only the clock moves.
    const IS_CLOCKED: bool;
    const HOLDS_MATCHES_BACK: bool;

    fn reserve(&mut self, push: &mut Push<'_, '_, R>, watch: &impl Watch) -> Result<(), Error>;
    /// Applies what was reserved, or only moves the clock.
    fn commit(&mut self, push: &mut Push<'_, '_, R>, watch: &mut impl Watch) -> Status;

    fn tend(&mut self, chore: &mut impl Chore<R>, status: Status) -> Status;
    fn inspect<'a>(&'a self, inspection: &mut impl Inspection<'a, R>);

    fn rewind(&mut self);

    fn next(&mut self, parameters: &R::Parameters, now: Moment<R::Clock>) -> Option<R::Owned>
    where
        R: Own;

    fn try_for_each(
        &mut self,
        parameters: &R::Parameters,
        now: Moment<R::Clock>,
        visit: &mut impl FnMut(R::Match<'_>) -> ControlFlow<()>,
    ) -> ControlFlow<()>;
}

/// A subtree, behind the tests that pass it by.
#[derive(Clone)]
pub struct Branch<M> {
    pub members: M,
    /// The branches inside are not told when it is passed by, so their results only count if it has some.
    pub status: Status,
}

impl<M> Branch<M> {
    pub const fn new(members: M) -> Self {
        Self { members, status: Status::IDLE }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn has_results(&self) -> bool {
        self.status.has_results
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn reserve<R: RuleSet>(&mut self, push: &mut Push<'_, '_, R>, watch: &impl Watch) -> Result<(), Error>
    where
        M: Members<R>,
    {
        if M::KINDS & push.kind == 0 { Ok(()) } else { self.members.reserve(push, watch) }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn commit<R: RuleSet>(&mut self, push: &mut Push<'_, '_, R>, watch: &mut impl Watch) -> Status
    where
        M: Members<R>,
    {
        let is_concerned = M::KINDS & push.kind != 0 || (M::IS_CLOCKED && self.status.is_waiting);
        self.status = if is_concerned { self.members.commit(push, watch) } else { Status::IDLE };
        self.status
    }

    pub fn tend<R: RuleSet>(&mut self, chore: &mut impl Chore<R>)
    where
        M: Members<R>,
    {
        self.status = self.members.tend(chore, self.status);
    }

    /// The same, inside a branch of this status.
    pub fn tend_under<R: RuleSet>(&mut self, chore: &mut impl Chore<R>, outer: Status) -> Status
    where
        M: Members<R>,
    {
        self.status.has_results &= outer.has_results;
        self.tend(chore);
        self.status
    }

    pub fn inspect<'a, R: RuleSet>(&'a self, inspection: &mut impl Inspection<'a, R>)
    where
        M: Members<R>,
    {
        self.members.inspect(inspection);
    }

    #[inline]
    pub fn rewind<R: RuleSet>(&mut self)
    where
        M: Members<R>,
    {
        if self.has_results() {
            self.members.rewind();
        }
    }

    #[inline]
    pub fn next<R: RuleSet + Own>(&mut self, parameters: &R::Parameters, now: Moment<R::Clock>) -> Option<R::Owned>
    where
        M: Members<R>,
    {
        let found = if self.has_results() { self.members.next(parameters, now) } else { None };
        self.status.has_results = found.is_some();
        found
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn try_for_each<R: RuleSet>(
        &mut self,
        parameters: &R::Parameters,
        now: Moment<R::Clock>,
        visit: &mut impl FnMut(R::Match<'_>) -> ControlFlow<()>,
    ) -> ControlFlow<()>
    where
        M: Members<R>,
    {
        if self.has_results() { self.members.try_for_each(parameters, now, visit) } else { ControlFlow::Continue(()) }
    }
}

#[derive(Clone)]
pub struct Pair<A, B> {
    left: Branch<A>,
    right: Branch<B>,
}

impl<R: RuleSet, A: Members<R>, B: Members<R>> Members<R> for Pair<A, B> {
    const EMPTY: Self = Self { left: Branch::new(A::EMPTY), right: Branch::new(B::EMPTY) };
    const KINDS: u64 = A::KINDS | B::KINDS;
    const IS_CLOCKED: bool = A::IS_CLOCKED || B::IS_CLOCKED;
    const HOLDS_MATCHES_BACK: bool = A::HOLDS_MATCHES_BACK || B::HOLDS_MATCHES_BACK;

    #[inline]
    fn reserve(&mut self, push: &mut Push<'_, '_, R>, watch: &impl Watch) -> Result<(), Error> {
        self.left.reserve(push, watch)?;
        self.right.reserve(push, watch)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn commit(&mut self, push: &mut Push<'_, '_, R>, watch: &mut impl Watch) -> Status {
        self.left.commit(push, watch).or(self.right.commit(push, watch))
    }

    fn tend(&mut self, chore: &mut impl Chore<R>, status: Status) -> Status {
        self.left.tend_under(chore, status).or(self.right.tend_under(chore, status))
    }

    fn inspect<'a>(&'a self, inspection: &mut impl Inspection<'a, R>) {
        self.left.inspect(inspection);
        self.right.inspect(inspection);
    }

    fn rewind(&mut self) {
        self.left.rewind();
        self.right.rewind();
    }

    fn next(&mut self, parameters: &R::Parameters, now: Moment<R::Clock>) -> Option<R::Owned>
    where
        R: Own,
    {
        self.left.next(parameters, now).or_else(|| self.right.next(parameters, now))
    }

    #[inline]
    fn try_for_each(
        &mut self,
        parameters: &R::Parameters,
        now: Moment<R::Clock>,
        visit: &mut impl FnMut(R::Match<'_>) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        self.left.try_for_each(parameters, now, visit)?;
        self.right.try_for_each(parameters, now, visit)
    }
}
