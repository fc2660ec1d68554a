//! Finds the paths through a log, depth first.
//!
//! A search goes [`backward`] from the closing event where it can, since every link then leads to a
//! match. It goes [`forward`] from a start where starts are reported one by one, or where a guard
//! remembers an event across others.
//!
//! Two drivers take the same steps. The macro generates a loop for each state, which is as fast as
//! one written by hand. The [`walker`] keeps a stack instead, so it can pause between matches and
//! follow paths of any length.

pub mod backward;
pub mod forward;
pub mod loops;
pub mod walker;

use core::ops::ControlFlow;

use super::Logged;
use super::log::{Array, Blank, Log, NOWHERE, Place, index};
use crate::plan::table::{MoveId, Moves, StateId};
use crate::query::path::{Record, Step};

/// An entry, and those of its moves that a path could take next.
#[derive(Clone, Copy)]
pub struct Candidate {
    pub place: Place,
    pub moves: Moves,
}

/// The entries that are left to try in a state.
#[derive(Clone, Copy)]
pub struct Scan {
    next: Place,
    /// Going forward, the last of them.
    last: Place,
}

impl Scan {
    const DONE: Self = Self { next: NOWHERE, last: NOWHERE };
}

/// The end of a path that is being searched.
#[derive(Clone)]
pub struct Run<Q: Logged> {
    place: Place,
    /// The number of entries on the path.
    depth: u32,
    /// The move that it took last.
    taken: MoveId,
    registers: Q::Registers,
    partial: Q::Partial,
    tracks: Q::Tracks,
}

/// What a search keeps of a run so that it need not fail twice.
#[derive(Clone, Copy)]
pub struct Track {
    /// Runs that take one move on one entry in the same context have the same future.
    context: u64,
    /// The context of the runs that carry what this one has just set.
    inner_context: u64,
    /// [`Counters::found`] when the run was reached.
    found_before: u64,
    /// The position of the event that a deferred `NOT` forbade to it, or the greatest there is.
    forbidden_at: u64,
}

impl Blank for Track {
    const BLANK: Self = Self { context: 0, inner_context: 0, found_before: 0, forbidden_at: u64::MAX };
}

impl<Q: Logged> Run<Q> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn root() -> Self {
        let (registers, partial) = Default::default();
        Self { place: NOWHERE, depth: 0, taken: 0, registers, partial, tracks: Array::BLANK }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn track(&self) -> Track {
        self.tracks.as_ref().first().copied().unwrap_or(Track::BLANK)
    }
}

/// What outlasts one search.
#[derive(Clone)]
pub struct Counters {
    /// The last context that was handed out, and that of the runs which carry no register.
    contexts: u64,
    bare_context: u64,
    /// Goes up at each match, and wherever one could have been.
    found: u64,
    /// Whether a run was met that had not ended before this push.
    pub met_live_run: bool,
}

impl Counters {
    pub const ZERO: Self = Self { contexts: 0, bare_context: 0, found: 0, met_live_run: false };

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn new_context(&mut self) -> u64 {
        self.contexts += 1;
        self.contexts
    }

    /// Forgets what earlier searches found, as the log or the goal is another now.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn begin(&mut self) {
        self.bare_context = self.new_context();
    }
}

pub struct Search<'a, Q: Logged> {
    pub parameters: &'a Q::Parameters,
    /// The log's entries, and then the closing one if there is one.
    pub entries: &'a mut [Record<Q>],
    pub log: &'a Log<Q>,
    pub counters: &'a mut Counters,
    /// The position of the push.
    pub at: u64,
    /// The latest entry before the closing one that is worth trying.
    pub resume: Place,
    /// The one move to begin with, if rules have their own windows.
    pub closing: MoveId,
}

impl<Q: Logged> Search<'_, Q> {
    const TRACKS: bool = size_of::<Q::Tracks>() > 0;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn entry(&self, place: Place) -> &Record<Q> {
        &self.entries[index(place)]
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn step(&self, run: &Run<Q>) -> Step {
        Step { slot: index(run.place) as u32, label: Q::label(run.taken, &self.entry(run.place).data) }
    }

    /// The run after a move whose guards have passed.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn extend(&self, run: &Run<Q>, id: MoveId, place: Place, registers: Q::Registers, track: Track) -> Run<Q> {
        let data = &self.entry(place).data;
        let mut partial = run.partial.clone();
        Q::absorb(&mut partial, Q::label(id, data), data);
        let mut tracks = Q::Tracks::BLANK;
        tracks.as_mut().fill(Track { found_before: self.counters.found, ..track });
        Run { place, depth: run.depth + 1, taken: id, registers, partial, tracks }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn count_one(&mut self) {
        if const { Self::TRACKS } {
            self.counters.found += 1;
        }
    }

    /// How an earlier search beyond a move ended, if there was one in this context.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn recall(&self, id: MoveId, place: Place, context: u64) -> Option<bool> {
        let memo = self.entry(place).notes.memos.as_ref()[Q::DEFERRALS.get(id)?.memo?];
        (memo / 2 == context).then_some(memo % 2 == 1)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn remember(&mut self, run: &Run<Q>, was_fruitful: bool) {
        if let Some(memo) = Q::DEFERRALS.get(run.taken).and_then(|deferral| deferral.memo) {
            self.entries[index(run.place)].notes.memos.as_mut()[memo] =
                2 * run.track().context + u64::from(was_fruitful);
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn was_fruitful(&self, run: &Run<Q>) -> bool {
        self.counters.found != run.track().found_before
    }
}

/// A direction, and a goal.
pub trait Route {
    /// The state in which a path is after a move, unless it is complete.
    fn onward<Q: Logged>(id: MoveId) -> Option<StateId>;
    fn scan<Q: Logged>(search: &Search<'_, Q>, state: StateId, run: &Run<Q>) -> Scan;
    fn next<Q: Logged>(search: &Search<'_, Q>, state: StateId, run: &Run<Q>, scan: &mut Scan) -> Option<Candidate>;
    /// The candidate after all those of the scan: the closing entry.
    fn last<Q: Logged>(search: &mut Search<'_, Q>, state: StateId, run: &Run<Q>) -> Option<Candidate>;
    /// Takes one of a candidate's moves, unless a deferred guard fails or it is known to lead nowhere.
    fn take<Q: Logged>(search: &mut Search<'_, Q>, id: MoveId, place: Place, run: &Run<Q>) -> Option<Run<Q>>;
    /// Notes how the search beyond a run ended.
    fn leave<Q: Logged>(search: &mut Search<'_, Q>, run: &Run<Q>);

    /// The move to try first.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn choose<Q: Logged>(_: &Search<'_, Q>, candidate: Candidate) -> MoveId {
        candidate.moves.trailing_zeros() as MoveId
    }
}

/// What the generated loops call: the steps of a `Route`, and the visitor of the matches.
pub trait Lister<Q: Logged> {
    fn scan(&self, state: StateId, run: &Run<Q>) -> Scan;
    fn next(&self, state: StateId, run: &Run<Q>, scan: &mut Scan) -> Option<Candidate>;
    fn last(&mut self, state: StateId, run: &Run<Q>) -> Option<Candidate>;
    fn take(&mut self, id: MoveId, candidate: Candidate, run: &Run<Q>) -> Option<Run<Q>>;
    fn leave(&mut self, run: &Run<Q>);
    fn report(&mut self, run: &Run<Q>) -> ControlFlow<()>;
    /// Hands a path that has got too deep for recursion to the walker, and tells how that ended.
    fn hand_over(&mut self, state: StateId, run: &Run<Q>) -> Option<ControlFlow<()>>;
}
