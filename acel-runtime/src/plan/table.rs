//! An automaton whose states the compiler has worked out, so that no event builds or hashes any.
//!
//! The compiler folds flags, small counts, projections and selections into the states, until each
//! match is exactly one path. `A ; B+ ; C` becomes:
//!
//! ```text
//!        move 0: A              move 1: B              move 2: C
//! start ----------->  state 0 ------------>  state 1 ------------> match
//!                     (waits)                (waits)  ↺ move 3: B
//! ```
//!
//! An event is then a set of bits: the moves whose guards it passes, and the states that may pass it
//! by. A guard on the events just before is among them, since under `:` those are the same for every
//! run. A guard on any other earlier event differs from run to run. It is *deferred*: its bit is set
//! all the same, and the plan tests it later.

use crate::query::{Enriched, Keeps};

/// An index into [`Table::STATES`].
pub type StateId = usize;
/// An index into [`Table::MOVES`].
pub type MoveId = usize;
/// Bit `i` stands for state `i`.
pub type States = u64;
/// Bit `i` stands for move `i`. The states' own bits come after those.
pub type Moves = u64;

/// A transition that takes an event.
#[derive(Clone, Copy)]
pub struct Move {
    /// `None` if it starts a run.
    pub from: Option<StateId>,
    /// `None` if it completes a match.
    pub to: Option<StateId>,
}

#[derive(Clone, Copy)]
pub struct State {
    pub waits: Waits,
    pub entering: Moves,
    pub leaving: Moves,
    /// The bit of the events that it passes by only if a deferred guard allows. Most states have none.
    pub doubts: Moves,
}

/// Which events a state's runs can pass by.
#[derive(Clone, Copy)]
pub enum Waits {
    /// None, as before a `:`.
    Never,
    /// All, as before a `;`.
    Always,
    /// Those that have this bit, as under a `NOT`.
    While(Moves),
}

impl State {
    /// The bit of [`Waits::While`], or none.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub const fn stay(&self) -> Moves {
        if let Waits::While(bit) = self.waits { bit } else { 0 }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub const fn outlasts(&self, event: Moves) -> bool {
        matches!(self.waits, Waits::Always) || event & self.stay() != 0
    }
}

pub trait Table: Keeps {
    const STATES: &'static [State];
    const MOVES: &'static [Move];
    /// How many events back the guards look.
    const LOOKS_BACK: usize;
    /// Whether a state that never waits is also ended by events that the index files elsewhere.
    const GAPS: bool;

    /// The bits of an event. `recent(1)` is its key's event before it, and is only read for the
    /// states that are `live`.
    fn passes<'a>(
        parameters: &Self::Parameters,
        event: &Enriched<'_, '_, Self>,
        live: States,
        recent: impl Fn(usize) -> Option<&'a Self::Data>,
    ) -> Moves;

    /// What a move writes into a match.
    fn label(id: MoveId, data: &Self::Data) -> u16;

    /// The sets that follow from the above.
    const ALL: &'static Summary = &Summary::of(Self::STATES, Self::MOVES);

    /// `None` if an event leaves every run as it is. Otherwise its bits, which are left for later if
    /// they depend on its key's last events.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn sift(parameters: &Self::Parameters, event: &Enriched<'_, '_, Self>) -> Option<Moves> {
        if const { Self::LOOKS_BACK > 0 } {
            return Some(0);
        }
        let passes = Self::passes(parameters, event, 0, |_| None);
        let Summary { moves, doubts, stays, hasty, .. } = *Self::ALL;
        let is_idle = passes & (moves | doubts | stays) == stays && (hasty == 0 || Self::GAPS);
        (!is_idle).then_some(passes)
    }

    /// The states that have runs after an event.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn live_after(live: States, fired: Moves) -> States {
        let mut after = 0;
        for (id, state) in Self::STATES.iter().enumerate() {
            after |= States::from((fired & state.entering != 0) | (live >> id & 1 != 0) & state.outlasts(fired)) << id;
        }
        after
    }

    /// The bits that mean something to runs in these states, or to a new run.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn open_to(live: States) -> Moves {
        let mut open = Self::ALL.starting;
        for (id, state) in Self::STATES.iter().enumerate() {
            open |= (state.leaving | state.stay() | state.doubts) & (live >> id & 1).wrapping_neg();
        }
        open
    }
}

pub struct Summary {
    pub moves: Moves,
    pub starting: Moves,
    pub closing: Moves,
    pub stays: Moves,
    pub doubts: Moves,
    /// The states that never wait.
    pub hasty: States,
    /// The states that always do.
    pub patient: States,
    /// Whether no state waits.
    pub is_hasty: bool,
    /// Whether no run comes back to a state either, so that none is longer than there are states.
    pub is_brief: bool,
}

impl Summary {
    const fn of(states: &[State], moves: &[Move]) -> Self {
        let mut all = Self {
            moves: 0,
            starting: 0,
            closing: 0,
            stays: 0,
            doubts: 0,
            hasty: 0,
            patient: 0,
            is_hasty: true,
            is_brief: true,
        };
        let mut id = 0;
        while id < moves.len() {
            all.moves |= 1 << id;
            all.starting |= (moves[id].from.is_none() as Moves) << id;
            all.closing |= (moves[id].to.is_none() as Moves) << id;
            all.is_brief &= !matches!(moves[id], Move { from: Some(from), to: Some(to) } if to <= from);
            id += 1;
        }
        id = 0;
        while id < states.len() {
            all.stays |= states[id].stay();
            all.doubts |= states[id].doubts;
            all.hasty |= (matches!(states[id].waits, Waits::Never) as States) << id;
            all.patient |= (matches!(states[id].waits, Waits::Always) as States) << id;
            all.is_hasty &= matches!(states[id].waits, Waits::Never);
            all.is_brief &= all.is_hasty;
            id += 1;
        }
        all
    }

    /// The moves after which a run goes on.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub const fn continuing(&self) -> Moves {
        self.moves & !self.closing
    }
}

/// The members of a set of bits, lowest first.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn members(mut set: u64) -> impl Iterator<Item = usize> {
    core::iter::from_fn(move || {
        let lowest = (set != 0).then_some(set.trailing_zeros() as usize);
        set &= set.wrapping_sub(1);
        lowest
    })
}
