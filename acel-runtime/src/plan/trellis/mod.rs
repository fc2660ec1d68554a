//! The plan for a [table](super::table): each key logs its events, and a match is a path through
//! the log.
//!
//! Draw a key's events as columns and the states as rows. An entry of the log notes which moves its
//! event *fired*: those whose guards it passed, from a state that had a run. For `A ; B+ ; C`:
//!
//! ```text
//! place      1     2     3     4     5
//! event      A     B     A     B     C
//! start      ╷           ╷
//! state 0    ●─────┬─────●─────┐
//! state 1          ●───────────●─────┐
//! match                              ●
//! ```
//!
//! Each way from a start to the closing event is one match, here 1 2 5, 1 2 4 5, 1 4 5 and 3 4 5.
//! So an event is written once, however many runs take it, and an update is a few operations on bits
//! for each move.
//! Matches are only [searched](search) for when they are listed, by loops that the macro generates.
//!
//! The window drops entries from the front. Beside its log, a key has a [slot](log::Slot) for each
//! state with the latest start of any run in it, which says at once whether an event closes a match.
//! Only deferred guards make a push search, and then only until the first match.

mod deadlines;
mod forbid;
mod listing;
pub mod log;
mod prune;
mod room;
pub mod search;
mod tiny;
mod update;
#[cfg(feature = "alloc")]
mod waiting;

use core::ops::{ControlFlow, Range};

use deadlines::Deadlines;
use log::{Array, Link, Log, NOWHERE, Place, Slot, Trail};
use search::walker::Walker;
use search::{Candidate, Counters, Lister, Route, Run, Track};

use super::table::{MoveId, Moves, StateId, Table};
use super::{Arrival, Census, Plan};
use crate::Error;
use crate::attribute::seed::Seed;
use crate::memory::Arena;
use crate::memory::budget::Budget;
use crate::memory::keys::{Lookup, Map};
use crate::memory::storage::Storage;
#[cfg(feature = "alloc")]
use crate::plan::waiting::{Examples, Inquiry};
use crate::query::path::{Record, Step};
use crate::query::window::{Cutoff, Tick, Window};
use crate::query::{Enriched, Keys, Paths, Stamp};

/// Which starts a closing event reports, where the table does not settle it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Starts {
    Every,
    /// The earliest that has a match.
    Earliest,
    /// Those that have had none before.
    Unserved,
}

/// Which of the paths from one end are reported, where the table does not settle it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pick {
    All,
    /// The search meets the best first, and it has no ties.
    First,
    /// Those with the best footprint.
    Best,
}

/// What a search needs to know of a move, so that it need not fail there twice.
#[derive(Clone, Copy)]
pub struct Deferral {
    /// The registers that it sets, and those that it keeps as they were, as bits.
    pub sets: u32,
    pub carries: u32,
    /// Its index in [`Trail::memos`] and in [`Trail::deaths`].
    pub memo: Option<usize>,
    pub death: Option<usize>,
}

/// A table that runs on a trellis.
pub trait Logged: Table + Paths<Notes = Trail<Self>> {
    /// One for each state.
    type Slots: Array<Slot>;
    /// One for each state if searches go backwards, and otherwise none.
    type Links: Array<Link>;
    type Memos: Array<u64>;
    type Deaths: Array<u64>;
    /// The deepest path that the generated loops follow by themselves.
    type Steps: Array<Step>;
    /// One if there are [`DEFERRALS`](Self::DEFERRALS), and otherwise none.
    type Tracks: Array<Track>;
    /// What deferred guards remember along a path.
    type Registers: Clone + Default;
    /// The direction that [`Paths::FORWARD`] names.
    type Route: Route;
    /// [`Fixed<0>`](crate::Fixed) unless the query ends in an absence, so that none pays for it.
    type Deadlines<S: Storage>: Storage;

    const STARTS: Starts = Starts::Every;
    const PICK: Pick = Pick::All;
    /// Whether a later run in a state beats the earlier ones, as under `SELECT LAST`.
    const PREFERS_LATE: bool = false;
    /// The fewest and the most events of a match, where the only state never waits and would
    /// otherwise be repeated.
    const SHORTEST: u32 = 1;
    const LONGEST: Option<u32> = None;
    /// The state in which matches wait out a closing `NOT`.
    const AWAITS: Option<StateId> = None;
    /// Whether every start between two that wait there has a match too.
    const AWAITS_ALL_BETWEEN: bool = false;
    /// Whether any guard is deferred.
    const IS_GUARDED: bool = false;
    /// Whether the only deferred guard compares the closing entry with the start, and a backward
    /// search tests it on reaching that.
    const TESTS_AT_START: bool = false;
    /// Whether the closing `NOT` compares events with the start, which then notes the last that it forbade.
    const FORBIDS_BY_START: bool = false;
    /// One for each move, or none if no path of a search can lead far for nothing.
    const DEFERRALS: &'static [Deferral] = &[];

    /// Whether the closing moves are those of rules with different windows. The log has the widest.
    const HAS_OWN_WINDOWS: bool = false;

    /// Whether the window of a closing move's rule covers a match.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn admits(_id: MoveId, _parameters: &Self::Parameters, _start: Stamp<Self>, _now: Stamp<Self>) -> bool {
        true
    }

    /// The generated loops: reports the paths that begin with one of these moves.
    fn list(lister: &mut impl Lister<Self>, root: Candidate, run: &Run<Self>) -> ControlFlow<()>;

    /// The registers after a move on the entry at `place`, unless a deferred guard fails.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn follow(
        _id: MoveId,
        _parameters: &Self::Parameters,
        _entries: &[Record<Self>],
        _place: Place,
        registers: &Self::Registers,
    ) -> Option<Self::Registers> {
        Some(registers.clone())
    }

    /// The registers after a move that carries none.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn recall(
        _id: MoveId,
        _parameters: &Self::Parameters,
        _entries: &[Record<Self>],
        _place: Place,
    ) -> Self::Registers {
        Self::Registers::default()
    }

    /// Tests the closing entry at `place` as soon as a move has set all that its guard reads.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn may_close(
        _id: MoveId,
        _parameters: &Self::Parameters,
        _entries: &[Record<Self>],
        _place: Place,
        _registers: &Self::Registers,
    ) -> bool {
        true
    }

    /// Whether a run may pass by an event that its state [doubts](super::table::State::doubts).
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn survives(
        _state: StateId,
        _parameters: &Self::Parameters,
        _event: &Enriched<'_, '_, Self>,
        _entries: &[Record<Self>],
        _registers: &Self::Registers,
    ) -> bool {
        true
    }
}

/// What one event does to its key.
pub struct Draft {
    lookup: Lookup,
    /// The event's bits, and those of them that meet a run.
    passes: Moves,
    fired: Moves,
    /// The log's floor, if the event is accepted.
    floor: Place,
}

#[derive(Clone)]
pub struct Trellis<Q: Logged, S: Storage> {
    keys: Keys<Q, Log<Q>, S>,
    arena: Arena<Record<Q>, S>,
    deadlines: Deadlines<Q, Q::Deadlines<S>>,
    /// The position after the last match. With an index, `CONSUME` ends the runs of the other keys
    /// only when those are next looked at.
    consumed: u64,
    upkeep: room::Upkeep<Stamp<Q>>,
    results: Results<Q>,
    walker: Walker<Q, S>,
    counters: Counters,
}

/// Where the results of the last push are.
#[derive(Clone)]
struct Results<Q: Logged> {
    /// The log that the push changed, as it was before.
    log: Log<Q>,
    /// Its key. Absences are reported for other keys too.
    key: Option<usize>,
    /// The position of the push, whose event ends no run in time to stop these results.
    at: u64,
    /// Where searches begin: places in that log, deadlines, or closing moves.
    roots: Range<u64>,
    /// The root that `next` is at, and those after it.
    current: Option<u64>,
    unlisted: Range<u64>,
    /// The latest entry before the closing one that is worth trying.
    resume: Place,
}

impl<Q: Logged, S: Storage> Plan<Q> for Trellis<Q, S> {
    // On tiny storage and with no absence all its bytes are zero, so a firmware needs no copy of it in flash.
    const EMPTY: Self = Self {
        keys: Map::EMPTY,
        arena: Arena::EMPTY,
        deadlines: Deadlines::EMPTY,
        consumed: 0,
        upkeep: room::Upkeep::new::<S>(Q::Window::ORIGIN),
        results: Results {
            log: Log { slots: Array::UNREAD, ..Log::EMPTY },
            key: None,
            at: 0,
            roots: 0..0,
            current: None,
            unlisted: 0..0,
            resume: NOWHERE,
        },
        walker: Walker::EMPTY,
        counters: Counters::ZERO,
    };

    const IS_CLOCKED: bool = Q::AWAITS.is_some();

    type Interest = Moves;
    type Draft = Draft;

    fn seed(&mut self, seed: Seed) {
        self.keys.seed(seed);
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn sift(arrival: &Arrival<'_, '_, Q>) -> Option<Moves> {
        Q::sift(arrival.parameters, arrival.event)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn find(&self, event: &Q::Lent<'_>, hash: Option<u32>) -> Lookup {
        self.keys.find(event, hash)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn draft(
        &mut self,
        arrival: &Arrival<'_, '_, Q>,
        passes: Moves,
        lookup: Lookup,
        _: &mut Budget,
    ) -> Result<Draft, Error> {
        Ok(self.fire(arrival, passes, lookup))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn fits(&self, draft: &Draft, arrival: &Arrival<'_, '_, Q>, budget: &Budget) -> bool {
        // Whichever test is easier to predict comes first.
        let needs_none = draft.fired & Q::ALL.moves == 0;
        if !Self::WRITES_ANYWAY && needs_none {
            return true;
        }
        self.has_room(draft, arrival, budget) || needs_none
    }

    #[cold]
    #[inline(never)]
    fn make_room(&mut self, draft: Draft, arrival: Arrival<'_, '_, Q>, budget: &mut Budget) -> Result<(), Error> {
        self.find_room(&draft, &arrival, budget)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn commit(&mut self, draft: Draft, arrival: &Arrival<'_, '_, Q>, budget: &mut Budget) -> bool {
        let Arrival { parameters, tick, .. } = arrival;
        // Deadlines are only passed once no guard is left that could panic.
        let passing = if const { Q::AWAITS.is_some() } { self.deadlines.passing(&tick.cutoff) } else { 0..0 };
        let is_due = !passing.is_empty() && self.open_absences(parameters, passing.clone());
        if let Ok(key) = draft.lookup {
            if is_due {
                self.results.log = self.keys.get(key).clone();
                self.results.key = Some(key);
                self.results.at = tick.at;
            }
            if const { Q::ALL.doubts != 0 } && draft.fired & Q::ALL.doubts != 0 {
                self.end_forbidden(key, &draft, arrival);
            }
        }
        if const { Q::AWAITS.is_some() } {
            self.deadlines.pass(passing);
        }
        let Ok(key) = draft.lookup else { return is_due };
        self.apply(key, &draft, arrival, budget) || is_due
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn advance(&mut self, parameters: &Q::Parameters, tick: &Tick<Q::Window>, _: &mut Budget) -> bool {
        if const { Q::AWAITS.is_none() } {
            return false;
        }
        let passing = self.deadlines.passing(&tick.cutoff);
        let is_due = !passing.is_empty() && self.open_absences(parameters, passing.clone());
        self.deadlines.pass(passing);
        is_due
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn may_be_due(&self, cutoff: &Cutoff<Q::Window>) -> bool {
        self.deadlines.is_due(cutoff)
    }

    #[inline]
    fn is_waiting(&self) -> bool {
        self.deadlines.has_open()
    }

    fn squeeze(&mut self, parameters: &Q::Parameters, cutoff: &Cutoff<Q::Window>, budget: &mut Budget) {
        self.collect_all(parameters, cutoff, budget);
    }

    fn rewind(&mut self) {
        self.results.unlisted = self.roots();
        self.results.current = None;
    }

    fn next(&mut self, parameters: &Q::Parameters, _: &Cutoff<Q::Window>) -> Option<Q::Match<'_>> {
        self.walk(parameters)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn try_for_each(
        &mut self,
        parameters: &Q::Parameters,
        cutoff: Cutoff<Q::Window>,
        visit: impl FnMut(Q::Match<'_>) -> ControlFlow<()>,
    ) {
        if const { matches!(Q::PICK, Pick::Best) } {
            super::one_by_one(self, parameters, cutoff, visit);
        } else {
            self.list(parameters, visit);
        }
    }

    fn consume(&mut self, event: &Q::Lent<'_>, at: u64) {
        self.consumed = at + 1;
        if let Ok(key) = self.keys.find(event, None) {
            self.keys.get_mut(key).end_runs();
        }
    }

    fn census(&self, _: &Q::Parameters, cutoff: &Cutoff<Q::Window>) -> Census {
        let mut census = Census::default();
        for key in 0..self.keys.len() {
            let stored = self.needed(key, cutoff).len();
            census.live_keys += usize::from(stored > 0);
            census.stored_events += stored;
        }
        census
    }

    #[inline]
    fn is_inert(&self, draft: &Draft, _: &Arrival<'_, '_, Q>) -> bool {
        let closing_matters = Q::CONSUME || Q::STARTS == Starts::Unserved;
        let lasting = Q::ALL.doubts | if closing_matters { Q::ALL.moves } else { Q::ALL.continuing() };
        let live = draft.lookup.map_or(0, |key| self.keys.get(key).live(draft.floor));
        draft.fired & lasting == 0 && Q::live_after(live, draft.fired) == live
    }

    #[cfg(feature = "alloc")]
    fn waiting(&self, key: usize, inquiry: &Inquiry<'_, Q>, examples: &mut Examples) {
        self.add_examples(key, inquiry, examples);
    }

    fn slots(&self) -> usize {
        self.keys.len()
    }

    fn key_horizon(&self, key: usize, _: &Q::Parameters, cutoff: &Cutoff<Q::Window>) -> Option<u64> {
        self.needed(key, cutoff).first().map(|entry| entry.at)
    }
}
