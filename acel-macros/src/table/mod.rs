//! Works out an automaton's states at compile time, so that the runtime only has bits to move.
//!
//! | stage | makes |
//! |---|---|
//! | [`unfold`] | a [`Machine`] whose states include the flags, small counts and last events |
//! | [`determinise`] | one in which each match is one path, with `SELECT` folded in |
//! | [`assemble`] | a [`Table`] of moves, each with a bit |
//!
//! Each stage gives up on what it cannot express, or what gets too large. The query then runs on the
//! general plan.

mod anchor;
mod assemble;
mod determinise;
mod machine;
mod registers;
mod run;
mod symbolic;
mod unfold;

use std::collections::{BTreeMap, BTreeSet};

pub use anchor::Anchor;
pub use determinise::determinise;
pub use machine::Machine;
pub use run::{Lengths, collapse};
pub use unfold::unfold;

use crate::automaton::{Cond, Kinds, Op, Registers};
use crate::schema::{FieldId, Kind};

/// An event's bits are one word, of which a trellis needs three for itself.
pub const MOST_BITS: usize = 61;

/// An index into [`Table::states`].
pub type StateId = usize;
pub type MoveId = usize;

/// For each event type that passes at all, a formula over [`Table::tests`].
pub type Guard = BTreeMap<Kind, Cond>;

#[derive(Clone, Default)]
pub struct Table {
    pub states: Vec<State>,
    pub moves: Vec<Move>,
    /// The conditions that are evaluated once for an event. They read it, and perhaps the events
    /// just before it.
    pub tests: Vec<Cond>,
    /// The state in which matches wait out a closing `NOT`.
    pub awaits: Option<StateId>,
    /// The attributes that tests read from the events just before, and those that deferred guards
    /// read, each with the event types of which they do.
    pub recent: BTreeMap<FieldId, Kinds>,
    pub compared: BTreeMap<FieldId, Kinds>,
}

#[derive(Clone)]
pub struct State {
    /// The events that its runs can pass by.
    pub stays: Guard,
    /// Whether it has a bit for those, which it needs unless they are all or none.
    pub has_stay_bit: bool,
    /// The event types that a run only passes by if a deferred guard holds.
    pub doubts: BTreeMap<Kind, Vec<Op>>,
    /// The registers that deferred guards will read.
    pub keeps: Registers,
}

#[derive(Clone)]
pub struct Move {
    /// `None` if it starts a run.
    pub from: Option<StateId>,
    /// `None` if it completes a match.
    pub to: Option<StateId>,
    pub guard: Guard,
    pub labels: BTreeMap<Kind, usize>,
    /// The guards that differ from run to run, and the writes that such guards need.
    pub deferred: Vec<Op>,
}

impl State {
    pub fn never_waits(&self) -> bool {
        self.stays.is_empty()
    }

    pub fn always_waits(&self) -> bool {
        !self.never_waits() && !self.has_stay_bit
    }
}

impl Table {
    pub fn is_guarded(&self) -> bool {
        self.moves.iter().any(|step| !step.deferred.is_empty()) || self.has_doubts()
    }

    pub fn has_doubts(&self) -> bool {
        self.states.iter().any(|state| !state.doubts.is_empty())
    }

    pub fn leaving(&self, state: Option<StateId>) -> impl Iterator<Item = (MoveId, &Move)> {
        self.moves.iter().enumerate().filter(move |(_, step)| step.from == state)
    }

    pub fn entering(&self, state: Option<StateId>) -> impl Iterator<Item = (MoveId, &Move)> {
        self.moves.iter().enumerate().filter(move |(_, step)| step.to == state)
    }

    /// The chosen moves that can come after a state, by way of chosen moves.
    pub fn after(&self, state: Option<StateId>, is_chosen: impl Fn(&Move) -> bool) -> BTreeSet<MoveId> {
        let mut found = BTreeSet::new();
        let mut pending = Vec::from_iter(state);
        while let Some(state) = pending.pop() {
            for (id, step) in self.leaving(Some(state)).filter(|(_, step)| is_chosen(step)) {
                if found.insert(id) {
                    pending.extend(step.to);
                }
            }
        }
        found
    }

    /// Whether a match can be of any length.
    pub fn is_endless(&self) -> bool {
        self.is_endless_before(None)
    }

    /// The same, leaving out the wait in one state.
    pub fn is_endless_before(&self, state: Option<StateId>) -> bool {
        let waits = |id: StateId| Some(id) != state && !self.states[id].never_waits();
        let repeats = |(id, step): (MoveId, &Move)| self.after(step.to, |_| true).contains(&id);
        (0..self.states.len()).any(waits) || self.moves.iter().enumerate().any(repeats)
    }

    pub fn fits(&self) -> bool {
        let own = |state: &State| usize::from(state.has_stay_bit) + usize::from(!state.doubts.is_empty());
        !self.moves.is_empty() && self.moves.len() + self.states.iter().map(own).sum::<usize>() <= MOST_BITS
    }
}
