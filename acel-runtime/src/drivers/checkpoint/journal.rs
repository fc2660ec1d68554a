//! The events from which a matcher can be built again.
//!
//! An event enters if it changes a run or is a source of `LET`. The automaton needs it for as long as
//! its key has a run that started no later. A source is needed for as long as it is within reach of a
//! later event of its partition, or of one that the automaton needs.
//!
//! ```text
//! A ; B ; C PARTITION BY k      A₁  B₂  A₂  B₁  B₂  C₂  C₃
//! entered                       A₁      A₂  B₁  B₂             a B with no A changes nothing, nor does a C
//! once A₁ has left the window           A₂      B₂
//! ```
//!
//! A collection looks up the key of every entry, so it waits until the journal has doubled, or a few
//! samples are of no more use.

use std::collections::HashMap;
use std::vec::Vec;

use crate::Error;
use crate::drivers::footprint::Footprint;
use crate::history::{PAUSING, Role, Stage, UNREAD};
use crate::matcher::engine::{Engine, Watch};
use crate::memory::storage::{SMALL, Storage, is_oversized};
use crate::plan::{Plan, Planned};
use crate::query::window::{Cutoff, Window};
use crate::query::{Own, Time};

#[derive(Clone)]
struct Entry<E> {
    event: E,
    at: u64,
    role: Role,
    /// The earliest position on which its derived attributes depend.
    since: u64,
    /// Whether it is a source, or began a pause.
    is_remembered: bool,
}

/// Who needs an entry.
#[derive(Clone, Copy, PartialEq)]
enum Use {
    Automaton,
    Stage,
    Nobody,
}

#[derive(Clone)]
pub struct Journal<E> {
    entries: Vec<Entry<E>>,
    /// What their events own on the heap.
    owned: usize,
    /// The length at which to collect.
    crowded: usize,
    /// The events since all entries were last looked at, and the samples that were stale even then.
    unsurveyed: usize,
    misleading: u8,
}

/// A matcher at its own moment, or at that of the event which is about to come.
struct Outlook<'a, Q: Planned, S: Storage> {
    engine: &'a Engine<Q, S>,
    cutoff: Cutoff<Q::Window>,
    time: Time<Q>,
}

impl<'a, Q: Planned, S: Storage> Outlook<'a, Q, S> {
    fn now(engine: &'a Engine<Q, S>) -> Option<Self> {
        Some(Self { engine, cutoff: engine.cutoff()?, time: engine.clock().1 })
    }

    fn at(engine: &'a Engine<Q, S>, at: u64, event: &Q::Event) -> Option<Self> {
        let time = Q::clock(Q::time(Q::lend(event)));
        let cutoff = Cutoff { now: Q::Window::stamp(at, time), ..engine.cutoff()? };
        (time >= engine.clock().1).then_some(Self { engine, cutoff, time })
    }

    fn runs_horizon(&self, key: usize) -> u64 {
        self.engine.plan.key_horizon(key, &self.engine.parameters, &self.cutoff).unwrap_or(u64::MAX)
    }

    fn stage_horizon(&self, event: &Q::Event) -> u64 {
        self.engine.stage.key_horizon(Q::lend(event), &self.engine.parameters, self.time).unwrap_or(u64::MAX)
    }

    fn partition(&self, event: &Q::Event) -> u32 {
        self.engine.seed.hash(|hasher| Q::route(Q::lend(event), hasher))
    }

    /// Whether an entry is of no use, unless for the derived attributes of another.
    fn is_stale(&self, entry: &Entry<Q::Event>) -> bool {
        let is_read = self.engine.plan.find(Q::lend(&entry.event)).is_ok_and(|key| self.runs_horizon(key) <= entry.at);
        !(entry.role & UNREAD == 0 && is_read || entry.is_remembered && self.stage_horizon(&entry.event) <= entry.at)
    }

    fn uses(&self, entries: &[Entry<Q::Event>]) -> Vec<Use> {
        let mut horizons = std::vec![None; self.engine.plan.slots()];
        // By the hash of a partition. A collision only keeps more.
        let mut reached = HashMap::<u32, u64>::new();
        let mut uses = Vec::with_capacity(entries.len());
        for entry in entries {
            let key = self.engine.plan.find(Q::lend(&entry.event)).ok().filter(|_| entry.role & UNREAD == 0);
            let is_read =
                key.is_some_and(|key| *horizons[key].get_or_insert_with(|| self.runs_horizon(key)) <= entry.at);
            if is_read && entry.since < entry.at {
                let since = reached.entry(self.partition(&entry.event)).or_insert(entry.since);
                *since = entry.since.min(*since);
            }
            uses.push(if is_read { Use::Automaton } else { Use::Nobody });
        }
        for (entry, use_) in
            entries.iter().zip(&mut uses).filter(|(entry, use_)| entry.is_remembered && **use_ == Use::Nobody)
        {
            let is_reached = reached.get(&self.partition(&entry.event)).is_some_and(|&since| since <= entry.at);
            if is_reached || self.stage_horizon(&entry.event) <= entry.at {
                *use_ = Use::Stage;
            }
        }
        uses
    }
}

impl<E> Journal<E> {
    pub const EMPTY: Self = Self { entries: Vec::new(), owned: 0, crowded: 64, unsurveyed: 0, misleading: 0 };

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn bytes(&self) -> usize {
        self.entries.capacity() * size_of::<Entry<E>>() + self.owned
    }

    /// The position, the role and the event of each entry that a replay needs.
    pub fn needed<Q: Planned<Event = E>, S: Storage>(
        &self,
        engine: &Engine<Q, S>,
    ) -> impl Iterator<Item = (u64, Role, &E)> {
        let uses = Outlook::now(engine).map(|outlook| outlook.uses(&self.entries)).unwrap_or_default();
        self.entries.iter().zip(uses).filter_map(|(entry, use_)| match use_ {
            Use::Automaton => Some((entry.at, entry.role, &entry.event)),
            Use::Stage => Some((entry.at, entry.role | UNREAD, &entry.event)),
            Use::Nobody => None,
        })
    }

    fn collect<Q: Planned<Event = E>, S: Storage>(&mut self, engine: &Engine<Q, S>) {
        let Some(outlook) = Outlook::now(engine) else { return };
        let mut uses = outlook.uses(&self.entries).into_iter();
        self.entries.retain_mut(|entry| {
            let use_ = uses.next();
            if use_ == Some(Use::Nobody) {
                self.owned = self.owned.saturating_sub(Q::event_bytes(Q::lend(&entry.event)));
            }
            entry.role |= if use_ == Some(Use::Automaton) { 0 } else { UNREAD };
            use_ != Some(Use::Nobody)
        });
        if is_oversized(self.len(), self.entries.capacity()) {
            self.entries.shrink_to(4 * self.len());
        }
        self.crowded = (2 * self.len()).max(engine.plan.slots() / 4).max(Self::EMPTY.crowded);
        self.unsurveyed = 0;
        self.misleading = self.stale_samples(&outlook);
    }

    /// A bit for each of an early, a middle and the last entry.
    fn stale_samples<Q: Planned<Event = E>, S: Storage>(&self, outlook: &Outlook<'_, Q, S>) -> u8 {
        let places = [self.len() / 64, self.len() / 2, self.len().saturating_sub(1)];
        let is_stale = |place: usize| self.entries.get(place).is_some_and(|entry| outlook.is_stale(entry));
        places.into_iter().fold(0, |bits, place| bits << 1 | u8::from(is_stale(place)))
    }

    /// Gives memory back after a burst.
    pub fn collect_if_stale<Q: Planned<Event = E>, S: Storage>(&mut self, engine: &Engine<Q, S>) {
        const EARLY_AND_MIDDLE: u8 = 0b110;
        let is_large = self.bytes() > SMALL * SMALL;
        let stale = Outlook::now(engine).filter(|_| is_large).map_or(0, |outlook| self.stale_samples(&outlook));
        if stale & !self.misleading & EARLY_AND_MIDDLE == EARLY_AND_MIDDLE {
            self.collect(engine);
        }
    }

    /// The last slot is kept for the event with which a full journal recovers.
    #[inline]
    fn fits(&self, footprint: Footprint) -> bool {
        self.len() + 2 <= self.entries.capacity() && self.bytes() + footprint.event <= footprint.allowance()
    }

    /// Grows, or gives up spare slots for what events own.
    #[cold]
    fn make_room(&mut self, footprint: Footprint) -> bool {
        let len = self.len();
        if len + 2 > self.entries.capacity() {
            self.entries.reserve_exact(footprint.growth(len, size_of::<Entry<E>>(), self.bytes()));
        } else if self.entries.capacity() > len + len / 4 + 8 {
            self.entries.shrink_to(len + len / 8 + 4);
        }
        self.fits(footprint)
    }

    /// Whether a collection just after an event would make up for it. A refused event does not move
    /// the clock, so a full journal has to look ahead.
    #[cold]
    fn would_recover<Q: Planned<Event = E>, S: Storage>(
        &mut self,
        outlook: &Outlook<'_, Q, S>,
        footprint: Footprint,
    ) -> bool {
        let stale = self.stale_samples(outlook);
        if stale & !self.misleading == 0 && self.unsurveyed <= self.len() / 64 {
            return false;
        }
        self.unsurveyed = 0;
        self.misleading = stale;
        let (mut freed, mut left) = (0, footprint.event + size_of::<Entry<E>>());
        for (entry, use_) in self.entries.iter().zip(outlook.uses(&self.entries)) {
            let bytes = Q::event_bytes(Q::lend(&entry.event)) + size_of::<Entry<E>>();
            *(if use_ == Use::Nobody { &mut freed } else { &mut left }) += bytes;
        }
        freed > 0 && (left <= footprint.allowance() || freed >= footprint.event + size_of::<Entry<E>>())
    }

    /// Pushes an event into a matcher, and keeps it if that needs it. It tells whether there are results.
    #[inline]
    pub fn push<Q: Planned<Event = E> + Own, S: Storage>(
        &mut self,
        engine: &mut Engine<Q, S>,
        at: u64,
        event: &E,
        role: Role,
    ) -> Result<bool, Error>
    where
        E: Clone,
    {
        self.unsurveyed += 1;
        let footprint = engine.footprint(Q::lend(event));
        let fits = self.fits(footprint) || self.make_room(footprint);
        let recovers =
            !fits && Outlook::at(engine, at, event).is_some_and(|outlook| self.would_recover(&outlook, footprint));

        let mut watch = Watch { has_room: fits || recovers, ..Watch::default() };
        let any = engine.push_watched(at, Q::lend(event), role, &mut watch)?;
        if watch.is_noticed || watch.is_source {
            let trace = engine.stage.trace();
            let role = trace.map_or(role, |trace| trace.role) | if watch.is_noticed { 0 } else { UNREAD };
            let since = trace.map_or(at, |trace| trace.since);
            let entry =
                Entry { event: event.clone(), at, role, since, is_remembered: watch.is_source || role & PAUSING != 0 };
            self.owned += Q::event_bytes(Q::lend(&entry.event));
            self.entries.reserve_exact(1);
            self.entries.push(entry);
        }
        if recovers || self.len() >= self.crowded {
            self.collect(engine);
        } else if self.unsurveyed.is_multiple_of(SMALL) {
            self.collect_if_stale(engine);
        }
        Ok(any)
    }
}
