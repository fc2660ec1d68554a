//! `WINDOW … TOTAL`: the frontier of the general plan, with weights in place of stored pasts.
//!
//! A group's weight is split by the pane in which its paths start, and a window's row is the sum
//! over its panes. So that an event does not pay for every pane, a busy key sets its weights aside,
//! counts from 1 again, and multiplies the two out when a window closes.

mod integer;
mod scaled;
mod terms;
pub mod tiling;
pub mod weight;

use alloc::collections::VecDeque;
use alloc::vec::Vec;

pub use integer::Integer;
use terms::{Source, Terms};
use tiling::Tiling;
use weight::{Tally, Weight};

use crate::Error;
use crate::attribute::value::{Hasher, hash_with};
use crate::memory::keys::{Map, Vacant};
use crate::memory::storage::{Budget, Heap};
use crate::memory::{Chains, NIL};
use crate::plan::Plan;
use crate::plan::frontier::{Automaton, Frontier, Input, Output, Runs};
use crate::query::window::{Cutoff, Tick};
use crate::query::{KeyOf, Keys, Query};

pub type Edge<Q> = <<Q as Query>::Window as Tiling>::Edge;

/// Implemented by nothing, to give `fixed` a clear error.
#[diagnostic::on_unimplemented(
    message = "a query with `TOTAL` cannot run on fixed storage",
    note = "its counts are exact at any size, which needs an allocator: use `new`"
)]
pub trait NeedsHeap {}

pub trait Totalling: Automaton<Window: Tiling> {
    type Tally: Tally;

    /// The figures of the events that one transition writes.
    fn weigh(event: &Self::Event, output: &Output<Self::Values>) -> Self::Tally;
    /// Whether two keys differ only in the attributes of a `same`, and so share their rows.
    fn same_partition(left: &KeyOf<Self>, right: &KeyOf<Self>) -> bool;
    fn hash_partition(key: &KeyOf<Self>, hasher: &mut Hasher);
    fn row<'a>(bounds: (Edge<Self>, Edge<Self>), key: &KeyOf<Self>, weight: &Weight<Self::Tally>) -> Self::Match<'a>;
}

#[derive(Clone)]
pub struct Ledger<T> {
    runs: Runs,
    /// The matches up to the last settlement, and those since.
    settled: Terms<T>,
    recent: Terms<T>,
    aside: Vec<Terms<T>>,
    /// The key's events since then.
    events: usize,
    bytes: usize,
}

impl<T: Clone> Vacant for Ledger<T> {
    const VACANT: Self = Self {
        runs: Runs::VACANT,
        settled: Terms::EMPTY,
        recent: Terms::EMPTY,
        aside: Vec::new(),
        events: 0,
        bytes: 0,
    };
}

impl<T: Tally> Ledger<T> {
    /// Multiplies out what was set aside, so that every term is a pane's.
    fn settle<Q: Automaton>(&mut self, frontier: &mut Frontier<Q, Heap, Terms<T>>) {
        if !self.aside.is_empty() {
            self.recent.resolve(&self.aside);
            frontier.retain(&mut self.runs, |terms| {
                terms.resolve(&self.aside);
                true
            });
            self.aside.clear();
        }
        self.settled.absorb(core::mem::take(&mut self.recent));
        self.events = 0;
    }

    /// Sets the weights aside, if the groups are fewer than their panes and the key is busy.
    fn lighten<Q: Automaton>(&mut self, frontier: &mut Frontier<Q, Heap, Terms<T>>) {
        self.events += 1;
        if !self.aside.is_empty() || !self.events.is_power_of_two() || self.events < 4 {
            return;
        }
        let (groups, terms) =
            frontier.pasts_of(&self.runs).fold((0, 0), |(groups, terms), past| (groups + 1, terms + past.len()));
        if groups < self.events && terms > groups * (groups + 1) {
            self.settled.absorb(core::mem::take(&mut self.recent));
            frontier.retain(&mut self.runs, |terms| {
                let symbol = Terms::unit(Source::Aside(self.aside.len()));
                self.aside.push(core::mem::replace(terms, symbol));
                true
            });
        }
    }

    fn account<Q: Automaton>(&mut self, frontier: &Frontier<Q, Heap, Terms<T>>, budget: &mut Budget) {
        let bytes = frontier
            .pasts_of(&self.runs)
            .chain(&self.aside)
            .chain([&self.settled, &self.recent])
            .map(Terms::bytes)
            .sum();
        budget.used = budget.used - core::mem::replace(&mut self.bytes, bytes) + bytes;
    }
}

#[derive(Clone)]
struct Row<Q: Totalling> {
    bounds: (Edge<Q>, Edge<Q>),
    key: KeyOf<Q>,
    weight: Weight<Q::Tally>,
}

#[derive(Clone)]
pub struct Totals<Q: Totalling> {
    keys: Keys<Q, Ledger<Q::Tally>, Heap>,
    frontier: Frontier<Q, Heap, Terms<Q::Tally>>,
    /// The first window that is open, and the last that has begun.
    open: (i128, i128),
    /// The next time at which either changes.
    turn: Option<Edge<Q>>,
    /// Each open pane in which a run started, with the first position at which one did.
    panes: VecDeque<(i128, u64)>,
    rows: Vec<Row<Q>>,
    index: Chains<Heap>,
    next: usize,
}

impl<Q: Totalling> Totals<Q> {
    /// Reports and forgets the windows before `first`. Those after the last start cost nothing.
    fn close(&mut self, first: i128, window: &Q::Window, budget: &mut Budget) {
        let mut last = None;
        for slot in 0..self.keys.len() {
            let ledger = self.keys.get_mut(slot);
            ledger.settle(&mut self.frontier);
            last = last.max(ledger.settled.last_pane());
        }
        for closing in self.open.0..last.map_or(i128::MIN, |last| first.min(last.saturating_add(1))) {
            self.report(closing, window, budget);
        }
        self.keys.sweep(true, budget, |ledger| {
            ledger.settled.drop_before(first);
            self.frontier.retain(&mut ledger.runs, |terms| {
                terms.drop_before(first);
                !terms.is_empty()
            });
            ledger.runs.is_empty() && ledger.settled.is_empty()
        });
        self.panes.retain(|&(pane, _)| pane >= first);
    }

    fn report(&mut self, closing: i128, window: &Q::Window, budget: &mut Budget) {
        let (bounds, first) = (window.bounds(closing), self.rows.len());
        let is_indexed = self.index.reset(self.keys.len(), self.keys.len(), budget).is_ok();
        for slot in 0..self.keys.len() {
            let (key, ledger) = self.keys.entry(slot);
            let Some(weight) = ledger.settled.since(closing) else { continue };
            let (rows, hash) = (&mut self.rows[first..], hash_with(0, |hasher| Q::hash_partition(key, hasher)));
            let shares = |row: usize| Q::same_partition(&rows[row].key, key);
            let twin =
                if is_indexed { self.index.find(hash, shares) } else { (0..rows.len()).find(|&row| shares(row)) };
            if let Some(twin) = twin {
                rows[twin].weight.add(&weight);
                continue;
            }
            if is_indexed {
                self.index.link(hash, rows.len());
            }
            self.rows.push(Row { bounds, key: key.clone(), weight });
        }
    }

    fn update(
        &mut self,
        parameters: &Q::Parameters,
        event: &Q::Event,
        at: u64,
        budget: &mut Budget,
    ) -> Result<(), Error> {
        let found = self.keys.find(event);
        let runs = found.map_or(Runs::VACANT, |slot| self.keys.get(slot).runs);
        if !Frontier::<Q, Heap, Terms<Q::Tally>>::is_woken(&runs, event) {
            return Ok(());
        }
        let (first, pane) = self.open;
        self.frontier.draft(
            &runs,
            &Input { parameters, event, at, origin: (first <= pane).then_some(at) },
            |_| true,
            budget,
        )?;
        self.frontier.reserve(budget)?;
        let slot = match found {
            Ok(slot) => slot,
            Err(_) if self.frontier.edges.is_empty() => return Ok(()),
            Err(hash) => self.keys.reserve(budget).map(|()| self.keys.insert(hash, event))?,
        };
        let ledger = self.keys.get_mut(slot);
        // The edge that stays comes last, and takes its group's terms instead of copying them.
        for stays in [false, true] {
            for index in 0..self.frontier.edges.len() {
                let edge = self.frontier.edges[index];
                if edge.stays != stays {
                    continue;
                }
                let mut target = core::mem::take(if edge.accepts {
                    &mut ledger.recent
                } else {
                    &mut self.frontier.pasts[edge.leader as usize]
                });
                if stays {
                    target.absorb(core::mem::take(self.frontier.past_mut(edge.source)));
                } else {
                    let weight = Weight::one(Q::weigh(event, self.frontier.output(&edge)));
                    if edge.source != NIL {
                        target.add_product(self.frontier.past(edge.source), &weight);
                    } else {
                        target.add_start(pane, &weight);
                        if self.panes.back().is_none_or(|&(last, _)| last != pane) {
                            self.panes.push_back((pane, at));
                        }
                    }
                }
                *(if edge.accepts { &mut ledger.recent } else { &mut self.frontier.pasts[edge.leader as usize] }) =
                    target;
            }
        }
        self.frontier.commit(&mut ledger.runs, at);
        ledger.lighten(&mut self.frontier);
        ledger.account(&self.frontier, budget);
        Ok(())
    }
}

impl<Q: Totalling> Plan<Q> for Totals<Q> {
    const EMPTY: Self = Self {
        keys: Map::EMPTY,
        frontier: Frontier::EMPTY,
        open: (i128::MIN, i128::MIN),
        turn: None,
        panes: VecDeque::new(),
        rows: Vec::new(),
        index: Chains::EMPTY,
        next: 0,
    };

    fn seed(&mut self, seed: u64) {
        self.keys.seed(seed);
    }

    /// The size of a number is not known until it is computed, so the limit is tested first and
    /// one event may overshoot it.
    fn push(
        &mut self,
        parameters: &Q::Parameters,
        event: &Q::Event,
        tick: &Tick<Q::Window>,
        budget: &mut Budget,
    ) -> Result<bool, Error> {
        let is_relevant = Q::kind(event) & Q::RELEVANT != 0 && Q::in_partition(event);
        if is_relevant && budget.used > budget.limit {
            let first = Q::Window::read(tick.cutoff.now).map(|now| tick.cutoff.window.open(now).0);
            if self.panes.back().is_some_and(|&(pane, _)| Some(pane) >= first) {
                return Err(Error::LimitReached { limit: budget.limit });
            }
        }
        let any = self.advance(tick, budget);
        if is_relevant {
            let limit = core::mem::replace(&mut budget.limit, usize::MAX);
            let updated = self.update(parameters, event, tick.at, budget);
            budget.limit = limit;
            updated?;
        }
        Ok(any)
    }

    #[inline]
    fn advance(&mut self, tick: &Tick<Q::Window>, budget: &mut Budget) -> bool {
        let Some(now) = Q::Window::read(tick.cutoff.now).filter(|now| self.turn.is_none_or(|turn| *now >= turn)) else {
            return false;
        };
        let (window, limit) = (&tick.cutoff.window, core::mem::replace(&mut budget.limit, usize::MAX));
        let open = window.open(now);
        self.rows.clear();
        if open.0 > self.open.0 && !self.panes.is_empty() {
            (0..self.keys.len()).for_each(|slot| budget.used -= core::mem::take(&mut self.keys.get_mut(slot).bytes));
            self.close(open.0, window, budget);
            (0..self.keys.len()).for_each(|slot| self.keys.get_mut(slot).account(&self.frontier, budget));
        }
        let (closes, begins) = (window.bounds(open.0).1, window.bounds(open.1.saturating_add(1)).0);
        (self.open, self.turn, budget.limit) = (open, Some(if closes < begins { closes } else { begins }), limit);
        !self.rows.is_empty()
    }

    fn rewind(&mut self) {
        self.next = 0;
    }

    fn next(&mut self, _: &Cutoff<Q::Window>) -> Option<Q::Match<'_>> {
        let row = self.rows.get(self.next)?;
        self.next += 1;
        Some(Q::row(row.bounds, &row.key, &row.weight))
    }

    fn census(&self, _: &Cutoff<Q::Window>) -> (usize, usize) {
        (
            self.keys
                .count(|ledger| !(ledger.runs.is_empty() && ledger.settled.is_empty() && ledger.recent.is_empty())),
            0,
        )
    }

    fn horizon(&self, _: &Cutoff<Q::Window>) -> Option<u64> {
        self.panes.front().map(|&(_, at)| at)
    }
}
