//! What the windows ask of the numbers.

use alloc::vec::Vec;

use super::Totalling;
use super::weight::Weight;
use crate::Error;
use crate::attribute::seed::Seed;
use crate::memory::budget::Budget;
use crate::memory::keys::Vacant;
use crate::memory::storage::Heap;
use crate::plan::Arrival;
use crate::plan::waiting::Inquiry;
use crate::query::Keys;

/// Where the clock is among the windows.
#[derive(Clone, Copy)]
pub struct Calendar {
    pub first_open: i128,
    pub last_begun: i128,
}

impl Calendar {
    /// The pane in which runs start, unless the clock is between windows.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn pane(self) -> Option<i128> {
        (self.first_open <= self.last_begun).then_some(self.last_begun)
    }
}

/// What an event would do to a ledger.
#[derive(Clone, Copy)]
pub struct Effect<C> {
    pub change: C,
    pub starts: bool,
    /// The bytes that it adds, where they are known beforehand.
    pub growth: usize,
}

/// The matches that started in a pane.
pub struct Matched<'a, T> {
    /// Which of the rules that are counted together they are of.
    pub rule: u8,
    pub pane: i128,
    pub weight: &'a Weight<T>,
}

/// A way to count the runs of each key, split by the pane in which they start.
pub trait Counter<Q: Totalling>: Clone {
    const EMPTY: Self;

    type Ledger: Vacant;
    type Interest: Copy;
    type Change: Copy;

    fn seed(&mut self, _seed: Seed) {}
    fn sift(arrival: &Arrival<'_, '_, Q>) -> Option<Self::Interest>;

    /// Tests all the guards, and changes no ledger.
    fn draft(
        &mut self,
        ledger: &Self::Ledger,
        interest: Self::Interest,
        arrival: &Arrival<'_, '_, Q>,
        calendar: Calendar,
        budget: &mut Budget,
    ) -> Result<Effect<Self::Change>, Error>;

    /// Whether the last draft changes no number.
    fn is_inert(&self, change: Self::Change) -> bool;

    /// Moves a key's runs over the event. The ledger may have been settled since the draft. It returns
    /// `true` at least for the key's first run in each pane.
    fn apply(
        &mut self,
        ledger: &mut Self::Ledger,
        change: Self::Change,
        arrival: &Arrival<'_, '_, Q>,
        calendar: Calendar,
        budget: &mut Budget,
    ) -> bool;

    /// Gets a ledger ready for [`matches`](Self::matches).
    fn settle(&mut self, ledger: &mut Self::Ledger);
    /// The panes that have matches, best latest first.
    fn matches(ledger: &Self::Ledger) -> impl Iterator<Item = Matched<'_, Q::Tally>>;
    fn drop_before(&mut self, ledger: &mut Self::Ledger, window: i128, budget: &mut Budget);
    /// Gives memory back after a burst.
    fn shrink(&mut self, keys: &mut Keys<Q, Self::Ledger, Heap>, budget: &mut Budget);
    /// Those that have runs.
    fn live_states(&self, ledger: &Self::Ledger, inquiry: &Inquiry<'_, Q>) -> Vec<u32>;
    fn is_idle(ledger: &Self::Ledger) -> bool;
    fn bytes(ledger: &Self::Ledger) -> usize;
}
