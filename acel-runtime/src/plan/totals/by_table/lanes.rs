//! Counts the runs of several rules on one table.
//!
//! Rules with a common beginning share its states, and each has a *sink*: a last state in which its
//! matches gather. Rules that differ in their first step share the states after it, but not the runs.
//! Each first step is a *lane*, and a key has a row of weights for each lane and pane.
//!
//! An event does not pay for each row. All but the newest few are set aside, and one run from each
//! state stands in for them, so that a `+` is counted once for all rules:
//!
//! ```text
//! A ; B+ and C ; B+      A  C  A  B  B  B
//! lane of A                    2              set aside
//! lane of C                    1
//! stand-in                     1  2  4  8     multiplied out when a window closes, or rows pile up
//! ```

use alloc::vec::Vec;

use super::Tallied;
use super::pane::{Gain, Pane};
use crate::Error;
use crate::memory::budget::Budget;
use crate::memory::keys::Vacant;
use crate::memory::storage::{Heap, is_oversized};
use crate::plan::Arrival;
use crate::plan::table::{Moves, StateId, States};
use crate::plan::totals::counter::{Calendar, Counter, Effect, Matched};
use crate::plan::waiting::Inquiry;
use crate::query::Keys;

/// Events between two counts of a key's bytes, while only its numbers can grow.
const RECOUNT: u32 = 16;

/// Where a rule's matches are.
pub struct Outlet {
    pub lane: usize,
    pub sink: StateId,
}

/// A table of several rules, whose runs remember nothing.
pub trait Laned: Tallied {
    /// The starting moves of each.
    const LANES: &'static [Moves];
    /// The number of states before the sinks.
    const WORKING: usize;
    const OUTLETS: &'static [Outlet];
}

#[derive(Clone)]
struct Row<Q: Laned, const WEIGHTS: usize> {
    lane: usize,
    pane: Pane<Q, WEIGHTS>,
}

#[derive(Clone)]
pub struct Ledger<Q: Laned, const WEIGHTS: usize> {
    recent: Vec<Row<Q, WEIGHTS>>,
    /// In the order of their panes and lanes.
    aside: Vec<Row<Q, WEIGHTS>>,
    /// Empty until an event moves the runs that are set aside.
    stand_ins: Vec<Pane<Q, WEIGHTS>>,
    /// No other working state has a run.
    live: States,
    events: u32,
    bytes: usize,
}

impl<Q: Laned, const WEIGHTS: usize> Vacant for Ledger<Q, WEIGHTS> {
    const VACANT: Self =
        Self { recent: Vec::new(), aside: Vec::new(), stand_ins: Vec::new(), live: 0, events: 0, bytes: 0 };
}

impl<Q: Laned, const WEIGHTS: usize> Ledger<Q, WEIGHTS> {
    fn rows(&self) -> impl Iterator<Item = &Row<Q, WEIGHTS>> {
        self.aside.iter().chain(&self.recent)
    }

    fn multiply_out(&mut self) {
        if !self.stand_ins.is_empty() {
            self.aside.iter_mut().for_each(|row| row.pane.continue_as(&self.stand_ins));
            self.stand_ins.clear();
        }
    }

    fn set_aside(&mut self) {
        self.multiply_out();
        for row in self.recent.drain(..) {
            match self.aside.binary_search_by_key(&(row.pane.number, row.lane), |other| (other.pane.number, other.lane))
            {
                Ok(place) => self.aside[place].pane.absorb(&row.pane),
                Err(place) => self.aside.insert(place, row),
            }
        }
    }

    /// Gives a recent row to each lane in which runs start, and tells whether any lacked one.
    #[inline]
    fn open(&mut self, fired: Moves, number: i128) -> bool {
        let starts =
            || Q::LANES.iter().enumerate().filter(move |(_, starts)| *starts & fired != 0).map(|(lane, _)| lane);
        let has_row =
            |ledger: &Self, lane| ledger.recent.iter().any(|row| row.lane == lane && row.pane.number == number);
        if starts().all(|lane| has_row(self, lane)) {
            return false;
        }
        if self.recent.len() > Q::WORKING {
            self.set_aside();
        }
        for lane in starts() {
            if !has_row(self, lane) {
                self.recent.reserve_exact(1);
                self.recent.push(Row { lane, pane: Pane::new(number) });
            }
        }
        true
    }

    /// An estimate from a few of the numbers, where many rows are set aside.
    fn recount(&mut self, budget: &mut Budget) {
        let rows = self.recent.capacity() + self.aside.capacity() + self.stand_ins.capacity();
        let samples = self.aside.first().into_iter().chain(&self.recent).map(|row| &row.pane).chain(&self.stand_ins);
        let longest = samples.map(Pane::heap_bytes).max().unwrap_or(0);
        budget.recount(&mut self.bytes, rows * (size_of::<Row<Q, WEIGHTS>>() + longest));
    }
}

#[derive(Clone, Copy)]
pub struct Change {
    fired: Moves,
    was_live: States,
    live: States,
}

/// `WEIGHTS` is two more than the number of states.
#[derive(Clone)]
pub struct ByLanes<Q: Laned, const WEIGHTS: usize> {
    gains: Vec<Gain<Q>>,
}

impl<Q: Laned, const WEIGHTS: usize> Counter<Q> for ByLanes<Q, WEIGHTS> {
    const EMPTY: Self = Self { gains: Vec::new() };

    type Ledger = Ledger<Q, WEIGHTS>;
    type Interest = Moves;
    type Change = Change;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn sift(arrival: &Arrival<'_, '_, Q>) -> Option<Moves> {
        Q::sift(arrival.parameters, arrival.event)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn draft(
        &mut self,
        ledger: &Self::Ledger,
        passes: Moves,
        _: &Arrival<'_, '_, Q>,
        calendar: Calendar,
        _: &mut Budget,
    ) -> Result<Effect<Change>, Error> {
        let may_fire = if calendar.pane().is_some() { Moves::MAX } else { !Q::ALL.starting };
        let fired = passes & Q::open_to(ledger.live) & may_fire;
        let live = Q::live_after(ledger.live, fired) & ((1 << Q::WORKING) - 1);
        Ok(Effect {
            change: Change { fired, was_live: ledger.live, live },
            starts: fired & Q::ALL.starting != 0,
            growth: 0,
        })
    }

    #[inline]
    fn is_inert(&self, change: Change) -> bool {
        change.fired & Q::ALL.moves == 0 && change.live == change.was_live
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn apply(
        &mut self,
        ledger: &mut Self::Ledger,
        change: Change,
        arrival: &Arrival<'_, '_, Q>,
        calendar: Calendar,
        budget: &mut Budget,
    ) -> bool {
        if self.is_inert(change) {
            return false;
        }
        let (fired, number, data) = (change.fired, calendar.last_begun, Q::keep(arrival.event));
        let onward = fired & !Q::ALL.starting;
        let mut has_grown = fired & Q::ALL.starting != 0 && ledger.open(fired, number);
        for Row { lane, pane } in &mut ledger.recent {
            let starts = if pane.number == number { fired & Q::LANES[*lane] } else { 0 };
            pane.step(onward | starts, arrival.event, &data, &mut self.gains);
        }
        let moves_old_runs = onward & Q::ALL.moves != 0 || Q::live_after(change.was_live, onward) != change.was_live;
        if moves_old_runs && !ledger.aside.is_empty() {
            if ledger.stand_ins.is_empty() {
                ledger.stand_ins.reserve_exact(Q::WORKING);
                ledger.stand_ins.extend((0..Q::WORKING).map(Pane::with_one_run_in));
                has_grown = true;
            }
            for pane in &mut ledger.stand_ins {
                pane.step(onward, arrival.event, &data, &mut self.gains);
            }
        }
        ledger.live = change.live;
        ledger.events = ledger.events.wrapping_add(1);
        if has_grown || ledger.events.is_multiple_of(RECOUNT) {
            ledger.recount(budget);
        }
        fired & Q::ALL.starting != 0
    }

    fn settle(&mut self, ledger: &mut Self::Ledger) {
        ledger.multiply_out();
    }

    fn matches(ledger: &Self::Ledger) -> impl Iterator<Item = Matched<'_, Q::Tally>> {
        ledger.rows().flat_map(|Row { lane, pane }| {
            let outlets = (0..).zip(Q::OUTLETS).filter(move |(_, outlet)| outlet.lane == *lane);
            let all =
                outlets.map(|(rule, outlet)| Matched { rule, pane: pane.number, weight: pane.runs_in(outlet.sink) });
            all.filter(|matched| !matched.weight.is_zero())
        })
    }

    fn drop_before(&mut self, ledger: &mut Self::Ledger, window: i128, budget: &mut Budget) {
        for rows in [&mut ledger.aside, &mut ledger.recent] {
            rows.retain(|row| row.pane.number >= window && !row.pane.is_empty());
            if is_oversized(rows.len(), rows.capacity()) {
                rows.shrink_to_fit();
            }
        }
        if ledger.aside.is_empty() {
            ledger.stand_ins.clear();
        }
        if ledger.rows().next().is_some() {
            ledger.recount(budget);
        } else {
            budget.release(core::mem::replace(ledger, Ledger::VACANT).bytes);
        }
    }

    fn shrink(&mut self, _: &mut Keys<Q, Self::Ledger, Heap>, _: &mut Budget) {}

    fn live_states(&self, ledger: &Self::Ledger, inquiry: &Inquiry<'_, Q>) -> Vec<u32> {
        let mut ledger = ledger.clone();
        ledger.multiply_out();
        let own_rows = || ledger.rows().filter(|row| row.lane == inquiry.wording.lane);
        let has_runs = |&state: &StateId| own_rows().any(|row| row.pane.has_runs_in(state));
        (0..Q::WORKING).filter(has_runs).map(|state| state as u32).collect()
    }

    fn is_idle(ledger: &Self::Ledger) -> bool {
        ledger.rows().all(|row| row.pane.is_empty())
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn bytes(ledger: &Self::Ledger) -> usize {
        ledger.bytes
    }
}
