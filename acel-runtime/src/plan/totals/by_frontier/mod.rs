//! Counts the runs of any automaton: the [frontier](crate::plan::frontier), with weights for pasts.
//!
//! A group's weight is split by the pane in which its paths start. So that an event does not pay for
//! every pane, a busy key sets its weights aside, counts from 1 again, and multiplies the two out
//! when a window closes.

mod terms;

use alloc::vec::Vec;

use terms::{Source, Terms};

use super::weight::{Tally, Weight};
use super::{Calendar, Counter, Effect, Matched, Totalling};
use crate::Error;
use crate::attribute::seed::Seed;
use crate::memory::NIL;
use crate::memory::budget::Budget;
use crate::memory::keys::{Map, Vacant};
use crate::memory::storage::Heap;
use crate::plan::Arrival;
use crate::plan::frontier::{Automaton, Edge, Frontier, Input, Runs};
use crate::plan::waiting::Inquiry;
use crate::query::Enriched;
use crate::query::Keys;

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
        budget.recount(&mut self.bytes, bytes);
    }
}

#[derive(Clone)]
pub struct ByFrontier<Q: Automaton + Totalling> {
    frontier: Frontier<Q, Heap, Terms<Q::Tally>>,
}

impl<Q: Automaton + Totalling<Written = <Q as Automaton>::Values>> ByFrontier<Q> {
    /// Adds the runs that take a drafted edge to `target`.
    fn take(&mut self, edge: &Edge, event: &Enriched<'_, '_, Q>, pane: Option<i128>, target: &mut Terms<Q::Tally>) {
        if edge.stays {
            return target.absorb(core::mem::take(self.frontier.past_mut(edge.source)));
        }
        let weight = Weight::one(Q::weigh(event, self.frontier.output(edge)));
        match pane {
            Some(pane) if edge.source == NIL => target.add_start(pane, &weight),
            _ => target.add_product(self.frontier.past(edge.source), &weight),
        }
    }
}

impl<Q: Automaton + Totalling<Written = <Q as Automaton>::Values>> Counter<Q> for ByFrontier<Q> {
    const EMPTY: Self = Self { frontier: Frontier::EMPTY };

    type Ledger = Ledger<Q::Tally>;
    type Interest = ();
    /// Whether any run notices the event.
    type Change = bool;

    fn seed(&mut self, seed: Seed) {
        self.frontier.seed = seed;
    }

    fn sift(arrival: &Arrival<'_, '_, Q>) -> Option<()> {
        (Q::kind(arrival.event) & Q::RELEVANT != 0).then_some(())
    }

    fn draft(
        &mut self,
        ledger: &Self::Ledger,
        (): (),
        arrival: &Arrival<'_, '_, Q>,
        calendar: Calendar,
        budget: &mut Budget,
    ) -> Result<Effect<bool>, Error> {
        let Arrival { parameters, event, tick, .. } = *arrival;
        if !Frontier::<Q, Heap, Terms<Q::Tally>>::is_woken(&ledger.runs, event) {
            return Ok(Effect { change: false, starts: false, growth: 0 });
        }
        let origin = calendar.pane().map(|_| tick.at);
        let input = Input { parameters, event, at: tick.at, now: tick.cutoff.now, origin };
        self.frontier.draft(&ledger.runs, &input, |terms| terms.reaches(calendar.first_open), budget)?;
        self.frontier.reserve(budget)?;
        let starts = self.frontier.edges.iter().any(|edge| edge.source == NIL);
        Ok(Effect { change: true, starts, growth: self.frontier.growth() })
    }

    fn apply(
        &mut self,
        ledger: &mut Self::Ledger,
        is_noticed: bool,
        arrival: &Arrival<'_, '_, Q>,
        calendar: Calendar,
        budget: &mut Budget,
    ) -> bool {
        if !is_noticed {
            return false;
        }
        let (event, pane) = (arrival.event, calendar.pane());
        // The edge that stays comes last, and takes its group's terms instead of copying them.
        for stays in [false, true] {
            for index in 0..self.frontier.edges.len() {
                let edge = self.frontier.edges[index];
                if edge.stays == stays && edge.accepts {
                    self.take(&edge, event, pane, &mut ledger.recent);
                } else if edge.stays == stays {
                    let mut past = core::mem::take(&mut self.frontier.pasts[edge.leader as usize]);
                    self.take(&edge, event, pane, &mut past);
                    self.frontier.pasts[edge.leader as usize] = past;
                }
            }
        }
        let starts = self.frontier.edges.iter().any(|edge| edge.source == NIL);
        self.frontier.commit(&mut ledger.runs, arrival.tick.at);
        self.frontier.recount(budget);
        ledger.lighten(&mut self.frontier);
        ledger.account(&self.frontier, budget);
        starts
    }

    fn is_inert(&self, is_noticed: bool) -> bool {
        !is_noticed || self.frontier.is_inert(true)
    }

    fn settle(&mut self, ledger: &mut Self::Ledger) {
        ledger.settle(&mut self.frontier);
    }

    fn matches(ledger: &Self::Ledger) -> impl Iterator<Item = Matched<'_, Q::Tally>> {
        ledger.settled.panes().rev().map(|(pane, weight)| Matched { rule: 0, pane, weight })
    }

    fn drop_before(&mut self, ledger: &mut Self::Ledger, window: i128, budget: &mut Budget) {
        ledger.settle(&mut self.frontier);
        ledger.settled.drop_before(window);
        self.frontier.retain(&mut ledger.runs, |terms| {
            terms.drop_before(window);
            !terms.is_empty()
        });
        ledger.account(&self.frontier, budget);
    }

    fn shrink(&mut self, keys: &mut Keys<Q, Self::Ledger, Heap>, budget: &mut Budget) {
        self.frontier.recount(budget);
        self.frontier.shrink(&mut |visit| (0..keys.len()).for_each(|slot| visit(&mut keys.get_mut(slot).runs)), budget);
    }

    fn bytes(ledger: &Self::Ledger) -> usize {
        ledger.bytes
    }

    fn live_states(&self, ledger: &Self::Ledger, inquiry: &Inquiry<'_, Q>) -> Vec<u32> {
        let present = self.frontier.present(&ledger.runs, inquiry);
        present.filter(|(_, terms)| !terms.is_empty()).map(|(state, _)| state).collect()
    }

    fn is_idle(ledger: &Self::Ledger) -> bool {
        ledger.runs.is_empty() && ledger.settled.is_empty() && ledger.recent.is_empty()
    }
}
