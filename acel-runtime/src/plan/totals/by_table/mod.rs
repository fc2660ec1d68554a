//! Counts the runs of a [table](crate::plan::table): a weight for each state.
//!
//! For `A ; B ; C` a key has three numbers. An `A` adds 1 to the first, a `B` adds the first to the
//! second, and a `C` adds the second to the matches. Windows that overlap have one such row for each
//! pane. A state whose runs remember a value has a [`tree`] of weights instead.
//!
//! So that an event does not pay for every pane, a busy key sets its older rows aside, follows one
//! run from each state in their place, and multiplies the two out when a window closes.

mod pane;
mod tree;

use alloc::vec::Vec;
use core::cmp::Ordering;

use pane::{Gain, Pane};
pub use tree::Passing;

use super::weight::Weight;
use super::{Counter, Totalling};
use crate::memory::keys::Vacant;
use crate::memory::storage::Budget;
use crate::plan::Arrival;
use crate::plan::table::{MoveId, Moves, StateId, States, Table};
use crate::query::Enriched;

/// A table whose runs are counted.
pub trait Tallied: Table + Totalling {
    type Registers: Clone + Default;

    /// The states whose runs remember something.
    const REMEMBERING: States = 0;
    /// For each move, which of the values that its state remembers pass its deferred guard.
    const PASSING: &'static [Passing] = &[];

    fn admits(_id: MoveId, _parameters: &Self::Parameters, _event: &Enriched<'_, Self>, _: &Self::Registers) -> bool {
        true
    }

    fn remember(
        _id: MoveId,
        _parameters: &Self::Parameters,
        _event: &Enriched<'_, Self>,
        _: &Self::Registers,
    ) -> Self::Registers {
        Self::Registers::default()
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

/// Events between two counts of a key's bytes, unless it gets a pane.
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

    fn is_worth_setting_aside(&self) -> bool {
        Q::REMEMBERING == 0
            && self.aside == 0
            && self.older.len() > 2 * Q::STATES.len()
            && self.events > Q::STATES.len()
    }

    /// An estimate from the oldest pane, whose numbers are usually the longest.
    fn recount(&mut self, budget: &mut Budget) {
        let rows = (self.older.capacity() + self.stand_ins.capacity()) * size_of::<Pane<Q, WEIGHTS>>();
        let numbers = self.panes().next().map_or(0, Pane::heap_bytes) * (self.older.len() + self.stand_ins.len() + 1);
        budget.recount(&mut self.bytes, rows + numbers + self.recent.capacity() * size_of::<Q::Data>());
    }
}

/// `WEIGHTS` is two more than the number of states.
#[derive(Clone)]
pub struct ByTable<Q: Tallied, const WEIGHTS: usize> {
    /// Scratch space, since all moves read the weights from before the event.
    gains: Vec<Gain<Q>>,
}

impl<Q: Tallied, const WEIGHTS: usize> Counter<Q> for ByTable<Q, WEIGHTS> {
    const EMPTY: Self = Self { gains: Vec::new() };

    type Ledger = Ledger<Q, WEIGHTS>;
    type Interest = Moves;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn sift(arrival: &Arrival<'_, Q>) -> Option<Moves> {
        Q::sift(arrival.parameters, arrival.event)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn update(
        &mut self,
        ledger: &mut Self::Ledger,
        mut passes: Moves,
        arrival: &Arrival<'_, Q>,
        pane: Option<i128>,
        budget: &mut Budget,
    ) -> bool {
        let Arrival { parameters, event, tick, .. } = arrival;
        if Q::GAPS && core::mem::replace(&mut ledger.resumes, tick.at + 1) != tick.at {
            ledger.live &= !Q::ALL.hasty;
        }
        if const { Q::LOOKS_BACK > 0 } {
            passes = Q::passes(parameters, event, ledger.live, |age| ledger.recent.get(age - 1));
        }
        let fired = passes & Q::open_to(ledger.live) & if pane.is_some() { Moves::MAX } else { !Q::ALL.starting };
        ledger.live = Q::live_after(ledger.live, fired);

        let starts = fired & Q::ALL.starting != 0;
        let opened = pane.filter(|&pane| starts & ledger.newest.as_ref().is_none_or(|newest| newest.number != pane));
        if let Some(number) = opened {
            ledger.older.extend(ledger.newest.replace(Pane::new(number)));
        }
        let Some(newest) = &mut ledger.newest else { return false };
        let data = Q::keep(event);
        newest.step(fired, arrival, &data, &mut self.gains);
        if !ledger.older.is_empty() {
            if ledger.is_worth_setting_aside() {
                ledger.aside = ledger.older.len();
                ledger.stand_ins.extend((0..Q::STATES.len()).map(Pane::with_one_run_in));
            }
            for pane in ledger.older[ledger.aside..].iter_mut().chain(&mut ledger.stand_ins) {
                pane.step(fired & !Q::ALL.starting, arrival, &data, &mut self.gains);
            }
        }
        if const { Q::LOOKS_BACK > 0 } {
            ledger.recent.truncate(Q::LOOKS_BACK - 1);
            ledger.recent.insert(0, data);
        }
        ledger.events += 1;
        if opened.is_some() || ledger.events.is_multiple_of(RECOUNT) {
            ledger.recount(budget);
        }
        opened.is_some()
    }

    fn settle(&mut self, ledger: &mut Self::Ledger) -> Option<i128> {
        for pane in &mut ledger.older[..core::mem::take(&mut ledger.aside)] {
            pane.continue_as(&ledger.stand_ins);
        }
        ledger.stand_ins.clear();
        ledger.events = 0;
        ledger.panes().rfind(|pane| !pane.matches().is_zero()).map(|pane| pane.number)
    }

    fn matches_since(ledger: &Self::Ledger, window: i128) -> Option<Weight<Q::Tally>> {
        let mut sum = Weight::default();
        ledger.panes().rev().take_while(|pane| pane.number >= window).for_each(|pane| sum.add(pane.matches()));
        (!sum.is_zero()).then_some(sum)
    }

    fn drop_before(&mut self, ledger: &mut Self::Ledger, window: i128, budget: &mut Budget) {
        ledger.older.retain(|pane| pane.number >= window && !pane.is_empty());
        if ledger.newest.as_ref().is_some_and(|pane| pane.number < window || pane.is_empty()) {
            ledger.newest = ledger.older.pop();
        }
        if ledger.newest.is_some() { ledger.recount(budget) } else { budget.recount(&mut ledger.bytes, 0) }
    }

    fn is_idle(ledger: &Self::Ledger) -> bool {
        ledger.panes().all(Pane::is_empty)
    }
}
