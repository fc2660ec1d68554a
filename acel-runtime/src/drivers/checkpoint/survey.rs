//! Which of a journal's entries are still needed, and by whom.

use std::boxed::Box;
use std::collections::HashMap;
use std::vec::Vec;

use crate::history::UNREAD;
use crate::matcher::core::{Core, Driven};
use crate::matcher::engine::Engine;
use crate::matcher::watch::{Claim, Holder, Outlook, Outlooks};
use crate::memory::storage::Storage;
use crate::query::Query;
use crate::query::window::{Cutoff, Window};

#[derive(Clone)]
pub struct Entry<E> {
    pub event: E,
    pub at: u64,
    pub first: Claim,
    /// Those of a set's other plans.
    pub more: Box<[Claim]>,
}

impl<E> Entry<E> {
    pub fn claims(&self) -> impl Iterator<Item = &Claim> + Clone {
        core::iter::once(&self.first).chain(&self.more)
    }

    /// What it owns on the heap.
    pub fn bytes<Q: Query<Event = E>>(&self) -> usize {
        Q::event_bytes(Q::lend(&self.event)) + size_of_val(&*self.more)
    }

    /// The claims that still stand, which take as many `uses` as there are claims.
    pub fn standing<'a>(&'a self, uses: &mut &'a [Use]) -> impl Iterator<Item = Claim> + Clone + use<'a, E> {
        let own = uses.split_off(..1 + self.more.len()).unwrap_or_default();
        self.claims().zip(own).filter_map(|(&claim, use_)| match use_ {
            Use::Automaton => Some(claim),
            Use::Stage => Some(Claim { role: claim.role | UNREAD, ..claim }),
            Use::Nobody => None,
        })
    }
}

/// Who needs a claim.
#[derive(Clone, Copy, PartialEq)]
pub enum Use {
    Automaton,
    Stage,
    Nobody,
}

/// A matcher at its own moment, or at that of the event which is about to come.
pub struct Survey<'a, Q: Query> {
    outlooks: Outlooks<'a, Q>,
}

fn reaches(horizon: Option<u64>, at: u64) -> bool {
    horizon.is_some_and(|horizon| horizon <= at)
}

impl<'a, Q: Driven> Survey<'a, Q> {
    pub fn now<S: Storage>(engine: &'a Engine<Q, S>) -> Option<Self> {
        Some(Self { outlooks: engine.core.outlooks(&engine.parameters, engine.cutoff()?, engine.clock().1) })
    }

    pub fn at<S: Storage>(engine: &'a Engine<Q, S>, at: u64, time: crate::query::Time<Q>) -> Option<Self> {
        let cutoff = Cutoff { now: Q::Window::stamp(at, time), ..engine.cutoff()? };
        (time >= engine.clock().1).then(|| Self { outlooks: engine.core.outlooks(&engine.parameters, cutoff, time) })
    }

    fn of(&self, claim: &Claim) -> Option<&dyn Outlook<Q>> {
        self.outlooks.get(claim.holder as usize)?.as_deref()
    }

    pub fn keys(&self) -> usize {
        self.outlooks.iter().flatten().map(|outlook| outlook.keys()).sum()
    }

    /// Whether an entry is of no use, unless for the derived attributes of another.
    pub fn is_stale(&self, entry: &Entry<Q::Event>) -> bool {
        let Entry { event, at, .. } = entry;
        !entry.claims().any(|claim| {
            let Some(outlook) = self.of(claim) else { return false };
            let key = outlook.key(event).filter(|_| claim.role & UNREAD == 0);
            reaches(key.and_then(|key| outlook.runs_horizon(key)), *at)
                || (claim.is_remembered && reaches(outlook.stage_horizon(event), *at))
        })
    }

    /// One for each claim of each entry.
    pub fn uses(&self, entries: &[Entry<Q::Event>]) -> Vec<Use> {
        const UNKNOWN: u64 = u64::MAX - 1;
        let keys = self.outlooks.iter().map(|outlook| outlook.as_ref().map_or(0, |outlook| outlook.keys()));
        let mut horizons: Vec<Vec<u64>> = keys.map(|keys| std::vec![UNKNOWN; keys]).collect();
        // By the hash of a partition. A collision only keeps more.
        let mut reached = HashMap::<(Holder, u32), u64>::new();
        let mut uses = Vec::with_capacity(entries.len());
        let claims = || entries.iter().flat_map(|entry| entry.claims().map(move |claim| (entry, claim)));
        for (Entry { event, at, .. }, claim) in claims() {
            let outlook = self.of(claim).filter(|outlook| {
                let Some(key) = outlook.key(event).filter(|_| claim.role & UNREAD == 0) else { return false };
                let horizon = &mut horizons[claim.holder as usize][key];
                if *horizon == UNKNOWN {
                    *horizon = outlook.runs_horizon(key).unwrap_or(u64::MAX);
                }
                *horizon <= *at
            });
            if let Some(outlook) = outlook.filter(|_| claim.since < *at) {
                let since = reached.entry((claim.holder, outlook.partition(event))).or_insert(claim.since);
                *since = claim.since.min(*since);
            }
            uses.push(if outlook.is_some() { Use::Automaton } else { Use::Nobody });
        }
        for ((Entry { event, at, .. }, claim), use_) in claims().zip(&mut uses) {
            let Some(outlook) = self.of(claim).filter(|_| claim.is_remembered && *use_ == Use::Nobody) else {
                continue;
            };
            let since = reached.get(&(claim.holder, outlook.partition(event))).copied();
            if reaches(since, *at) || reaches(outlook.stage_horizon(event), *at) {
                *use_ = Use::Stage;
            }
        }
        uses
    }
}
