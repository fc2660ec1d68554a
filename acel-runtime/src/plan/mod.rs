//! The steps of a push, and the four ways to run an automaton that share them.
//!
//! | plan | runs | a key has |
//! |---|---|---|
//! | [`trellis`] | a [`table`] of states that the compiler worked out | a log of its events |
//! | [`general`] | any automaton, through a [`frontier`] of configurations | links into a shared graph |
//! | [`greedy`] | any automaton, with its transitions in order of preference | a list of runs, each with one past |
//! | `totals` | a table or a frontier | numbers of runs in place of their events |
//!
//! A push [prepares](prepare), which may fail and changes no result, and then commits, which cannot
//! fail. That is how a refused event leaves no trace.

pub mod frontier;
pub mod general;
pub mod greedy;
pub mod table;
#[cfg(feature = "totals")]
pub mod totals;
pub mod trellis;
#[cfg(feature = "alloc")]
pub mod waiting;

use core::ops::ControlFlow;

use crate::Error;
use crate::attribute::seed::Seed;
use crate::history::Stage;
use crate::memory::budget::Budget;
use crate::memory::keys::Lookup;
use crate::memory::storage::Storage;
#[cfg(feature = "alloc")]
use crate::plan::waiting::{Examples, Inquiry};
use crate::query::window::{Cutoff, Tick};
use crate::query::{Enriched, Query};

/// A query, with the plan that the compiler chose for it.
pub trait Planned: Query {
    type Plan<S: Storage>: Plan<Self>;
    type Stage<S: Storage>: Stage<Self>;
}

/// An event, as a plan meets it.
pub struct Arrival<'a, 'e, Q: Query> {
    pub parameters: &'a Q::Parameters,
    pub event: &'a Enriched<'a, 'e, Q>,
    pub tick: Tick<Q::Window>,
    /// False during a pause, which only a plan that holds matches back sees.
    pub may_start: bool,
}

/// What a matcher holds at one moment.
#[derive(Default)]
pub struct Census {
    pub live_keys: usize,
    pub stored_events: usize,
}

/// A matcher's state, and the update that one event makes to it.
pub trait Plan<Q: Query>: Clone {
    const EMPTY: Self;
    /// Whether a match can be complete and yet wait to see if a better one comes.
    const HOLDS_MATCHES_BACK: bool = false;
    /// Whether there can be results when only the clock moves.
    const IS_CLOCKED: bool = true;

    /// What can be said of an event before its key is known.
    type Interest: Copy;
    /// What an event would change.
    type Draft;

    fn seed(&mut self, seed: Seed);

    /// `None` if no run could notice the event, which then costs no lookup.
    fn sift(arrival: &Arrival<'_, '_, Q>) -> Option<Self::Interest>;

    fn find(&self, event: &Q::Lent<'_>, hash: Option<u32>) -> Lookup;

    fn draft(
        &mut self,
        arrival: &Arrival<'_, '_, Q>,
        interest: Self::Interest,
        lookup: Lookup,
        budget: &mut Budget,
    ) -> Result<Self::Draft, Error>;

    fn fits(&self, draft: &Self::Draft, arrival: &Arrival<'_, '_, Q>, budget: &Budget) -> bool;

    /// Frees or grows until the event fits. Things may move, so the draft is spent.
    ///
    /// The arguments are values, so that the hot path need not keep them in memory.
    fn make_room(&mut self, draft: Self::Draft, arrival: Arrival<'_, '_, Q>, budget: &mut Budget) -> Result<(), Error>;

    /// Whether a draft would leave every run as it is, so that a replay can do without its event.
    fn is_inert(&self, draft: &Self::Draft, arrival: &Arrival<'_, '_, Q>) -> bool;

    /// Applies a draft that fits, moves the clock, and tells whether there are results.
    fn commit(&mut self, draft: Self::Draft, arrival: &Arrival<'_, '_, Q>, budget: &mut Budget) -> bool;

    /// Only moves the clock, and tells whether there are results.
    fn advance(&mut self, parameters: &Q::Parameters, tick: &Tick<Q::Window>, budget: &mut Budget) -> bool;

    /// If not, the clock may move on without it until its next event.
    #[inline]
    fn is_waiting(&self) -> bool {
        self.slots() > 0
    }

    /// If not, [`advance`](Self::advance) would have no results at this moment, and may be left out.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn may_be_due(&self, _: &Cutoff<Q::Window>) -> bool {
        true
    }

    /// Gives up spare room, which another rule of its set needs.
    fn squeeze(&mut self, _: &Q::Parameters, _: &Cutoff<Q::Window>, _: &mut Budget) {}

    /// Makes results of what only waits for more input, and tells whether there are any. If so it
    /// keeps no run. If not, the caller empties it.
    fn finish(&mut self, _: &Q::Parameters, _: &Tick<Q::Window>, _: &mut Budget) -> bool {
        false
    }

    /// Whether the last push, which had `any` results, consumed its partition.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn has_consumed(&self, any: bool) -> bool {
        Q::CONSUME && any
    }

    /// Goes to the first of the latest results, of which there is at least one.
    fn rewind(&mut self);

    fn next(&mut self, parameters: &Q::Parameters, cutoff: &Cutoff<Q::Window>) -> Option<Q::Match<'_>>;

    #[inline]
    fn try_for_each(
        &mut self,
        parameters: &Q::Parameters,
        cutoff: Cutoff<Q::Window>,
        visit: impl FnMut(Q::Match<'_>) -> ControlFlow<()>,
    ) {
        one_by_one(self, parameters, cutoff, visit);
    }

    /// Ends the runs of the partition of the event at a position, as `CONSUME` does.
    fn consume(&mut self, event: &Q::Lent<'_>, at: u64);

    fn census(&self, parameters: &Q::Parameters, cutoff: &Cutoff<Q::Window>) -> Census;

    /// Adds the states in which a key has runs.
    #[cfg(feature = "alloc")]
    fn waiting(&self, key: usize, inquiry: &Inquiry<'_, Q>, examples: &mut Examples);

    /// The number of slots that [`find`](Self::find) can give.
    fn slots(&self) -> usize;

    /// The earliest position on which a later result of a key can depend, if it has any runs. It is
    /// after all that `CONSUME` has ended. For a moment to come, it is a forecast.
    fn key_horizon(&self, key: usize, parameters: &Q::Parameters, cutoff: &Cutoff<Q::Window>) -> Option<u64>;
}

/// Finds the event's key, works out what it needs, and reserves that.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn prepare<Q: Query, P: Plan<Q>>(
    plan: &mut P,
    arrival: &Arrival<'_, '_, Q>,
    hash: impl FnOnce() -> Option<u32>,
    budget: &mut Budget,
) -> Result<Option<P::Draft>, Error> {
    let Some(interest) = P::sift(arrival) else { return Ok(None) };
    let hash = hash();
    let mut has_grace = false;
    loop {
        let lookup = plan.find(arrival.event, hash);
        let draft = plan.draft(arrival, interest, lookup, budget);
        let room = match draft {
            Ok(draft) if plan.fits(&draft, arrival, budget) => {
                if has_grace {
                    budget.set_grace(0);
                }
                return Ok(Some(draft));
            }
            Ok(draft) => plan.make_room(draft, Arrival { ..*arrival }, budget),
            Err(error) => Err(error),
        };
        if let Err(error) = room {
            budget.set_grace(if has_grace { 0 } else { grace(plan, arrival.parameters, arrival.tick, budget) });
            has_grace = budget.grace() > 0;
            if !has_grace {
                return Err(error);
            }
        }
    }
}

/// What an event may take beyond the limit, because runs end at its time. Those cannot be freed while
/// it may still be refused, and a refused event does not move the clock, so without this a matcher
/// that is full of long keys or texts would stay full.
#[cold]
#[cfg(feature = "alloc")]
fn grace<Q: Query>(plan: &impl Plan<Q>, parameters: &Q::Parameters, tick: Tick<Q::Window>, budget: &Budget) -> usize {
    if budget.owned() == 0 {
        return 0;
    }
    let (mut frees_some, mut frees_all) = (false, true);
    for key in 0..plan.slots() {
        let before = plan.key_horizon(key, parameters, &tick.before());
        let after = plan.key_horizon(key, parameters, &tick.cutoff);
        frees_some |= after != before;
        frees_all &= after.is_none();
    }
    let excess = budget.used.saturating_sub(budget.limit());
    // Tables may not shrink again, so they must stay within the limit.
    if frees_some && (frees_all || excess == 0) { budget.owned().min(excess + budget.limit() / 2) } else { 0 }
}

#[cfg(not(feature = "alloc"))]
fn grace<Q: Query>(_: &impl Plan<Q>, _: &Q::Parameters, _: Tick<Q::Window>, _: &Budget) -> usize {
    0
}

#[inline]
fn one_by_one<Q: Query>(
    plan: &mut impl Plan<Q>,
    parameters: &Q::Parameters,
    cutoff: Cutoff<Q::Window>,
    mut visit: impl FnMut(Q::Match<'_>) -> ControlFlow<()>,
) {
    plan.rewind();
    while plan.next(parameters, &cutoff).is_some_and(|found| visit(found).is_continue()) {}
}
