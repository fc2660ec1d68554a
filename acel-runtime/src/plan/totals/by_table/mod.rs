//! Counts the runs of a [table](crate::plan::table): a weight for each state.
//!
//! For `A ; B ; C` a key has three numbers. An `A` adds 1 to the first, a `B` adds the first to the
//! second, and a `C` adds the second to the matches. Windows that overlap have one such row for each
//! pane. A state whose runs remember a value has a [`tree`] of weights instead.
//!
//! So that an event does not pay for every pane, a busy key sets its older rows aside, follows one
//! run from each state in their place, and multiplies the two out when a window closes.

pub mod lanes;
mod pane;
mod tree;

use alloc::vec::Vec;
use core::cmp::Ordering;

use pane::{Gain, Gathering, Pane};
pub use tree::Passing;

use super::{Calendar, Counter, Effect, Matched, Totalling};
use crate::Error;
use crate::memory::budget::Budget;
use crate::memory::keys::Vacant;
use crate::memory::storage::{Heap, is_oversized};
use crate::plan::Arrival;
use crate::plan::table::{MoveId, Moves, StateId, States, Table, members};
use crate::plan::waiting::Inquiry;
use crate::query::Enriched;
use crate::query::Keys;

/// A table whose runs are counted.
pub trait Tallied: Table + Totalling {
    type Registers: Clone + Default;

    /// The states whose runs remember something.
    const REMEMBERING: States = 0;
    /// For each move, which of the values that its state remembers pass its deferred guard.
    const PASSING: &'static [Passing] = &[];

    fn admits(
        _id: MoveId,
        _parameters: &Self::Parameters,
        _event: &Enriched<'_, '_, Self>,
        _: &Self::Registers,
    ) -> bool {
        true
    }

    fn remember(
        _id: MoveId,
        _parameters: &Self::Parameters,
        _event: &Enriched<'_, '_, Self>,
        _: &Self::Registers,
    ) -> Self::Registers {
        Self::Registers::default()
    }

    /// What they own on the heap.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn register_bytes(_: &Self::Registers) -> usize {
        0
    }

    /// A total order.
    fn compare(_: &Self::Registers, _: &Self::Registers) -> Ordering {
        Ordering::Equal
    }

    /// Whether a value is NULL or NaN, which fail every comparison and so belong at neither end.
    fn is_stray(_state: StateId, _: &Self::Registers) -> bool {
        false
    }
}

/// Events between two counts of a key's bytes, while only its numbers can grow.
const RECOUNT: usize = 16;

#[derive(Clone)]
pub struct Ledger<Q: Tallied, const WEIGHTS: usize> {
    older: Vec<Pane<Q, WEIGHTS>>,
    /// Apart from the others, so that tumbling windows allocate nothing.
    newest: Option<Pane<Q, WEIGHTS>>,
    /// How many of the older panes are set aside, and what has become of a run in each state since.
    aside: usize,
    stand_ins: Vec<Pane<Q, WEIGHTS>>,
    /// No other state has a run.
    live: States,
    /// The key's last events, latest first, and the position after them.
    recent: Vec<Q::Data>,
    resumes: u64,
    /// The key's events since the last settlement.
    events: usize,
    bytes: usize,
}

impl<Q: Tallied, const WEIGHTS: usize> Vacant for Ledger<Q, WEIGHTS> {
    const VACANT: Self = Self {
        older: Vec::new(),
        newest: None,
        aside: 0,
        stand_ins: Vec::new(),
        live: 0,
        recent: Vec::new(),
        resumes: 0,
        events: 0,
        bytes: 0,
    };
}

impl<Q: Tallied, const WEIGHTS: usize> Ledger<Q, WEIGHTS> {
    fn panes(&self) -> impl DoubleEndedIterator<Item = &Pane<Q, WEIGHTS>> {
        self.older.iter().chain(&self.newest)
    }

    #[inline]
    fn set_aside_if_busy(&mut self) {
        if self.aside == 0 && self.older.len() > 2 * Q::STATES.len() && self.events > Q::STATES.len() {
            self.aside = self.older.len();
            self.stand_ins.extend((0..Q::STATES.len()).map(Pane::with_one_run_in));
        }
    }

    /// Without trees, an estimate from the longest numbers, which are in the oldest pane or the newest.
    fn recount(&mut self, budget: &mut Budget) {
        let rows = (self.older.capacity() + self.stand_ins.capacity()) * size_of::<Pane<Q, WEIGHTS>>();
        let contents = if const { Q::REMEMBERING != 0 } {
            self.panes().map(Pane::heap_bytes).sum()
        } else {
            let longest = self.older.first().into_iter().chain(&self.newest).map(Pane::heap_bytes).max();
            longest.unwrap_or(0) * (self.older.len() + self.stand_ins.len() + 1)
        };
        let recent =
            self.recent.capacity() * size_of::<Q::Data>() + self.recent.iter().map(Q::owned_bytes).sum::<usize>();
        budget.recount(&mut self.bytes, rows + contents + recent);
    }
}

/// The moves that an event fires, and the states that have runs before and after it.
#[derive(Clone, Copy)]
pub struct Change {
    fired: Moves,
    was_live: States,
    live: States,
}

/// `WEIGHTS` is two more than the number of states.
#[derive(Clone)]
pub struct ByTable<Q: Tallied, const WEIGHTS: usize> {
    /// Scratch space, since all moves read the weights from before the event. Where states remember,
    /// it has the gains of all panes from the draft on.
    gains: Vec<Gain<Q>>,
}

impl<Q: Tallied, const WEIGHTS: usize> ByTable<Q, WEIGHTS> {
    /// Works out the gains of all open panes, and returns their bytes.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn gather(
        &mut self,
        ledger: &Ledger<Q, WEIGHTS>,
        fired: Moves,
        arrival: &Arrival<'_, '_, Q>,
        calendar: Calendar,
        budget: &Budget,
    ) -> Result<usize, Error> {
        self.gains.clear();
        let mut gathering = Gathering { gains: &mut self.gains, bytes: 0, arrival, data: &Q::keep(arrival.event) };
        for (place, pane) in ledger.panes().enumerate() {
            if pane.number >= calendar.first_open {
                pane.gather(place, fired & !Q::ALL.starting, &mut gathering);
            }
            if gathering.bytes > budget.limit() / 2 {
                return Err(budget.refusal());
            }
        }
        gathering.start(fired);
        Ok(gathering.bytes)
    }
}

impl<Q: Tallied, const WEIGHTS: usize> Counter<Q> for ByTable<Q, WEIGHTS> {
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
        mut passes: Moves,
        arrival: &Arrival<'_, '_, Q>,
        calendar: Calendar,
        budget: &mut Budget,
    ) -> Result<Effect<Change>, Error> {
        let Arrival { parameters, event, tick, .. } = arrival;
        let was_live = if Q::GAPS && ledger.resumes != tick.at { ledger.live & !Q::ALL.hasty } else { ledger.live };
        if const { Q::LOOKS_BACK > 0 } {
            passes = Q::passes(parameters, event, was_live, |age| ledger.recent.get(age - 1));
        }
        let fired =
            passes & Q::open_to(was_live) & if calendar.pane().is_some() { Moves::MAX } else { !Q::ALL.starting };
        let growth =
            if const { Q::REMEMBERING != 0 } { self.gather(ledger, fired, arrival, calendar, budget)? } else { 0 };
        let change = Change { fired, was_live, live: Q::live_after(was_live, fired) };
        Ok(Effect { change, starts: fired & Q::ALL.starting != 0, growth })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn apply(
        &mut self,
        ledger: &mut Self::Ledger,
        Change { fired, live, .. }: Change,
        arrival: &Arrival<'_, '_, Q>,
        calendar: Calendar,
        budget: &mut Budget,
    ) -> bool {
        ledger.live = live;
        if Q::GAPS {
            ledger.resumes = arrival.tick.at + 1;
        }
        let number = calendar.last_begun;
        let opens =
            (fired & Q::ALL.starting != 0) & ledger.newest.as_ref().is_none_or(|newest| newest.number != number);
        if opens {
            ledger.older.extend(ledger.newest.replace(Pane::new(number)));
        }
        let Some(newest) = &mut ledger.newest else { return false };
        let data = Q::keep(arrival.event);
        if const { Q::REMEMBERING != 0 } {
            newest.pass(fired);
            ledger.older.iter_mut().for_each(|pane| pane.pass(fired));
            while let Some(gain) = self.gains.pop() {
                ledger.older.get_mut(gain.place).unwrap_or(newest).add(gain);
            }
        } else {
            newest.step(fired, arrival.event, &data, &mut self.gains);
            if !ledger.older.is_empty() {
                ledger.set_aside_if_busy();
                for pane in ledger.older[ledger.aside..].iter_mut().chain(&mut ledger.stand_ins) {
                    pane.step(fired & !Q::ALL.starting, arrival.event, &data, &mut self.gains);
                }
            }
        }
        if const { Q::LOOKS_BACK > 0 } {
            ledger.recent.truncate(Q::LOOKS_BACK - 1);
            ledger.recent.insert(0, data);
        }
        ledger.events += 1;
        let keeps_values = const { Q::REMEMBERING != 0 || core::mem::needs_drop::<Q::Data>() };
        if keeps_values || opens || ledger.events.is_multiple_of(RECOUNT) {
            ledger.recount(budget);
        }
        opens
    }

    #[inline]
    fn is_inert(&self, change: Change) -> bool {
        change.fired & Q::ALL.moves == 0 && change.live == change.was_live
    }

    fn settle(&mut self, ledger: &mut Self::Ledger) {
        for pane in &mut ledger.older[..core::mem::take(&mut ledger.aside)] {
            pane.continue_as(&ledger.stand_ins);
        }
        ledger.stand_ins.clear();
        ledger.events = 0;
    }

    fn matches(ledger: &Self::Ledger) -> impl Iterator<Item = Matched<'_, Q::Tally>> {
        let all = ledger.panes().rev().map(|pane| Matched { rule: 0, pane: pane.number, weight: pane.matches() });
        all.filter(|matched| !matched.weight.is_zero())
    }

    fn drop_before(&mut self, ledger: &mut Self::Ledger, window: i128, budget: &mut Budget) {
        ledger.older.retain(|pane| pane.number >= window && !pane.is_empty());
        if ledger.newest.as_ref().is_some_and(|pane| pane.number < window || pane.is_empty()) {
            ledger.newest = ledger.older.pop();
        }
        if is_oversized(ledger.older.len(), ledger.older.capacity()) {
            ledger.older.shrink_to_fit();
        }
        if ledger.newest.is_some() {
            ledger.recount(budget);
        } else {
            budget.release(core::mem::replace(ledger, Ledger::VACANT).bytes);
        }
    }

    fn shrink(&mut self, _: &mut Keys<Q, Self::Ledger, Heap>, _: &mut Budget) {
        if is_oversized(0, self.gains.capacity()) {
            self.gains = Vec::new();
        }
    }

    fn live_states(&self, ledger: &Self::Ledger, inquiry: &Inquiry<'_, Q>) -> Vec<u32> {
        let mut ledger = ledger.clone();
        Self { gains: Vec::new() }.settle(&mut ledger);
        let after_gap = Q::GAPS && ledger.resumes != inquiry.next;
        let live = if after_gap { ledger.live & !Q::ALL.hasty } else { ledger.live };
        let has_runs = |&state: &StateId| ledger.panes().any(|pane| pane.has_runs_in(state));
        members(live).filter(has_runs).map(|state| state as u32).collect()
    }

    fn is_idle(ledger: &Self::Ledger) -> bool {
        ledger.panes().all(Pane::is_empty)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn bytes(ledger: &Self::Ledger) -> usize {
        ledger.bytes
    }
}
