//! `WINDOW … TOTAL`: numbers of runs in place of their events.
//!
//! A *pane* is the stretch from the start of one window to that of the next. Runs are counted by the
//! pane in which they start, and a window's row is the sum of the matches of its panes at the moment
//! when it closes. This module keeps the windows and the rows. A [`Counter`] keeps the numbers.

pub mod by_frontier;
pub mod by_table;
mod counter;
#[cfg(feature = "rust_decimal")]
mod decimal;
mod integer;
mod rows;
mod scaled;
pub mod tiling;
pub mod weight;

use alloc::collections::VecDeque;

use counter::{Calendar, Counter, Effect, Matched};
pub use integer::Integer;
use rows::{Row, Rows};
use tiling::Tiling;
use weight::{Tally, Weight};

use super::frontier::Output;
use super::waiting::{Examples, Inquiry};
use super::{Arrival, Census, Plan};
use crate::Error;
use crate::attribute::seed::Seed;
use crate::attribute::value::Hasher;
use crate::memory::Chains;
use crate::memory::budget::Budget;
use crate::memory::keys::{Lookup, Map, Vacant};
use crate::memory::storage::Heap;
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
    fn weigh(event: &Enriched<'_, '_, Self>, output: &Output<Self::Written>) -> Self::Tally;
    /// Whether two keys differ only in the attributes of the index, and so share their rows.
    fn same_partition(left: &KeyOf<Self>, right: &KeyOf<Self>) -> bool;
    fn hash_partition(key: &KeyOf<Self>, hasher: &mut Hasher);
    fn row<'a>(
        rule: u8,
        bounds: (Edge<Self>, Edge<Self>),
        key: &KeyOf<Self>,
        weight: &Weight<Self::Tally>,
    ) -> Self::Match<'a>;
}

/// An open pane in which a run started.
#[derive(Clone)]
struct Started {
    pane: i128,
    /// The first position at which one did.
    at: u64,
}

#[derive(Clone)]
pub struct Totals<Q: Totalling, C: Counter<Q>> {
    keys: Keys<Q, C::Ledger, Heap>,
    counter: C,
    calendar: Calendar,
    /// The next time at which the calendar changes. It is `None` while there are rows, so that the
    /// next tick tidies up after them.
    turn: Option<Edge<Q>>,
    started: VecDeque<Started>,
    /// They name keys by their slots, so idle keys stay for as long.
    rows: Rows<Q::Tally>,
    /// Finds the first key of a partition.
    index: Chains<Heap>,
    seed: Seed,
}

pub struct Draft<C> {
    lookup: Lookup,
    effect: Effect<C>,
}

impl<C: Copy> Draft<C> {
    /// For a cold path, so that the hot one need not keep the original in memory.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn copied(&self) -> Self {
        Self { lookup: self.lookup, effect: Effect { ..self.effect } }
    }
}

impl<Q: Totalling, C: Counter<Q>> Totals<Q, C> {
    /// Whether a window may open or close at this moment.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn is_turning(&self, cutoff: &Cutoff<Q::Window>) -> bool {
        Q::Window::read(cutoff.now).is_some_and(|now| self.turn.is_none_or(|turn| now >= turn))
    }

    fn calendar_at(&self, cutoff: &Cutoff<Q::Window>) -> Calendar {
        let Some(now) = Q::Window::read(cutoff.now) else { return self.calendar };
        let (first_open, last_begun) = cutoff.window.open(now);
        Calendar { first_open, last_begun }
    }

    /// Makes the rows of the windows before `first_open`, and tells whether any of those had a run.
    fn close(&mut self, first_open: i128, budget: &mut Budget) -> bool {
        if first_open <= self.calendar.first_open || self.started.is_empty() {
            return false;
        }
        let (last, mut sums) = (first_open - 1, 0);
        for slot in 0..self.keys.len() {
            self.counter.settle(self.keys.get_mut(slot));
            sums +=
                1 + C::matches(self.keys.get(slot)).filter(|matched| matched.pane < last || matched.rule > 0).count();
        }
        self.rows.begin(self.calendar.first_open, sums);
        if Q::INDEXED {
            budget.overdraw(|budget| self.index.reset(self.keys.len(), self.keys.len(), budget));
        }
        for slot in 0..self.keys.len() {
            let first = if Q::INDEXED { self.first_of_partition(slot) } else { slot };
            for Matched { rule, pane, weight } in C::matches(self.keys.get(slot)) {
                self.rows.add(first, rule, pane.min(last), weight);
            }
        }
        self.rows.seal(budget);
        true
    }

    fn first_of_partition(&mut self, slot: usize) -> usize {
        let key = self.keys.key(slot);
        let hash = self.seed.hash(|hasher| Q::hash_partition(key, hasher));
        self.index.find(hash, |other| Q::same_partition(self.keys.key(other), key)).unwrap_or_else(|| {
            self.index.link(hash, slot);
            slot
        })
    }

    /// Drops the runs of the windows that were closed.
    fn forget_before(&mut self, first_open: i128, budget: &mut Budget) {
        for slot in 0..self.keys.len() {
            self.counter.drop_before(self.keys.get_mut(slot), first_open, budget);
        }
        self.started.retain(|started| started.pane >= first_open);
        self.counter.shrink(&mut self.keys, budget);
        if self.rows.is_empty() {
            self.drop_idle_keys(budget);
        }
    }

    fn drop_idle_keys(&mut self, budget: &mut Budget) {
        self.keys.retain(budget, |ledger| !C::is_idle(ledger));
        if Q::INDEXED {
            budget.overdraw(|budget| self.index.reset(0, 0, budget));
            self.index.trim(budget);
        }
    }

    fn drop_rows(&mut self, budget: &mut Budget) {
        if !self.rows.is_empty() {
            self.rows.clear(budget);
            self.drop_idle_keys(budget);
        }
    }

    /// Moves the calendar, with an event if there is one, and tells whether there are rows. The event
    /// comes after the rows are made, and before its key loses the runs that its draft refers to.
    #[cold]
    fn turn_to(
        &mut self,
        cutoff: Cutoff<Q::Window>,
        event: Option<Pending<'_, '_, Q, C>>,
        budget: &mut Budget,
    ) -> bool {
        let calendar = self.calendar_at(&cutoff);
        let has_closed = self.close(calendar.first_open, budget);
        self.calendar = calendar;
        if let Some(Pending { draft, arrival }) = event {
            self.apply(draft, &arrival, budget);
        }
        if has_closed {
            self.forget_before(calendar.first_open, budget);
        }
        let closes = cutoff.window.bounds(calendar.first_open).1;
        let begins = cutoff.window.bounds(calendar.last_begun.saturating_add(1)).0;
        self.turn = self.rows.is_empty().then_some(if closes < begins { closes } else { begins });
        !self.rows.is_empty()
    }

    /// Whether all runs end at this moment.
    #[cold]
    fn closes_all(&self, cutoff: Cutoff<Q::Window>) -> bool {
        self.started.back().is_none_or(|last| last.pane < self.calendar_at(&cutoff).first_open)
    }

    /// The draft for a key that has no ledger, or at a turn. An event that ends all runs makes its own
    /// room, and a slot is kept free for its key.
    #[inline(never)]
    fn draft_slowly(
        &mut self,
        arrival: Arrival<'_, '_, Q>,
        interest: C::Interest,
        budget: &mut Budget,
    ) -> Result<Draft<C::Change>, Error> {
        let (mut calendar, mut closes_all) = (self.calendar, self.started.is_empty());
        if self.is_turning(&arrival.tick.cutoff) {
            self.drop_rows(budget);
            calendar = self.calendar_at(&arrival.tick.cutoff);
            closes_all = self.closes_all(arrival.tick.cutoff);
        }
        let lookup = self.keys.find(arrival.event, None);
        let mut draft = |budget: &mut Budget| {
            let vacant = C::Ledger::VACANT;
            let ledger = lookup.map_or(&vacant, |slot| self.keys.get(slot));
            let mut effect = self.counter.draft(ledger, interest, &arrival, calendar, budget)?;
            if lookup.is_err() && effect.starts {
                self.keys.reserve_for(if closes_all { 1 } else { 2 }, budget)?;
                effect.growth += self.keys.key_bytes(lookup, arrival.event);
            }
            Ok(Draft { lookup, effect })
        };
        if closes_all { Ok(budget.overdraw(draft)) } else { draft(budget) }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn apply(&mut self, Draft { lookup, effect }: Draft<C::Change>, arrival: &Arrival<'_, '_, Q>, budget: &mut Budget) {
        let slot = match lookup {
            Ok(slot) => slot,
            Err(hash) if effect.starts => self.keys.insert(hash, arrival.event, budget),
            Err(_) => return,
        };
        let starts = self.counter.apply(self.keys.get_mut(slot), effect.change, arrival, self.calendar, budget);
        let pane = self.calendar.last_begun;
        if starts && self.started.back().is_none_or(|last| last.pane != pane) {
            self.started.push_back(Started { pane, at: arrival.tick.at });
        }
    }
}

/// An event that has been drafted.
struct Pending<'a, 'e, Q: Totalling, C: Counter<Q>> {
    draft: Draft<C::Change>,
    arrival: Arrival<'a, 'e, Q>,
}

impl<Q: Totalling, C: Counter<Q>> Plan<Q> for Totals<Q, C> {
    const EMPTY: Self = Self {
        keys: Map::EMPTY,
        counter: C::EMPTY,
        calendar: Calendar { first_open: i128::MIN, last_begun: i128::MIN },
        turn: None,
        started: VecDeque::new(),
        rows: Rows::EMPTY,
        index: Chains::EMPTY,
        seed: Seed::PUBLIC,
    };

    type Interest = C::Interest;
    type Draft = Draft<C::Change>;

    fn seed(&mut self, seed: Seed) {
        self.keys.seed(seed);
        self.counter.seed(seed);
        self.seed = seed;
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn sift(arrival: &Arrival<'_, '_, Q>) -> Option<C::Interest> {
        C::sift(arrival)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn find(&self, event: &Q::Lent<'_>, hash: Option<u32>) -> Lookup {
        self.keys.find(event, hash)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn draft(
        &mut self,
        arrival: &Arrival<'_, '_, Q>,
        interest: C::Interest,
        lookup: Lookup,
        budget: &mut Budget,
    ) -> Result<Self::Draft, Error> {
        let cutoff = &arrival.tick.cutoff;
        cutoff.window.check_precision(cutoff.now)?;
        match lookup {
            Ok(slot) if !self.is_turning(cutoff) => {
                let effect = self.counter.draft(self.keys.get(slot), interest, arrival, self.calendar, budget)?;
                Ok(Draft { lookup, effect })
            }
            _ => Ok(self.draft_slowly(Arrival { ..*arrival }, interest, budget)?.copied()),
        }
    }

    /// The size of a number is not known until it is computed, so one event may overshoot the limit.
    /// While it is applied, its key's state can take three times its room.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn fits(&self, draft: &Self::Draft, arrival: &Arrival<'_, '_, Q>, budget: &Budget) -> bool {
        let wanted = budget.used + draft.effect.growth;
        let own = draft.lookup.map_or(0, |slot| C::bytes(self.keys.get(slot)));
        (wanted <= budget.limit() && wanted / 2 + own <= budget.limit()) || self.closes_all(arrival.tick.cutoff)
    }

    fn make_room(&mut self, _: Self::Draft, _: Arrival<'_, '_, Q>, budget: &mut Budget) -> Result<(), Error> {
        Err(budget.refusal())
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn commit(&mut self, draft: Self::Draft, arrival: &Arrival<'_, '_, Q>, budget: &mut Budget) -> bool {
        if self.is_turning(&arrival.tick.cutoff) {
            return self.turn_to(
                arrival.tick.cutoff,
                Some(Pending { draft: draft.copied(), arrival: Arrival { ..*arrival } }),
                budget,
            );
        }
        self.apply(draft, arrival, budget);
        false
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn advance(&mut self, _: &Q::Parameters, tick: &Tick<Q::Window>, budget: &mut Budget) -> bool {
        self.is_turning(&tick.cutoff) && {
            self.drop_rows(budget);
            self.turn_to(tick.cutoff, None, budget)
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn may_be_due(&self, cutoff: &Cutoff<Q::Window>) -> bool {
        self.is_turning(cutoff)
    }

    #[inline]
    fn is_waiting(&self) -> bool {
        !self.started.is_empty() || !self.rows.is_empty()
    }

    fn finish(&mut self, _: &Q::Parameters, _: &Tick<Q::Window>, budget: &mut Budget) -> bool {
        self.drop_rows(budget);
        let first_open = self.calendar.last_begun.saturating_add(1);
        self.close(first_open, budget);
        self.forget_before(first_open, budget);
        self.turn = None;
        !self.rows.is_empty()
    }

    fn rewind(&mut self) {
        self.rows.rewind();
    }

    fn next(&mut self, _: &Q::Parameters, cutoff: &Cutoff<Q::Window>) -> Option<Q::Match<'_>> {
        let Row { window, key, rule, weight } = self.rows.next()?;
        Some(Q::row(rule, cutoff.window.bounds(window), self.keys.key(key), weight))
    }

    /// Totals have no `CONSUME`.
    fn consume(&mut self, _: &Q::Lent<'_>, _: u64) {}

    fn census(&self, _: &Q::Parameters, _: &Cutoff<Q::Window>) -> Census {
        Census { live_keys: self.keys.count(|ledger| !C::is_idle(ledger)), stored_events: 0 }
    }

    #[inline]
    fn is_inert(&self, draft: &Self::Draft, _: &Arrival<'_, '_, Q>) -> bool {
        self.counter.is_inert(draft.effect.change)
    }

    fn waiting(&self, key: usize, inquiry: &Inquiry<'_, Q>, examples: &mut Examples) {
        for state in self.counter.live_states(self.keys.get(key), inquiry) {
            examples.add(state, []);
        }
    }

    fn slots(&self) -> usize {
        self.keys.len()
    }

    fn key_horizon(&self, key: usize, _: &Q::Parameters, cutoff: &Cutoff<Q::Window>) -> Option<u64> {
        let first_open = self.calendar_at(cutoff).first_open;
        let first = self.started.get(self.started.partition_point(|started| started.pane < first_open))?;
        (!C::is_idle(self.keys.get(key))).then_some(first.at)
    }
}
