//! `WINDOW … TOTAL`: numbers of runs in place of their events.
//!
//! A *pane* is the stretch from the start of one window to that of the next. Runs are counted by the
//! pane in which they start, and a window's row is the sum of the matches of its panes at the moment
//! when it closes. This module keeps the windows and the rows. A [`Counter`] keeps the numbers.

pub mod by_frontier;
pub mod by_table;
mod integer;
mod scaled;
pub mod tiling;
pub mod weight;

use alloc::collections::VecDeque;
use alloc::vec::Vec;

pub use integer::Integer;
use tiling::Tiling;
use weight::{Tally, Weight};

use super::frontier::Output;
use super::{Arrival, Census, Plan};
use crate::Error;
use crate::attribute::seed::Seed;
use crate::attribute::value::Hasher;
use crate::memory::Chains;
use crate::memory::keys::{Lookup, Map, Vacant};
use crate::memory::storage::{Budget, Heap};
use crate::query::window::{Cutoff, Tick};
use crate::query::{Enriched, KeyOf, Keys, Query};

pub type Edge<Q> = <<Q as Query>::Window as Tiling>::Edge;

/// Implemented by nothing, to give `fixed` a clear error.
#[diagnostic::on_unimplemented(
    message = "a query with `TOTAL` cannot run on fixed storage",
    note = "its counts are exact at any size, which needs an allocator: use `new`"
)]
pub trait NeedsHeap {}

pub trait Totalling: Query<Window: Tiling> {
    type Tally: Tally;
    /// The created attributes that a transition can write.
    type Written: Clone + Default;

    /// The figures of the events that one transition writes.
    fn weigh(event: &Enriched<'_, Self>, output: &Output<Self::Written>) -> Self::Tally;
    /// Whether two keys differ only in the attributes of the index, and so share their rows.
    fn same_partition(left: &KeyOf<Self>, right: &KeyOf<Self>) -> bool;
    fn hash_partition(key: &KeyOf<Self>, hasher: &mut Hasher);
    fn row<'a>(bounds: (Edge<Self>, Edge<Self>), key: &KeyOf<Self>, weight: &Weight<Self::Tally>) -> Self::Match<'a>;
}

/// A way to count the runs of each key, split by the pane in which they start.
pub trait Counter<Q: Totalling>: Clone {
    const EMPTY: Self;

    type Ledger: Vacant;
    type Interest: Copy;

    fn seed(&mut self, _seed: Seed) {}
    fn sift(arrival: &Arrival<'_, Q>) -> Option<Self::Interest>;
    /// Moves a key's runs over an event. Runs start in `pane`, unless the event is between windows.
    /// It returns `true` at least for the key's first run in each pane.
    fn update(
        &mut self,
        ledger: &mut Self::Ledger,
        interest: Self::Interest,
        arrival: &Arrival<'_, Q>,
        pane: Option<i128>,
        budget: &mut Budget,
    ) -> bool;
    /// Gets a ledger ready for the two methods below, and returns the last pane that has a match.
    fn settle(&mut self, ledger: &mut Self::Ledger) -> Option<i128>;
    fn matches_since(ledger: &Self::Ledger, window: i128) -> Option<Weight<Q::Tally>>;
    fn drop_before(&mut self, ledger: &mut Self::Ledger, window: i128, budget: &mut Budget);
    fn is_idle(ledger: &Self::Ledger) -> bool;
}

/// An open pane in which a run started.
#[derive(Clone)]
struct Started {
    pane: i128,
    /// The first position at which one did.
    at: u64,
}

#[derive(Clone)]
struct Row<Q: Totalling> {
    bounds: (Edge<Q>, Edge<Q>),
    key: KeyOf<Q>,
    weight: Weight<Q::Tally>,
}

#[derive(Clone)]
pub struct Totals<Q: Totalling, C: Counter<Q>> {
    keys: Keys<Q, C::Ledger, Heap>,
    counter: C,
    /// The first window that is open, and the last that has begun.
    first_open: i128,
    last_begun: i128,
    /// The next time at which either changes.
    turn: Option<Edge<Q>>,
    started: VecDeque<Started>,
    rows: Vec<Row<Q>>,
    index: Chains<Heap>,
    seed: Seed,
    next: usize,
}

pub struct Draft<I> {
    lookup: Lookup,
    interest: I,
}

impl<Q: Totalling, C: Counter<Q>> Totals<Q, C> {
    /// The time, if a window opens or closes at it.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn turning(&self, tick: &Tick<Q::Window>) -> Option<Edge<Q>> {
        Q::Window::read(tick.cutoff.now).filter(|now| self.turn.is_none_or(|turn| *now >= turn))
    }

    #[cold]
    fn turn_to(&mut self, now: Edge<Q>, window: Q::Window, budget: &mut Budget) -> bool {
        let (first_open, last_begun) = window.open(now);
        self.rows.clear();
        if first_open > self.first_open && !self.started.is_empty() {
            budget.overdraw(|budget| self.close(first_open, &window, budget));
        }
        let closes = window.bounds(first_open).1;
        let begins = window.bounds(last_begun.saturating_add(1)).0;
        self.turn = Some(if closes < begins { closes } else { begins });
        (self.first_open, self.last_begun) = (first_open, last_begun);
        !self.rows.is_empty()
    }

    /// Reports and forgets the windows before `first`. Those after the last start cost nothing.
    fn close(&mut self, first: i128, window: &Q::Window, budget: &mut Budget) -> Result<(), Error> {
        let mut last = None;
        for slot in 0..self.keys.len() {
            last = last.max(self.counter.settle(self.keys.get_mut(slot)));
        }
        for closing in self.first_open..last.map_or(i128::MIN, |last| first.min(last.saturating_add(1))) {
            self.report(closing, window, budget)?;
        }
        for slot in 0..self.keys.len() {
            self.counter.drop_before(self.keys.get_mut(slot), first, budget);
        }
        self.keys.retain(budget, |ledger| !C::is_idle(ledger));
        self.started.retain(|started| started.pane >= first);
        Ok(())
    }

    fn report(&mut self, closing: i128, window: &Q::Window, budget: &mut Budget) -> Result<(), Error> {
        let (bounds, first) = (window.bounds(closing), self.rows.len());
        if Q::INDEXED {
            self.index.reset(self.keys.len(), self.keys.len(), budget)?;
        }
        for slot in 0..self.keys.len() {
            let (key, ledger) = self.keys.entry(slot);
            let Some(weight) = C::matches_since(ledger, closing) else { continue };
            if Q::INDEXED {
                let rows = &mut self.rows[first..];
                let hash = self.seed.hash(|hasher| Q::hash_partition(key, hasher));
                if let Some(twin) = self.index.find(hash, |row| Q::same_partition(&rows[row].key, key)) {
                    rows[twin].weight.add(&weight);
                    continue;
                }
                self.index.link(hash, rows.len());
            }
            self.rows.push(Row { bounds, key: key.clone(), weight });
        }
        Ok(())
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn pane(&self) -> Option<i128> {
        (self.first_open <= self.last_begun).then_some(self.last_begun)
    }

    /// Updates a key that has no ledger, and gives it one if a run starts.
    #[inline(never)]
    fn open_ledger(&mut self, hash: u32, interest: C::Interest, arrival: Arrival<'_, Q>, budget: &mut Budget) -> bool {
        let (mut ledger, pane) = (C::Ledger::VACANT, self.pane());
        let starts = self.counter.update(&mut ledger, interest, &arrival, pane, budget);
        if starts {
            budget.overdraw(|budget| self.keys.reserve(budget));
            let slot = self.keys.insert(hash, arrival.event);
            *self.keys.get_mut(slot) = ledger;
        }
        starts
    }
}

impl<Q: Totalling, C: Counter<Q>> Plan<Q> for Totals<Q, C> {
    const EMPTY: Self = Self {
        keys: Map::EMPTY,
        counter: C::EMPTY,
        first_open: i128::MIN,
        last_begun: i128::MIN,
        turn: None,
        started: VecDeque::new(),
        rows: Vec::new(),
        index: Chains::EMPTY,
        seed: Seed::PUBLIC,
        next: 0,
    };

    type Interest = C::Interest;
    type Draft = Draft<C::Interest>;

    fn seed(&mut self, seed: Seed) {
        self.keys.seed(seed);
        self.counter.seed(seed);
        self.seed = seed;
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn sift(arrival: &Arrival<'_, Q>) -> Option<C::Interest> {
        C::sift(arrival)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn find(&self, event: &Q::Event) -> Lookup {
        self.keys.find(event)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn draft(
        &mut self,
        arrival: &Arrival<'_, Q>,
        interest: C::Interest,
        lookup: Lookup,
        _: &mut Budget,
    ) -> Result<Self::Draft, Error> {
        arrival.tick.cutoff.window.check_precision(arrival.tick.cutoff.now)?;
        Ok(Draft { lookup, interest })
    }

    /// The size of a number is not known until it is computed, so the limit is tested first and a
    /// few events may overshoot it. An event that closes all open panes makes its own room.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn fits(&self, _: &Self::Draft, arrival: &Arrival<'_, Q>, budget: &Budget) -> bool {
        let Cutoff { window, now } = arrival.tick.cutoff;
        let first_open = || Q::Window::read(now).map(|now| window.open(now).0);
        budget.used <= budget.limit || self.started.back().is_none_or(|last| Some(last.pane) < first_open())
    }

    fn make_room(&mut self, _: Self::Draft, _: Arrival<'_, Q>, budget: &mut Budget) -> Result<(), Error> {
        Err(Error::LimitReached { limit: budget.limit })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn commit(&mut self, mut draft: Self::Draft, arrival: &Arrival<'_, Q>, budget: &mut Budget) -> bool {
        let mut has_rows = false;
        if let Some(now) = self.turning(&arrival.tick) {
            has_rows = self.turn_to(now, arrival.tick.cutoff.window, budget);
            draft.lookup = self.keys.find(arrival.event);
        }
        let pane = self.pane();
        let starts = match draft.lookup {
            Ok(slot) => self.counter.update(self.keys.get_mut(slot), draft.interest, arrival, pane, budget),
            Err(hash) => self.open_ledger(hash, draft.interest, Arrival { ..*arrival }, budget),
        };
        if starts && self.started.back().is_none_or(|last| last.pane != self.last_begun) {
            self.started.push_back(Started { pane: self.last_begun, at: arrival.tick.at });
        }
        has_rows
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn advance(&mut self, _: &Q::Parameters, tick: &Tick<Q::Window>, budget: &mut Budget) -> bool {
        self.turning(tick).is_some_and(|now| self.turn_to(now, tick.cutoff.window, budget))
    }

    fn finish(&mut self, _: &Q::Parameters, tick: &Tick<Q::Window>, budget: &mut Budget) -> bool {
        self.rows.clear();
        budget.overdraw(|budget| self.close(self.last_begun.saturating_add(1), &tick.cutoff.window, budget));
        !self.rows.is_empty()
    }

    fn rewind(&mut self) {
        self.next = 0;
    }

    fn next(&mut self, _: &Q::Parameters, _: &Cutoff<Q::Window>) -> Option<Q::Match<'_>> {
        let row = self.rows.get(self.next)?;
        self.next += 1;
        Some(Q::row(row.bounds, &row.key, &row.weight))
    }

    fn census(&self, _: &Q::Parameters, _: &Cutoff<Q::Window>) -> Census {
        Census { live_keys: self.keys.count(|ledger| !C::is_idle(ledger)), stored_events: 0 }
    }

    fn horizon(&self, _: &Cutoff<Q::Window>) -> Option<u64> {
        self.started.front().map(|started| started.at)
    }
}
