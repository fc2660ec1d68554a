//! `SELECT GREEDY`: the automaton as a Pike machine.
//!
//! A key has a list of *runs* in order of preference: earlier starts first, and for one start the
//! order in which a backtracking search would try them. Each run has a single past. Of two runs with
//! the same state and registers only the better is kept. A run that accepts ends all worse ones of
//! its start, and waits at the end of its list in case a better one accepts later. For `A:+ : B?`:
//!
//! ```text
//! event   runs of the first start
//! A       more A's · wants B · match A
//! A       more A's · wants B · match A A
//! C       match A A                          nothing is left to replace it, so it is reported
//! ```
//!
//! Under `CONSUME` an accepting run ends the later starts too. With no window, a later start's run
//! is also dropped where an earlier start has its like, so a key has at most one run for each
//! configuration. Otherwise a later start can outlive an earlier one. Neighbouring starts whose
//! lists are equal then form a *cohort*, which shares one list and keeps the [pasts](past) apart.
//!
//! Runs and pasts are only ever appended to two buffers, which all keys share, and are
//! [collected](room) when either is full.

mod alarms;
mod past;
mod room;
mod settle;
mod step;
#[cfg(feature = "alloc")]
mod waiting;

use core::ops::Range;

use alarms::Alarms;
pub use past::Link;
use past::Pasts;
use room::{Need, Upkeep};

use super::frontier::{ACCEPT, Automaton};
use super::{Arrival, Census, Plan};
use crate::Error;
use crate::attribute::seed::Seed;
use crate::memory::budget::Budget;
use crate::memory::keys::{Lookup, Map, Vacant};
use crate::memory::storage::{Buffer, Storage};
use crate::memory::{Chains, NIL};
use crate::plan::trellis::log::Array;
#[cfg(feature = "alloc")]
use crate::plan::waiting::{Examples, Inquiry};
use crate::query::path::Path;
use crate::query::window::{Cutoff, Tick, Window};
use crate::query::{Keys, Paths, Stamp};

/// What the alarms and the pasts need of a query.
pub trait Waking: Paths<Notes = Link> {
    /// One for the window, if there is one, and then one for each span that ends runs.
    type Cursors: Array<u64>;
    /// [`Fixed<0>`](crate::Fixed) unless there is a cursor.
    type Alarms<S: Storage>: Storage;

    /// Whether one of the spans that end runs is over.
    fn is_over(span: usize, parameters: &Self::Parameters, then: Stamp<Self>, now: Stamp<Self>) -> bool;
}

/// An automaton whose `step` gives the transitions in order of preference.
pub trait Preferring: Automaton + Waking {
    /// [`Fixed<0>`](crate::Fixed) if a run is no more than a state, of which there are at most 64.
    type Index<S: Storage>: Storage;

    /// The most transitions that one event can fire from the initial state, and from any other.
    const FIRST_FANOUT: usize;
    const FANOUT: usize;
    /// `CONSUME UNTIL`.
    const RESUMES_INSIDE: bool = false;

    /// Whether a run can do all that another in its state can. Only its deadlines may be later.
    fn covers(better: &Self::Registers, worse: &Self::Registers) -> bool;

    /// The position of the event that `CONSUME UNTIL` names, if the match has it.
    fn resumption(_: Path<'_, Self>) -> Option<u64> {
        None
    }
}

/// Some neighbouring starts. Each is the first node that its event wrote, which links to the next.
#[derive(Clone, Copy)]
struct Starts {
    first: u32,
    last: u32,
}

#[derive(Clone)]
struct Run<R> {
    /// [`ACCEPT`](super::frontier::ACCEPT) for a match that waits.
    state: u32,
    past: u32,
    /// Those of its cohort.
    starts: Starts,
    /// Set by the collector, on a key's first run.
    owner: u32,
    registers: R,
}

/// One match for each of the starts.
#[derive(Clone, Copy)]
struct Settled {
    starts: Starts,
    past: u32,
}

/// Where a key's runs are.
#[derive(Clone, Copy)]
pub struct List {
    begin: u32,
    end: u32,
}

impl Vacant for List {
    const VACANT: Self = Self { begin: 0, end: 0 };
}

impl List {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn of(places: Range<usize>) -> Self {
        Self { begin: places.start as u32, end: places.end as u32 }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn places(self) -> Range<usize> {
        self.begin as usize..self.end as usize
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn is_empty(self) -> bool {
        self.begin == self.end
    }
}

pub struct Draft {
    lookup: Lookup,
    /// `None` if there is room for the most that any event could need.
    need: Option<Need>,
}

#[derive(Clone)]
pub struct Greedy<Q: Preferring, S: Storage> {
    keys: Keys<Q, List, S>,
    runs: S::Buffer<Run<Q::Registers>>,
    pasts: Pasts<Q, S>,
    alarms: Alarms<Q, S>,
    /// Finds a run's like in a long list.
    index: Chains<Q::Index<S>>,
    seed: Seed,
    /// The results of the last push. It has room for as many as there are runs.
    settled: S::Buffer<Settled>,
    /// The next of them to list, and its next start unless that is its first.
    unlisted: usize,
    next_start: u32,
    /// Whether a run accepted at the last push.
    has_accepted: bool,
    upkeep: Upkeep,
}

impl<Q: Preferring, S: Storage> Greedy<Q, S> {
    /// Whether a match ends all starts up to its own end.
    const CUTS: bool = Q::CONSUME && !Q::RESUMES_INSIDE;
    /// Whether a later start's run is of no use beside its like from an earlier one.
    const SHADOWS: bool = Self::CUTS && !Q::Window::BOUNDED;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn list(&self, lookup: Lookup) -> List {
        lookup.map_or(List::VACANT, |key| *self.keys.get(key))
    }

    /// Whether time has ended a run for all its starts.
    fn has_ended(&self, run: &Run<Q::Registers>, parameters: &Q::Parameters, cutoff: &Cutoff<Q::Window>) -> bool {
        !cutoff.admits(self.pasts[run.starts.last].stamp()) || Q::is_expired(parameters, &run.registers, cutoff.now)
    }
}

impl<Q: Preferring, S: Storage> Plan<Q> for Greedy<Q, S> {
    const EMPTY: Self = Self {
        keys: Map::EMPTY,
        runs: Buffer::EMPTY,
        pasts: Pasts::EMPTY,
        alarms: Alarms::EMPTY,
        index: Chains::EMPTY,
        seed: Seed::PUBLIC,
        settled: Buffer::EMPTY,
        unlisted: 0,
        next_start: NIL,
        has_accepted: false,
        upkeep: Upkeep::NEW,
    };
    const HOLDS_MATCHES_BACK: bool = true;

    type Interest = ();
    type Draft = Draft;

    fn seed(&mut self, seed: Seed) {
        self.keys.seed(seed);
        self.seed = seed;
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn sift(arrival: &Arrival<'_, '_, Q>) -> Option<()> {
        (Q::kind(arrival.event) & Q::RELEVANT != 0).then_some(())
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn find(&self, event: &Q::Lent<'_>, hash: Option<u32>) -> Lookup {
        self.keys.find(event, hash)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn draft(
        &mut self,
        arrival: &Arrival<'_, '_, Q>,
        (): (),
        lookup: Lookup,
        budget: &mut Budget,
    ) -> Result<Draft, Error> {
        // What registers will own cannot be told without a look at the event.
        let has_room = const { !core::mem::needs_drop::<Q::Registers>() }
            && self.has_room(&self.most_needed(lookup, arrival), budget);
        Ok(Draft { lookup, need: (!has_room).then(|| self.need(lookup, Arrival { ..*arrival })) })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn fits(&self, draft: &Draft, _: &Arrival<'_, '_, Q>, budget: &Budget) -> bool {
        draft.need.as_ref().is_none_or(|need| self.has_room(need, budget))
    }

    #[cold]
    #[inline(never)]
    fn make_room(&mut self, _: Draft, arrival: Arrival<'_, '_, Q>, budget: &mut Budget) -> Result<(), Error> {
        self.find_room(arrival, budget)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn commit(&mut self, draft: Draft, arrival: &Arrival<'_, '_, Q>, budget: &mut Budget) -> bool {
        let Arrival { parameters, tick, .. } = arrival;
        self.settled.truncate(0);
        self.has_accepted = false;
        // A step changes nothing until its guards have returned, so it comes before the alarms. If
        // its own key has to be woken first, the guards are tried beforehand.
        if Alarms::<Q, S>::CURSORS > 0
            && let Ok(key) = draft.lookup
            && self.is_due(key, parameters, &tick.cutoff)
        {
            self.need(draft.lookup, Arrival { ..*arrival });
            self.wake(key, parameters, &tick.cutoff);
        }
        self.step(draft.lookup, arrival, budget);
        self.ring_alarms(parameters, tick)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn advance(&mut self, parameters: &Q::Parameters, tick: &Tick<Q::Window>, _: &mut Budget) -> bool {
        self.settled.truncate(0);
        self.has_accepted = false;
        self.ring_alarms(parameters, tick)
    }

    fn finish(&mut self, _: &Q::Parameters, tick: &Tick<Q::Window>, _: &mut Budget) -> bool {
        self.settled.truncate(0);
        for key in 0..self.keys.len() {
            let list = self.drop_runs(*self.keys.get(key), |_| true);
            *self.keys.get_mut(key) = self.settle(list, false, &tick.cutoff);
        }
        !self.settled.is_empty()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn has_consumed(&self, _: bool) -> bool {
        self.has_accepted
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn rewind(&mut self) {
        self.unlisted = 0;
        self.next_start = NIL;
    }

    #[inline]
    fn next(&mut self, _: &Q::Parameters, _: &Cutoff<Q::Window>) -> Option<Q::Match<'_>> {
        let Settled { starts, past } = *self.settled.get(self.unlisted)?;
        let start = if self.next_start == NIL { starts.first } else { self.next_start };
        self.next_start = self.pasts.start_after(start, starts).unwrap_or(NIL);
        self.unlisted += usize::from(self.next_start == NIL);
        let (path, partial) = self.pasts.path(past, start);
        Some(Q::view(path, &partial))
    }

    /// Only version 1 of checkpoints asks for this, and it had no greedy queries.
    fn consume(&mut self, _: &Q::Lent<'_>, _: u64) {}

    fn census(&self, _: &Q::Parameters, _: &Cutoff<Q::Window>) -> Census {
        let lists = (0..self.keys.len()).map(|key| *self.keys.get(key));
        let first = lists.clone().filter_map(|list| self.runs[list.places()].first()).map(|run| run.starts.first).min();
        Census {
            live_keys: lists.filter(|list| !list.is_empty()).count(),
            stored_events: first.map_or(0, |first| self.pasts.events_since(first)),
        }
    }

    fn is_inert(&self, draft: &Draft, arrival: &Arrival<'_, '_, Q>) -> bool {
        let Arrival { parameters, event, tick, may_start } = *arrival;
        // `None` if no transition fires, and otherwise whether all that do only wait.
        let waits = |state: u32, registers: &Q::Registers| {
            let mut waits = None;
            Q::step(parameters, event, state, registers, |_, change| {
                waits = Some(waits != Some(false) && change.is_none())
            });
            waits
        };
        let runs = self.runs[self.list(draft.lookup).places()].iter();
        let mut live = runs.filter(|run| run.state != ACCEPT && !self.has_ended(run, parameters, &tick.cutoff));
        live.all(|run| waits(run.state, &run.registers) == Some(true))
            && !(may_start && waits(0, &Default::default()).is_some())
    }

    #[cfg(feature = "alloc")]
    fn waiting(&self, key: usize, inquiry: &Inquiry<'_, Q>, examples: &mut Examples) {
        self.add_examples(key, inquiry, examples);
    }

    fn slots(&self) -> usize {
        self.keys.len()
    }

    fn key_horizon(&self, key: usize, parameters: &Q::Parameters, cutoff: &Cutoff<Q::Window>) -> Option<u64> {
        let runs = &self.runs[self.keys.get(key).places()];
        if !runs.iter().any(|run| run.state != ACCEPT && !self.has_ended(run, parameters, cutoff)) {
            return None;
        }
        let first = &self.pasts[runs[0].starts.first];
        Some(first.at + u64::from(!cutoff.admits(first.stamp())))
    }
}
