//! A set of rules: many plans behind one clock and one limit.
//!
//! Each *member* is a plan with its stage, for one rule or for several that the compiler has merged.
//! The members are the leaves of a [`tree`], sorted by the event types that they use, so that one test
//! passes by all that have no use for an event.
//!
//! ```text
//!                    ┌─ Fail ──┬─ Burst
//! a Fail reaches ────┤         └─ Spray, Scan      merged: one lookup, one log
//!                    └─ Open, Close ✗              one test for however many
//! ```
//!
//! A push walks the tree twice. First each member reserves what it needs, which may fail and changes
//! no result. Only then do they commit, so an event is refused for all rules or for none.

mod chores;
#[cfg(feature = "checkpoint")]
mod cohorts;
mod member;
mod tree;

#[cfg(feature = "checkpoint")]
use alloc::vec::Vec;
use core::ops::ControlFlow;

use chores::{Advance, Clear, Count, Expiring, Finish, Sow, Squeeze};
#[cfg(feature = "checkpoint")]
pub use cohorts::Cohorts;
pub use member::Member;
#[cfg(not(feature = "checkpoint"))]
pub use member::Member as Cohorts;
use tree::Branch;
pub use tree::{Members, Pair};

use super::core::Core;
use super::runner::Runnable;
#[cfg(feature = "checkpoint")]
use super::watch::Holder;
use super::watch::Watch;
use crate::Error;
use crate::attribute::seed::Seed;
#[cfg(feature = "alloc")]
use crate::matcher::progress::Progress;
use crate::memory::budget::Budget;
use crate::memory::storage::Storage;
use crate::plan::Census;
use crate::query::window::{Clock, Cutoff, Moment, Tick, Timed, Unbounded};
use crate::query::{Own, Query, Time};

/// A set, as the macro describes it. It has no window of its own, and its results are an enum.
pub trait RuleSet: Query<Window = Timed<Unbounded, <Self as RuleSet>::Clock>> {
    type Clock: Clock;
    type Members<S: Storage>: Members<Self>;
    /// One for each key that several members have.
    type Hashes: AsMut<[Option<u32>]>;
    /// The values of the `LET`s that several members have.
    type Lets: Default;

    const NO_HASHES: Self::Hashes;

    /// The bit of an event's type. All types from the 64th on have the last.
    fn kind(event: &Self::Lent<'_>) -> u64;
    /// The number of a result's rule.
    fn rule_of(found: &Self::Match<'_>) -> usize;
}

/// The query of a member.
pub trait Rule: Runnable {
    type Set: RuleSet<Parameters = Self::Parameters>;

    /// The numbers of its rules.
    const SEATS: &'static [usize];
    /// The bits of the event types that it can notice.
    const KINDS: u64;
    /// The places in [`RuleSet::Hashes`] of its plan's key, and of its stage's.
    const KEY: Option<usize>;
    const PARTITION: Option<usize>;
    /// A bit for each `LET` that an earlier member works out.
    const TAKEN: u64 = 0;

    /// These three only convince the compiler that two types are one.
    fn event<'a, 'e>(event: &'a Lent<'e, Self::Set>) -> &'a Self::Lent<'e>;
    fn time_in(clock: <Self::Set as RuleSet>::Clock) -> Time<Self>;
    fn result<'a>(found: Self::Match<'a>) -> <Self::Set as Query>::Match<'a>;

    /// What copies of all the attributes that it reads would own.
    fn read_bytes(event: &Self::Lent<'_>) -> usize;

    #[inline(always)]
    fn take(_: &<Self::Set as RuleSet>::Lets, _: &mut Self::Derived) {}
    #[inline(always)]
    fn give(_: &Self::Derived, _: &mut <Self::Set as RuleSet>::Lets) {}
}

type Lent<'e, Q> = <Q as crate::attribute::lent::Lends>::Lent<'e>;

/// One move of a set's clock.
pub struct Step<'a, R: RuleSet> {
    parameters: &'a R::Parameters,
    now: Moment<R::Clock>,
    previous: Moment<R::Clock>,
    budget: &'a mut Budget,
}

impl<'a, R: RuleSet> Step<'a, R> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn new(parameters: &'a R::Parameters, tick: &Tick<R::Window>, budget: &'a mut Budget) -> Self {
        Self { parameters, now: tick.cutoff.now, previous: tick.previous, budget }
    }
}

/// An event on its way through the members.
pub struct Push<'a, 'e, R: RuleSet> {
    step: Step<'a, R>,
    event: &'a R::Lent<'e>,
    kind: u64,
    hashes: R::Hashes,
    lets: Option<R::Lets>,
    /// The bytes that the members so far will take when they commit.
    pledged: usize,
    /// What may be taken beyond the limit, because it is freed right after.
    credit: usize,
    attempt: Attempt,
}

/// A member that is full may only free what expires at the event's own time once no other can refuse.
#[derive(Clone, Copy, PartialEq)]
enum Attempt {
    Plain,
    /// It passes if that would let the event in.
    Probing {
        needs_expiry: bool,
    },
    Expiring,
}

#[derive(Clone)]
pub struct Set<R: RuleSet, S: Storage> {
    members: Branch<R::Members<S>>,
    /// A restore can give two rules different pasts, so under a journal each works out its own `LET`s.
    is_journaled: bool,
    /// Whether any plan has several cohorts.
    is_split: bool,
}

impl<R: RuleSet, S: Storage> Set<R, S> {
    /// Tries again, after the other members have given up what they can.
    #[cold]
    #[inline(never)]
    fn make_room(&mut self, push: &mut Push<'_, '_, R>, watch: &impl Watch) -> Result<(), Error> {
        if S::CAPACITY.is_none() {
            self.members.tend(&mut Squeeze { step: &mut push.step, is_committed: false });
            let mut expiring = Expiring { step: &push.step, bytes: 0 };
            self.members.inspect(&mut expiring);
            push.credit = expiring.bytes;
        }
        push.pledged = 0;
        push.attempt = Attempt::Probing { needs_expiry: false };
        self.members.reserve(push, watch)?;
        if push.attempt == (Attempt::Probing { needs_expiry: true }) {
            push.pledged = 0;
            push.attempt = Attempt::Expiring;
            self.members.reserve(push, watch)?;
        }
        Ok(())
    }

    #[cold]
    #[inline(never)]
    fn repay(&mut self, step: &mut Step<'_, R>) {
        self.members.tend(&mut Squeeze { step, is_committed: true });
    }
}

impl<R: RuleSet, S: Storage> Core<R> for Set<R, S> {
    const EMPTY: Self = Self { members: Branch::new(Members::EMPTY), is_journaled: false, is_split: false };
    const HOLDS_MATCHES_BACK: bool = R::Members::<S>::HOLDS_MATCHES_BACK;

    type Results = ();

    fn seed(&mut self, seed: Seed) {
        self.members.tend(&mut Sow(seed));
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn read<W: Watch>(
        &mut self,
        parameters: &R::Parameters,
        event: &R::Lent<'_>,
        tick: &Tick<R::Window>,
        budget: &mut Budget,
        watch: &mut W,
        count: impl FnOnce(),
    ) -> Result<Option<()>, Error> {
        if const { W::IS_ON } {
            self.is_journaled = true;
        }
        let lets = (!self.is_journaled).then(R::Lets::default);
        let (step, kind) = (Step::new(parameters, tick, budget), R::kind(event));
        let mut push =
            Push { step, event, kind, hashes: R::NO_HASHES, lets, pledged: 0, credit: 0, attempt: Attempt::Plain };
        if self.members.reserve(&mut push, watch).is_err() {
            self.make_room(&mut push, watch)?;
        }
        count();
        self.members.commit(&mut push, watch);
        if push.credit > 0 {
            self.repay(&mut push.step);
        }
        Ok(self.members.has_results().then_some(()))
    }

    fn advance(&mut self, parameters: &R::Parameters, tick: &Tick<R::Window>, budget: &mut Budget) -> Option<()> {
        self.members.tend(&mut Advance(Step::new(parameters, tick, budget)));
        self.members.has_results().then_some(())
    }

    fn finish(&mut self, parameters: &R::Parameters, tick: &Tick<R::Window>, budget: &mut Budget) -> Option<()> {
        self.members.tend(&mut Finish(Step::new(parameters, tick, budget)));
        self.members.has_results().then_some(())
    }

    fn flush(&mut self, parameters: &R::Parameters, tick: &Tick<R::Window>, budget: &mut Budget) -> Option<()> {
        self.members.tend(&mut chores::Flush(Step::new(parameters, tick, budget)));
        self.members.has_results().then_some(())
    }

    fn clear(&mut self, budget: &mut Budget) {
        self.members.tend(&mut Clear::default());
        self.is_journaled = false;
        self.is_split = false;
        budget.keep_only(0);
    }

    fn rewind(&mut self) {
        self.members.rewind();
    }

    fn next(&mut self, (): &mut (), parameters: &R::Parameters, cutoff: &Cutoff<R::Window>) -> Option<R::Owned>
    where
        R: Own,
    {
        self.members.next(parameters, cutoff.now)
    }

    #[inline]
    fn try_for_each(
        &mut self,
        (): (),
        parameters: &R::Parameters,
        cutoff: Cutoff<R::Window>,
        mut visit: impl FnMut(R::Match<'_>) -> ControlFlow<()>,
    ) {
        let _ = self.members.try_for_each(parameters, cutoff.now, &mut visit);
    }

    fn census(&self, parameters: &R::Parameters, cutoff: &Cutoff<R::Window>, _: R::Clock) -> Census {
        let mut count = Count::<R> { parameters, now: cutoff.now, census: Census::default() };
        self.members.inspect(&mut count);
        count.census
    }

    #[cfg(feature = "alloc")]
    fn progress(&self, parameters: &R::Parameters, event: &R::Lent<'_>, tick: &Tick<R::Window>) -> Progress {
        let lets = (!self.is_journaled).then(R::Lets::default);
        let mut report =
            chores::Report::<R> { parameters, event, now: tick.cutoff.now, lets, progress: Progress::default() };
        self.members.inspect(&mut report);
        report.progress.sort_by_rule();
        report.progress
    }

    #[cfg(feature = "checkpoint")]
    fn outlooks<'a>(
        &'a self,
        parameters: &'a R::Parameters,
        cutoff: Cutoff<R::Window>,
        _: R::Clock,
    ) -> super::watch::Outlooks<'a, R> {
        let mut gather = chores::Gather { parameters, now: cutoff.now, outlooks: Vec::new() };
        self.members.inspect(&mut gather);
        gather.outlooks
    }

    /// Only version 1 of checkpoints asks for this, and it had no sets.
    #[cfg(feature = "checkpoint")]
    fn consume(&mut self, _: &R::Lent<'_>, _: u64, _: &mut Budget) {}

    #[cfg(feature = "checkpoint")]
    fn roster(&self) -> Vec<Vec<usize>> {
        let mut roster = cohorts::Roster(Vec::new());
        self.members.inspect(&mut roster);
        roster.0
    }

    #[cfg(feature = "checkpoint")]
    fn enrol(&mut self, classes: &[usize], position: u64) -> Vec<Holder> {
        let mut enrol = cohorts::Enrol { classes, position, holders: alloc::vec![0; classes.len()], next: 0 };
        self.members.tend(&mut enrol);
        self.is_journaled = true;
        self.is_split = true;
        enrol.holders
    }

    #[cfg(feature = "checkpoint")]
    fn unite(&mut self, oldest: impl FnOnce() -> Vec<u64>, position: u64, budget: &mut Budget) {
        if self.is_split {
            let mut unite = cohorts::Unite { oldest: &oldest(), position, budget, is_split: false };
            self.members.tend(&mut unite);
            self.is_split = unite.is_split;
        }
    }
}
