//! A greedy query whose lists of runs the compiler has worked out, as that of a lexer does.
//!
//! It needs `CONSUME` and no window. Each possible list is then a *shape*, and an event takes a key from
//! one shape to the next by a lookup in a table. For `A:{2,}`:
//!
//! ```text
//! shape                     on A                                       on anything else
//! 0  none                   1: a new run                               0
//! 1  has one A              2: that run twice, going on and matched    0
//! 2  goes on · match        2: the first run twice                     0, and the match is settled
//! ```
//!
//! An event is written once, with the number of its turn. A match is read backwards: each turn says
//! which run of the list before it a run came from, and under which label. An event that leaves all runs
//! waiting is not written.

use super::Waking;
use super::alarms::Alarms;
use super::past::Pasts;
use super::room::{Lapses, better_capacity};
use crate::Error;
use crate::attribute::seed::Seed;
use crate::memory::budget::Budget;
use crate::memory::keys::{Lookup, Map, Vacant};
use crate::memory::storage::{Buffer, Storage};
use crate::memory::{Headroom, NIL};
use crate::plan::table::members;
#[cfg(feature = "alloc")]
use crate::plan::waiting::{Examples, Inquiry, Taken};
use crate::plan::{Arrival, Census, Plan};
use crate::query::window::{Cutoff, Tick};
use crate::query::{Enriched, Keys};

/// The source of a run that starts at this event.
const NEW: u8 = u8::MAX;

pub struct Shape {
    /// The tests on earlier events that its runs need, and those of its runs that are matches, as bits.
    pub tests: u8,
    pub matches: u8,
}

/// What an event does to a shape.
pub struct Turn {
    pub next: u16,
    /// For each run after the event, the one that it came from, and its label if it took the event.
    pub sources: [u8; 8],
    pub labels: [u16; 8],
    /// The first so many are matches that are now settled. The others make the next shape.
    pub settled: u8,
    /// Whether a run accepts at this event.
    pub accepts: bool,
}

pub trait Scanning: Waking {
    /// The first has no runs.
    const SHAPES: &'static [Shape];
    const TURNS: &'static [Turn];
    /// For each shape, the turn on each class of event.
    const TABLE: &'static [u16];
    /// For each shape, the states of its runs.
    const STATES: &'static [&'static [u32]];
    /// The turn in which all runs wait, if there is one. It has no runs, so that it needs no room.
    const WAITING: Option<u16>;

    /// Whether an event of this type can start, move or end a run.
    fn is_noticed(event: &Enriched<'_, '_, Self>) -> bool;

    /// An event's type, the outcome of these tests and of those on itself, and whether it may start
    /// a run, as one number. `recent(1)` is its key's event before it.
    fn class<'a>(
        parameters: &Self::Parameters,
        event: &Enriched<'_, '_, Self>,
        may_start: bool,
        tests: u8,
        recent: impl Fn(usize) -> Option<&'a Self::Data>,
    ) -> usize;
}

#[derive(Clone, Copy)]
pub struct Key {
    shape: u16,
    /// The node of its last event, unless it has no runs.
    newest: u32,
    /// The position of that event. During a collection, the key's next number.
    at: u64,
}

impl Vacant for Key {
    const VACANT: Self = Self { shape: 0, newest: NIL, at: 0 };
}

/// A run of the turn of a node.
#[derive(Clone, Copy)]
struct Settled {
    node: u32,
    run: u8,
}

pub struct Draft {
    lookup: Lookup,
    turn: u16,
}

#[derive(Clone)]
pub struct Scanner<Q: Scanning, S: Storage> {
    keys: Keys<Q, Key, S>,
    pasts: Pasts<Q, S>,
    alarms: Alarms<Q, S>,
    /// The results of the last push. Each ends at a node of its own, and there is room for all.
    settled: S::Buffer<Settled>,
    unlisted: usize,
    has_accepted: bool,
    headroom: Headroom,
    lapses: Lapses,
}

impl<Q: Scanning, S: Storage> Scanner<Q, S> {
    const HAS_GAP: bool = Alarms::<Q, S>::CURSORS > 0;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn turn(number: u16) -> &'static Turn {
        &Q::TURNS[usize::from(number)]
    }

    /// A key as it is once the clock has moved: without runs, if its `GAP` is over.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn key_at(&self, lookup: Lookup, parameters: &Q::Parameters, cutoff: &Cutoff<Q::Window>) -> Key {
        let key = lookup.map_or(Key::VACANT, |key| *self.keys.get(key));
        let is_over = |newest| Q::is_over(0, parameters, self.pasts[newest].stamp(), cutoff.now);
        if Self::HAS_GAP && key.shape != 0 && is_over(key.newest) { Key::VACANT } else { key }
    }

    /// Settles a key's matches, and ends its other runs.
    #[inline]
    fn close(&mut self, key: usize) {
        let Key { shape, newest, .. } = core::mem::replace(self.keys.get_mut(key), Key::VACANT);
        for run in members(Q::SHAPES[usize::from(shape)].matches.into()) {
            let skipped = Self::turn(self.pasts[newest].notes.label).settled;
            self.settled.push(Settled { node: newest, run: skipped + run as u8 });
        }
    }

    /// The node at which a key's first run started, if it has any.
    fn first_start(&self, key: &Key) -> Option<u32> {
        let (mut node, mut run) = ((key.shape != 0).then_some(key.newest)?, 0);
        loop {
            let link = self.pasts[node].notes;
            let turn = Self::turn(link.label);
            run = turn.sources[usize::from(turn.settled + run)];
            if run == NEW {
                return Some(node);
            }
            node = link.before;
        }
    }

    fn collect(&mut self, budget: &mut Budget) {
        self.settled.truncate(0);
        self.lapses = Lapses::NONE;
        self.pasts.begin_collection();
        for key in 0..self.keys.len() {
            if let Some(first) = self.first_start(self.keys.get(key)) {
                self.pasts[first].notes.before = NIL;
                self.pasts.mark(self.keys.get(key).newest, first);
            }
        }
        self.pasts.compact(budget);
        let mut kept = 0;
        for key in 0..self.keys.len() {
            let key = self.keys.get_mut(key);
            *key = Key { newest: self.pasts.moved(key.newest), at: kept, ..*key };
            kept += u64::from(key.shape != 0);
        }
        if Self::HAS_GAP {
            self.alarms.retain(|alarm| {
                let key = self.keys.get(alarm.key as usize);
                (key.shape != 0 && self.pasts[key.newest].at == alarm.at).then_some(key.at as u32)
            });
        }
        self.keys.retain(budget, |key| key.shape != 0);
        for key in 0..self.keys.len() {
            let key = self.keys.get_mut(key);
            key.at = self.pasts.get(key.newest).map_or(0, |newest| newest.at);
        }
    }

    fn set_capacity(&mut self, capacity: usize, budget: &mut Budget) -> Result<(), Error> {
        self.settled.set_capacity(capacity, budget)?;
        self.pasts.set_capacity(capacity, budget)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn heap_bytes(&self, lookup: Lookup, arrival: &Arrival<'_, '_, Q>) -> usize {
        Q::heap_bytes(arrival.event) + self.keys.key_bytes(lookup, arrival.event)
    }

    /// The nodes that an event needs. A match under way leaves one free for the event that ends it.
    fn nodes_needed(turn: &Turn) -> usize {
        let goes_on = turn.next != 0 && turn.sources[usize::from(turn.settled)] != NEW;
        usize::from(turn.next != 0 || turn.settled > 0) + usize::from(goes_on)
    }
}

impl<Q: Scanning, S: Storage> Plan<Q> for Scanner<Q, S> {
    const EMPTY: Self = Self {
        keys: Map::EMPTY,
        pasts: Pasts::EMPTY,
        alarms: Alarms::EMPTY,
        settled: Buffer::EMPTY,
        unlisted: 0,
        has_accepted: false,
        headroom: Headroom::NEW,
        lapses: Lapses::NONE,
    };
    const HOLDS_MATCHES_BACK: bool = true;

    type Interest = ();
    type Draft = Draft;

    fn seed(&mut self, seed: Seed) {
        self.keys.seed(seed);
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn sift(arrival: &Arrival<'_, '_, Q>) -> Option<()> {
        Q::is_noticed(arrival.event).then_some(())
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn find(&self, event: &Q::Lent<'_>, hash: Option<u32>) -> Lookup {
        self.keys.find(event, hash)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn draft(&mut self, arrival: &Arrival<'_, '_, Q>, (): (), lookup: Lookup, _: &mut Budget) -> Result<Draft, Error> {
        let key = self.key_at(lookup, arrival.parameters, &arrival.tick.cutoff);
        let recent = |age: usize| {
            let node = (1..age).try_fold(key.newest, |node, _| Some(self.pasts.get(node)?.notes.before))?;
            Some(&self.pasts.get(node)?.data)
        };
        let shape = usize::from(key.shape);
        let class = Q::class(arrival.parameters, arrival.event, arrival.may_start, Q::SHAPES[shape].tests, recent);
        Ok(Draft { lookup, turn: Q::TABLE[shape * (Q::TABLE.len() / Q::SHAPES.len()) + class] })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn fits(&self, draft: &Draft, arrival: &Arrival<'_, '_, Q>, budget: &Budget) -> bool {
        let turn = Self::turn(draft.turn);
        let has_key = draft.lookup.is_ok() || !self.keys.is_full();
        (self.pasts.room() >= 2 || self.pasts.room() >= Self::nodes_needed(turn))
            && ((has_key && self.alarms.has_room()) || turn.next == 0)
            && (budget.check(self.heap_bytes(draft.lookup, arrival)).is_ok() || Self::nodes_needed(turn) == 0)
            && !(Self::HAS_GAP && self.lapses.are_most_of(self.keys.len()))
    }

    #[cold]
    #[inline(never)]
    fn make_room(&mut self, draft: Draft, arrival: Arrival<'_, '_, Q>, budget: &mut Budget) -> Result<(), Error> {
        self.collect(budget);
        let (turn, lookup) = (Self::turn(draft.turn), self.keys.find(arrival.event, None));
        let hold = budget.hold(if Self::nodes_needed(turn) > 0 { self.heap_bytes(lookup, &arrival) } else { 0 })?;
        let budget = &mut *hold.budget;
        if turn.next != 0 && lookup.is_err() {
            self.keys.reserve(budget)?;
        }
        if turn.next != 0 && Self::HAS_GAP {
            self.alarms.reserve(budget)?;
        }
        let needed = self.pasts.len() + Self::nodes_needed(turn);
        if Self::nodes_needed(turn) > self.pasts.room() {
            self.set_capacity(S::CAPACITY.map_or(needed + needed / 8, |_| needed), budget)?;
        }
        if S::CAPACITY.is_none() {
            let room = self.pasts.len() + self.pasts.room() - needed;
            if let Some(capacity) = better_capacity(needed, room, self.keys.len(), &mut self.headroom) {
                let _ = self.set_capacity(capacity, budget);
            }
            if Self::HAS_GAP {
                self.alarms.adjust(self.keys.len() + needed, budget);
            }
        }
        Ok(())
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn commit(&mut self, draft: Draft, arrival: &Arrival<'_, '_, Q>, budget: &mut Budget) -> bool {
        let Arrival { parameters, event, tick, .. } = arrival;
        let any = self.advance(parameters, tick, budget);
        if Q::WAITING == Some(draft.turn) {
            return any;
        }
        let turn = Self::turn(draft.turn);
        let is_kept = (turn.next != 0) | (turn.settled > 0);
        // Whether an event is kept is a coin toss, so it is written anyway if that is cheap.
        let is_cheap = const { !core::mem::needs_drop::<Q::Data>() } && draft.lookup.is_ok() && self.pasts.room() > 0;
        if !is_cheap && !is_kept {
            draft.lookup.into_iter().for_each(|key| *self.keys.get_mut(key) = Key::VACANT);
            return !self.settled.is_empty();
        }
        let before = draft.lookup.map_or(NIL, |key| self.keys.get(key).newest);
        let node = self.pasts.extend(before, draft.turn, event, tick, budget);
        self.pasts.keep_last_if(is_kept);
        for run in 0..turn.settled {
            self.settled.push(Settled { node, run });
        }
        self.has_accepted = turn.accepts;

        let slot =
            draft.lookup.map_or_else(|hash| (turn.next != 0).then(|| self.keys.insert(hash, event, budget)), Some);
        if let Some(slot) = slot {
            *self.keys.get_mut(slot) = Key { shape: turn.next, newest: node, at: tick.at };
            if Self::HAS_GAP && turn.next != 0 {
                self.alarms.set(slot, tick);
            }
        }
        !self.settled.is_empty()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn advance(&mut self, parameters: &Q::Parameters, tick: &Tick<Q::Window>, _: &mut Budget) -> bool {
        self.settled.truncate(0);
        self.has_accepted = false;
        while Self::HAS_GAP
            && let Some(alarm) = self.alarms.next_due(0, parameters, &tick.cutoff)
        {
            if self.keys.get(alarm.key as usize).at == alarm.at {
                self.close(alarm.key as usize);
                self.lapses.add(true);
            }
        }
        !self.settled.is_empty()
    }

    fn finish(&mut self, _: &Q::Parameters, _: &Tick<Q::Window>, _: &mut Budget) -> bool {
        self.settled.truncate(0);
        (0..self.keys.len()).for_each(|key| self.close(key));
        !self.settled.is_empty()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn has_consumed(&self, _: bool) -> bool {
        self.has_accepted
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn rewind(&mut self) {
        self.unlisted = 0;
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn next(&mut self, _: &Q::Parameters, _: &Cutoff<Q::Window>) -> Option<Q::Match<'_>> {
        let Settled { node, mut run } = *self.settled.get(self.unlisted)?;
        self.unlisted += 1;
        let mut is_last = true;
        let (path, partial) = self.pasts.trace(node, |turn| {
            let turn = Self::turn(turn);
            let place =
                usize::from(run + if core::mem::take(&mut is_last) { 0 } else { turn.settled }) % turn.sources.len();
            run = turn.sources[place];
            (turn.labels[place], run == NEW)
        });
        Some(Q::view(path, &partial))
    }

    /// Only version 1 of checkpoints asks for this, and it had no greedy queries.
    fn consume(&mut self, _: &Q::Lent<'_>, _: u64) {}

    fn census(&self, _: &Q::Parameters, _: &Cutoff<Q::Window>) -> Census {
        let starts = (0..self.keys.len()).filter_map(|key| self.first_start(self.keys.get(key)));
        Census {
            live_keys: starts.clone().count(),
            stored_events: starts.min().map_or(0, |first| self.pasts.events_since(first)),
        }
    }

    #[inline]
    fn is_inert(&self, draft: &Draft, arrival: &Arrival<'_, '_, Q>) -> bool {
        let had_runs = self.key_at(draft.lookup, arrival.parameters, &arrival.tick.cutoff).shape != 0;
        Q::WAITING == Some(draft.turn) || (!had_runs && Self::nodes_needed(Self::turn(draft.turn)) == 0)
    }

    #[cfg(feature = "alloc")]
    fn waiting(&self, key: usize, inquiry: &Inquiry<'_, Q>, examples: &mut Examples) {
        let Key { shape, newest, .. } = self.key_at(Ok(key), inquiry.parameters, &inquiry.cutoff);
        for (mut run, &state) in (0..).zip(Q::STATES[usize::from(shape)]) {
            let (mut node, mut backwards) = (newest, alloc::vec::Vec::new());
            while run != NEW {
                let (at, notes) = (self.pasts[node].at, self.pasts[node].notes);
                let turn = Self::turn(notes.label);
                let place = usize::from(turn.settled + run);
                backwards.extend((turn.labels[place] != 0).then_some(Taken { at, label: turn.labels[place] }));
                run = turn.sources[place];
                node = notes.before;
            }
            examples.add(state, backwards);
        }
    }

    fn slots(&self) -> usize {
        self.keys.len()
    }

    fn key_horizon(&self, key: usize, parameters: &Q::Parameters, cutoff: &Cutoff<Q::Window>) -> Option<u64> {
        self.first_start(&self.key_at(Ok(key), parameters, cutoff)).map(|node| self.pasts[node].at)
    }
}
