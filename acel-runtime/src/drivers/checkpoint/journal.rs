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

use std::boxed::Box;
use std::vec::Vec;

use super::survey::{Entry, Survey};
use crate::Error;
use crate::drivers::footprint::Footprint;
use crate::history::Role;
use crate::matcher::core::{Core, Driven, Results};
use crate::matcher::engine::Engine;
use crate::matcher::watch::{Claim, Holder, Watch};
use crate::memory::storage::{SMALL, Storage, is_oversized};
use crate::query::{Own, Time};

/// An event to push, with what a replay knows of it.
pub struct Arrival<'a, E, T> {
    pub event: &'a E,
    pub at: u64,
    pub time: T,
    /// The plans that read it, and in which role. Otherwise all do.
    pub roles: Option<&'a [(Holder, Role)]>,
}

struct Claims<'a> {
    has_room: bool,
    roles: Option<&'a [(Holder, Role)]>,
    first: Option<Claim>,
    more: Vec<Claim>,
}

impl Watch for Claims<'_> {
    const IS_ON: bool = true;

    #[inline]
    fn role(&self, holder: Holder) -> Option<Role> {
        let Some(roles) = self.roles else { return Some(0) };
        roles.binary_search_by_key(&holder, |&(holder, _)| holder).ok().map(|index| roles[index].1)
    }

    #[inline]
    fn has_room(&self) -> bool {
        self.has_room
    }

    #[inline]
    fn claim(&mut self, claim: Claim) {
        if self.first.is_none() { self.first = Some(claim) } else { self.more.push(claim) }
    }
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

impl<E> Journal<E> {
    pub const EMPTY: Self = Self { entries: Vec::new(), owned: 0, crowded: 64, unsurveyed: 0, misleading: 0 };

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn bytes(&self) -> usize {
        self.entries.capacity() * size_of::<Entry<E>>() + self.owned
    }

    /// Calls `save` with each entry that a replay needs, and the claims that stand.
    pub fn each_needed<Q: Driven<Event = E>, S: Storage, Failure>(
        &self,
        engine: &Engine<Q, S>,
        mut save: impl FnMut(&Entry<E>, &[Claim]) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let uses = Survey::now(engine).map(|survey| survey.uses(&self.entries)).unwrap_or_default();
        let (mut uses, mut claims) = (&uses[..], Vec::new());
        for entry in &self.entries {
            claims.clear();
            claims.extend(entry.standing(&mut uses));
            if !claims.is_empty() {
                save(entry, &claims)?;
            }
        }
        Ok(())
    }

    fn collect<Q: Driven<Event = E>, S: Storage>(&mut self, engine: &Engine<Q, S>) {
        let Some(survey) = Survey::now(engine) else { return };
        let (uses, mut taken) = (survey.uses(&self.entries), 0);
        self.entries.retain_mut(|entry| {
            let own_uses = &uses[taken..];
            taken += 1 + entry.more.len();
            let first = entry.standing(&mut &*own_uses).next();
            if !entry.more.is_empty() {
                let more: Box<[Claim]> = entry.standing(&mut &*own_uses).skip(1).collect();
                self.owned = self.owned.saturating_sub(size_of_val(&*entry.more)) + size_of_val(&*more);
                entry.more = more;
            }
            match first {
                Some(first) => entry.first = first,
                None => self.owned = self.owned.saturating_sub(entry.bytes::<Q>()),
            }
            first.is_some()
        });
        if is_oversized(self.len(), self.entries.capacity()) {
            self.entries.shrink_to(4 * self.len());
        }
        self.crowded = (2 * self.len()).max(survey.keys() / 4).max(Self::EMPTY.crowded);
        self.unsurveyed = 0;
        self.misleading = self.stale_samples(&survey);
    }

    /// The earliest position that each holder has claimed.
    fn oldest(&self) -> Vec<u64> {
        let mut oldest = Vec::new();
        for entry in self.entries.iter().rev() {
            for holder in entry.claims().map(|claim| claim.holder as usize) {
                oldest.resize(oldest.len().max(holder + 1), u64::MAX);
                oldest[holder] = entry.at;
            }
        }
        oldest
    }

    /// A bit for each of an early, a middle and the last entry.
    fn stale_samples<Q: Driven<Event = E>>(&self, survey: &Survey<'_, Q>) -> u8 {
        let places = [self.len() / 64, self.len() / 2, self.len().saturating_sub(1)];
        let is_stale = |place: usize| self.entries.get(place).is_some_and(|entry| survey.is_stale(entry));
        places.into_iter().fold(0, |bits, place| bits << 1 | u8::from(is_stale(place)))
    }

    /// Gives memory back after a burst.
    pub fn collect_if_stale<Q: Driven<Event = E>, S: Storage>(&mut self, engine: &Engine<Q, S>) {
        const EARLY_AND_MIDDLE: u8 = 0b110;
        let is_large = self.bytes() > SMALL * SMALL;
        let stale = is_large.then(|| Survey::now(engine)).flatten().map_or(0, |survey| self.stale_samples(&survey));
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
    fn would_recover<Q: Driven<Event = E>>(&mut self, survey: &Survey<'_, Q>, footprint: Footprint) -> bool {
        let stale = self.stale_samples(survey);
        if stale & !self.misleading == 0 && self.unsurveyed <= self.len() / 64 {
            return false;
        }
        self.unsurveyed = 0;
        self.misleading = stale;
        let (mut freed, mut left) = (0, footprint.event + size_of::<Entry<E>>());
        let uses = survey.uses(&self.entries);
        let mut uses = &uses[..];
        for entry in &self.entries {
            let is_needed = entry.standing(&mut uses).next().is_some();
            *(if is_needed { &mut left } else { &mut freed }) += entry.bytes::<Q>() + size_of::<Entry<E>>();
        }
        freed > 0 && (left <= footprint.allowance() || freed >= footprint.event + size_of::<Entry<E>>())
    }

    /// Pushes an event into a matcher, and keeps it if that needs it.
    #[inline]
    pub fn push<Q: Driven<Event = E> + Own, S: Storage>(
        &mut self,
        engine: &mut Engine<Q, S>,
        Arrival { event, at, time, roles }: Arrival<'_, E, Time<Q>>,
    ) -> Result<Option<Results<Q, S>>, Error>
    where
        E: Clone,
    {
        self.unsurveyed += 1;
        let footprint = engine.footprint(Q::lend(event));
        let fits = self.fits(footprint) || self.make_room(footprint);
        let recovers =
            !fits && Survey::at(engine, at, time).is_some_and(|survey| self.would_recover(&survey, footprint));

        let mut claims = Claims { has_room: fits || recovers, roles, first: None, more: Vec::new() };
        let results = engine.accept(Some(at), time, Q::lend(event), &mut claims)?.results;
        if let Some(first) = claims.first {
            let entry = Entry { event: event.clone(), at, first, more: claims.more.into() };
            self.owned += entry.bytes::<Q>();
            self.entries.reserve_exact(1);
            self.entries.push(entry);
        }
        if recovers || self.len() >= self.crowded {
            self.collect(engine);
            let position = engine.clock().0;
            engine.core.unite(|| self.oldest(), position, &mut engine.budget);
        } else if self.unsurveyed.is_multiple_of(SMALL) {
            self.collect_if_stale(engine);
        }
        Ok(results)
    }
}
