//! The plan that runs every automaton: a frontier of groups, whose pasts are in the store.

mod absence;
mod live;
pub mod store;
#[cfg(feature = "alloc")]
mod waiting;

use absence::Absences;
use live::{Deadlines, Live, Rooted};

use super::{Arrival, Census, Plan};
use crate::Error;
use crate::attribute::seed::Seed;
use crate::memory::budget::Budget;
use crate::memory::keys::{Lookup, Map, Vacant};
use crate::memory::storage::Storage;
use crate::memory::{Id, NIL};
use crate::plan::frontier::{Automaton, Edge, Frontier, Input, Runs};
use crate::plan::general::store::{Need, Node, Past, Store, Stored};
#[cfg(feature = "alloc")]
use crate::plan::waiting::{Examples, Inquiry};
use crate::query::window::{Cutoff, Tick};
use crate::query::{Enriched, Stamp};

/// An automaton whose outputs go into a store.
pub trait Recording: Automaton + Stored {
    /// [`Fixed<0>`](crate::Fixed) unless the query ends in an absence, so that none pays for it.
    type Absences<S: Storage>: Storage;

    fn with_values(data: Self::Data, values: &Self::Values) -> Self::Data;
    /// Whether a closing `NOT … FOR` still lasts after a match that ended `then`.
    fn is_quiet(_: &Self::Parameters, _then: Stamp<Self>, _now: Stamp<Self>) -> bool {
        false
    }

    /// Whether the event's type is one that the closing `NOT` could match.
    fn may_forbid(event: &Enriched<'_, '_, Self>) -> bool;
    fn forbids(parameters: &Self::Parameters, event: &Enriched<'_, '_, Self>, registers: &Self::Registers) -> bool;
}

/// What an event adds, beside the groups that are drafted in the frontier.
pub struct Draft {
    lookup: Lookup,
    /// `None` if no run notices the event.
    need: Option<Need>,
}

#[derive(Clone)]
pub struct General<Q: Recording, S: Storage> {
    store: Store<Q, S>,
    live: Live<Q, S>,
    root: Id,
}

impl<Q: Recording, S: Storage> General<Q, S> {
    fn marks(&self, edge: &Edge) -> bool {
        edge.accepts || edge.source == NIL || self.live.frontier.output(edge).label != 0
    }

    fn source(&self, edge: &Edge, tick: &Tick<Q::Window>) -> Past<Stamp<Q>> {
        if edge.source == NIL {
            Past { node: 0, start: tick.cutoff.now, earliest: tick.at }
        } else {
            *self.live.frontier.past(edge.source)
        }
    }

    /// What committing the draft adds to the store, at most.
    fn need(&mut self, event: &Enriched<'_, '_, Q>, tick: &Tick<Q::Window>) -> Need {
        let (mut marks, mut copies, mut own_records) = (0, 0, 0);
        let mut heap_bytes = self.live.frontier.growth();
        for index in 0..self.live.frontier.edges.len() {
            let edge = self.live.frontier.edges[index];
            // The new pasts are still empty, and lend their `node` to count each leader's spines.
            let spines = self.live.frontier.pasts[edge.leader as usize].node;
            if self.marks(&edge) {
                marks += 1;
                heap_bytes += Q::value_bytes(&self.live.frontier.output(&edge).values);
                own_records += usize::from(Q::has_values(self.live.frontier.output(&edge).label));
            } else if edge.is_joined {
                let spines = (spines + Id::from(self.store.spine(self.source(&edge, tick).node, &tick.cutoff))).min(64);
                self.live.frontier.pasts[edge.leader as usize].node = spines;
                copies += spines as usize;
            }
        }
        for past in self.live.frontier.pasts.iter_mut() {
            past.node = 0;
        }
        let records = own_records + usize::from(marks > own_records);
        Need { nodes: marks + copies, heap_bytes: heap_bytes + records * Q::heap_bytes(event), key: false }
    }

    fn free_room(
        &mut self,
        need: Need,
        arrival: &Arrival<'_, '_, Q>,
        keeps_expired: bool,
        budget: &mut Budget,
    ) -> Result<(), Error> {
        let previous = self.live.absences.held_back(arrival.tick.before()).now;
        let deadlines = Deadlines { parameters: arrival.parameters, passed: arrival.tick.previous };
        let mut roots = Rooted { live: &mut self.live, deadlines };
        self.store.make_room(need, &mut roots, arrival.tick.cutoff, previous, keeps_expired, budget)
    }

    fn join(&mut self, leader: u32, past: Past<Stamp<Q>>, fresh: Id, cutoff: &Cutoff<Q::Window>) {
        let gathered = &mut self.live.frontier.pasts[leader as usize];
        if gathered.node == 0 {
            *gathered = past;
        } else {
            let start = if past.start > gathered.start { past.start } else { gathered.start };
            let earliest = past.earliest.min(gathered.earliest);
            *gathered = Past { node: self.store.unite(gathered.node, past.node, fresh, cutoff), start, earliest };
        }
    }

    /// Gives each drafted group its past. Marks come first: among themselves they unite in place.
    fn extend(
        &mut self,
        slot: Option<usize>,
        event: &Enriched<'_, '_, Q>,
        tick: &Tick<Q::Window>,
        budget: &mut Budget,
    ) {
        let (fresh, mut shared) = (self.store.nodes.head, None);
        for index in 0..self.live.frontier.edges.len() {
            let edge = self.live.frontier.edges[index];
            if !self.marks(&edge) {
                continue;
            }
            let (source, output) = (self.source(&edge, tick), self.live.frontier.output(&edge));
            let mut record = |data| self.store.record(data, tick, budget);
            let record = if Q::has_values(output.label) {
                record(Q::with_values(Q::keep(event), &output.values))
            } else {
                *shared.get_or_insert_with(|| record(Q::keep(event)))
            };
            let start = source.start;
            let node = self.store.nodes.push(Node {
                record,
                start,
                before: source.node,
                label: output.label,
                is_first: edge.source == NIL,
                ..Node::default()
            });
            match slot {
                _ if !edge.accepts => self.join(edge.leader, Past { node, ..source }, fresh, &tick.cutoff),
                Some(slot) if Q::ABSENCE => {
                    for registers in self.live.frontier.accepted(&edge) {
                        let waiting = &mut self.live.keys.get_mut(slot).waiting;
                        self.live.absences.wait(
                            waiting,
                            edge.origin,
                            Past { node, ..source },
                            registers.clone(),
                            budget,
                        );
                    }
                }
                _ => self.root = self.store.unite(node, self.root, fresh, &tick.cutoff),
            }
        }
        for index in 0..self.live.frontier.edges.len() {
            let edge = self.live.frontier.edges[index];
            if !self.marks(&edge) {
                self.join(edge.leader, self.source(&edge, tick), fresh, &tick.cutoff);
            }
        }
    }
}

impl<Q: Recording, S: Storage> Plan<Q> for General<Q, S> {
    const EMPTY: Self = Self {
        store: Store::EMPTY,
        live: Live { keys: Map::EMPTY, frontier: Frontier::EMPTY, absences: Absences::EMPTY, consumed: 0 },
        root: 0,
    };

    const IS_CLOCKED: bool = Q::ABSENCE;

    type Interest = ();
    type Draft = Draft;

    fn seed(&mut self, seed: Seed) {
        self.live.keys.seed(seed);
        self.live.frontier.seed = seed;
    }

    #[inline]
    fn sift(arrival: &Arrival<'_, '_, Q>) -> Option<()> {
        (Q::kind(arrival.event) & Q::RELEVANT != 0 || Q::may_forbid(arrival.event)).then_some(())
    }

    #[inline]
    fn find(&self, event: &Q::Lent<'_>, hash: Option<u32>) -> Lookup {
        self.live.keys.find(event, hash)
    }

    fn draft(
        &mut self,
        arrival: &Arrival<'_, '_, Q>,
        (): (),
        mut lookup: Lookup,
        budget: &mut Budget,
    ) -> Result<Draft, Error> {
        let Arrival { parameters, event, tick, .. } = arrival;
        // Housekeeping spoils a draft, so it is better done first. If it fails, the draft may still fit.
        let usual = Need { nodes: 16, ..Need::default() };
        if S::CAPACITY.is_none() && !self.store.has_credit(&usual, budget) && budget.used < budget.limit() / 2 {
            let _ = self.free_room(usual, arrival, true, budget);
            lookup = self.find(event, None);
        }
        if let Ok(slot) = lookup
            && self.live.keys.get(slot).is_consumed(self.live.consumed)
        {
            self.live.frontier.clear(&mut self.live.keys.get_mut(slot).runs);
        }
        let runs = lookup.map_or(Runs::VACANT, |slot| self.live.keys.get(slot).runs);
        if !Frontier::<Q, S, Past<Stamp<Q>>>::is_woken(&runs, event) {
            return Ok(Draft { lookup, need: None });
        }
        let origin = if Q::ABSENCE && !Q::WAITS_FROM_END { self.live.absences.next_origin() } else { tick.at };
        let origin = tick.cutoff.admits(tick.cutoff.now).then_some(origin);
        let input = Input { parameters: *parameters, event: *event, at: tick.at, now: tick.cutoff.now, origin };
        self.live.frontier.draft(&runs, &input, |past| past.is_live(&tick.cutoff), budget)?;
        let leaves_state = self.live.frontier.leaves_runs() || (Q::ABSENCE && self.live.waits() > 0);
        let mut need = Need { key: lookup.is_err() && leaves_state, ..self.need(event, tick) };
        if need.key {
            need.heap_bytes += self.live.keys.key_bytes(lookup, event);
        }
        Ok(Draft { lookup, need: Some(need) })
    }

    fn fits(&self, draft: &Draft, _: &Arrival<'_, '_, Q>, budget: &Budget) -> bool {
        let Some(need) = &draft.need else { return true };
        self.live.frontier.fits()
            && if Q::ABSENCE { self.live.absences.fits(self.live.waits()) } else { true }
            && !(need.key && self.live.keys.is_full())
            && self.store.has_credit(need, budget)
    }

    fn make_room(&mut self, draft: Draft, arrival: Arrival<'_, '_, Q>, budget: &mut Budget) -> Result<(), Error> {
        self.free_room(draft.need.unwrap_or_default(), &arrival, Q::ABSENCE, budget)
    }

    fn commit(&mut self, Draft { lookup, need }: Draft, arrival: &Arrival<'_, '_, Q>, budget: &mut Budget) -> bool {
        let Arrival { parameters, event, tick, .. } = arrival;
        self.root = 0;
        if Q::ABSENCE
            && Q::may_forbid(event)
            && let Ok(slot) = lookup
        {
            let forbids = |registers: &Q::Registers| Q::forbids(parameters, event, registers);
            self.live.absences.cancel(&mut self.live.keys.get_mut(slot).waiting, parameters, &tick.cutoff, forbids);
        }
        if let Some(need) = need {
            self.store.spend(&need);
            let slot = lookup.map_or_else(|hash| need.key.then(|| self.live.keys.insert(hash, event, budget)), Some);
            let begins_wait = |edge: &Edge| if Q::WAITS_FROM_END { edge.accepts } else { edge.source == NIL };
            if Q::ABSENCE && self.live.frontier.edges.iter().any(begins_wait) {
                self.live.absences.open(tick.cutoff.now);
            }
            self.extend(slot, event, tick, budget);
            if let Some(slot) = slot {
                self.live.frontier.commit(&mut self.live.keys.get_mut(slot).runs, tick.at);
            }
            if Q::CONSUME && self.root != 0 {
                self.consume(event, tick.at);
            }
            self.live.frontier.recount(budget);
        }
        self.advance(parameters, tick, budget) || self.root != 0
    }

    #[inline]
    fn advance(&mut self, parameters: &Q::Parameters, tick: &Tick<Q::Window>, _: &mut Budget) -> bool {
        Q::ABSENCE && self.live.absences.advance(parameters, tick)
    }

    fn rewind(&mut self) {
        if Q::ABSENCE {
            self.store.walk.clear();
            self.live.absences.rewind();
        } else {
            self.store.walk.begin(self.root);
        }
    }

    fn next(&mut self, _: &Q::Parameters, cutoff: &Cutoff<Q::Window>) -> Option<Q::Match<'_>> {
        if const { !Q::ABSENCE } {
            return self.store.advance(cutoff).then(|| self.store.current());
        }
        while !self.store.advance(&Cutoff { now: self.live.absences.last_live(), ..*cutoff }) {
            self.store.walk.begin(self.live.absences.next_due()?);
        }
        Some(self.store.current())
    }

    fn consume(&mut self, event: &Q::Lent<'_>, at: u64) {
        self.live.consumed = at + 1;
        if let Ok(slot) = self.live.keys.find(event, None) {
            self.live.frontier.clear(&mut self.live.keys.get_mut(slot).runs);
        }
    }

    fn census(&self, parameters: &Q::Parameters, cutoff: &Cutoff<Q::Window>) -> Census {
        Census {
            live_keys: self.live.keys.count(|key| self.live.is_live(key, parameters, cutoff)),
            stored_events: self.store.kept(&self.live.absences.held_back(*cutoff)),
        }
    }

    fn is_inert(&self, draft: &Draft, arrival: &Arrival<'_, '_, Q>) -> bool {
        let is_awaited = |slot| self.live.absences.is_awaited(&self.live.keys.get(slot).waiting, &arrival.tick.cutoff);
        let may_cancel = Q::ABSENCE && Q::may_forbid(arrival.event) && draft.lookup.is_ok_and(is_awaited);
        !may_cancel && (draft.need.is_none() || self.live.frontier.is_inert(Q::CONSUME || Q::ABSENCE))
    }

    #[cfg(feature = "alloc")]
    fn waiting(&self, key: usize, inquiry: &Inquiry<'_, Q>, examples: &mut Examples) {
        self.add_examples(key, inquiry, examples);
    }

    fn slots(&self) -> usize {
        self.live.keys.len()
    }

    fn key_horizon(&self, key: usize, parameters: &Q::Parameters, cutoff: &Cutoff<Q::Window>) -> Option<u64> {
        let earliest = self.live.earliest_start(self.live.keys.get(key), parameters, cutoff)?;
        // A group outlives its earliest start if it has later ones.
        Some(earliest.max(self.store.horizon(&self.live.absences.held_back(*cutoff))?))
    }
}
