//! From a start to the closing entry, or into the state that awaits an absence.
//!
//! The search carries the registers along, so a guard can read any earlier event. Here a path can
//! lead nowhere, and under a `+` there are exponentially many. So an entry keeps a *memo* of each
//! move that failed, with the *context* of the run: a number for the registers that the move
//! carries over from earlier entries. In `A ; B+ ; C FILTER B[price > A.price]` each `A` is a
//! context, and within it no `B` fails twice.

use super::{Candidate, Route, Run, Scan, Search, Track};
use crate::plan::table::{MoveId, StateId, Waits, members};
use crate::plan::trellis::Logged;
use crate::plan::trellis::log::{Blank, HELD, NOWHERE, Place, index};

/// The goal is a match.
pub struct Forward;

/// The goal is any run that has not ended. It reports nothing, and flags their entries as [`HELD`].
pub struct Surviving;

/// Whether a run was still in its state when the push began.
#[cfg_attr(not(debug_assertions), inline(always))]
fn is_present<Q: Logged>(search: &Search<'_, Q>, state: StateId, run: &Run<Q>) -> bool {
    let (place, forbidden_at) = (run.place, run.track().forbidden_at);
    let slot = &search.log.slots.as_ref()[state];
    let has_stayed = match Q::STATES[state].waits {
        Waits::Always => true,
        Waits::Never => place == search.log.len && slot.link.latest_start != NOWHERE,
        Waits::While(_) => slot.since <= place,
    };
    let is_allowed = match Q::STATES[state].doubts {
        0 => true,
        _ if Q::FORBIDS_BY_START => forbidden_at == u64::MAX || forbidden_at <= search.entry(place).at,
        _ => search.at <= forbidden_at,
    };
    has_stayed && is_allowed
}

/// Takes a move on an entry, unless a guard fails or its memo has the answer.
#[cfg_attr(not(debug_assertions), inline(always))]
fn take<Q: Logged>(search: &mut Search<'_, Q>, id: MoveId, place: Place, run: &Run<Q>) -> Option<Run<Q>> {
    let mut track = Track::BLANK;
    let mut known = None;
    if const { size_of::<Q::Memos>() + size_of::<Q::Deaths>() > 0 } {
        let deferral = Q::DEFERRALS[id];
        track.inner_context = search.counters.new_context();
        track.context = match deferral.carries {
            0 => search.counters.bare_context,
            carried if carried & Q::DEFERRALS[run.taken].sets != 0 => run.track().inner_context,
            _ => run.track().context,
        };
        known = search.recall(id, place, track.context);
        let deaths = &search.entry(place).notes.deaths;
        track.forbidden_at =
            deferral.death.map_or(run.track().forbidden_at, |index| deaths.as_ref()[index].wrapping_sub(1));
    }
    if known == Some(false) {
        search.counters.met_live_run = true;
        return None;
    }
    let registers = Q::follow(id, search.parameters, search.entries, place, &run.registers)?;
    if known == Some(true) {
        search.count_one();
        return None;
    }
    Some(search.extend(run, id, place, registers, track))
}

impl Route for Forward {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn onward<Q: Logged>(id: MoveId) -> Option<StateId> {
        Q::MOVES[id].to.filter(|&to| Some(to) != Q::AWAITS)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn scan<Q: Logged>(search: &Search<'_, Q>, id: StateId, run: &Run<Q>) -> Scan {
        let state = &Q::STATES[id];
        let next = run.place + 1;
        if matches!(state.waits, Waits::Never) {
            return Scan { next, last: next.min(search.log.len) };
        }
        // No entry after a target's newest has a move to it. And if a target's runs can only close,
        // those that entered before its present ones have ended.
        let mut useful = Scan { next: Place::MAX, last: NOWHERE };
        for to in members(state.leaving).filter_map(|id| Q::MOVES[id].to) {
            let slot = &search.log.slots.as_ref()[to];
            let only_closes = Q::STATES[to].leaving & Q::ALL.continuing() == 0;
            useful.next = useful.next.min(if only_closes { slot.since } else { NOWHERE });
            useful.last = useful.last.max(slot.link.newest.min(search.log.len));
        }
        Scan { next: if matches!(state.waits, Waits::Always) { next.max(useful.next) } else { next }, ..useful }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn next<Q: Logged>(search: &Search<'_, Q>, id: StateId, run: &Run<Q>, scan: &mut Scan) -> Option<Candidate> {
        let state = &Q::STATES[id];
        while scan.next <= scan.last {
            let place = scan.next;
            let entry = search.entries.get(index(place))?;
            if state.doubts != 0 && entry.at > run.track().forbidden_at {
                return None;
            }
            scan.next += 1;
            if !state.outlasts(entry.notes.fired) {
                scan.last = NOWHERE;
            }
            let moves = entry.notes.fired & state.leaving & Q::ALL.continuing();
            if moves != 0 {
                return Some(Candidate { place, moves });
            }
        }
        None
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn last<Q: Logged>(search: &mut Search<'_, Q>, state: StateId, run: &Run<Q>) -> Option<Candidate> {
        if Q::AWAITS.is_some() || !is_present(search, state, run) {
            return None;
        }
        if const { Q::IS_GUARDED } {
            search.counters.met_live_run = true;
        }
        let place = search.log.len + 1;
        Some(Candidate { place, moves: search.entry(place).notes.fired & Q::STATES[state].leaving & Q::ALL.closing })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn take<Q: Logged>(search: &mut Search<'_, Q>, id: MoveId, place: Place, run: &Run<Q>) -> Option<Run<Q>> {
        let run = take(search, id, place, run)?;
        if let Some(awaits) = Q::AWAITS {
            let has_ended = Q::MOVES[id].to == Some(awaits) && !is_present(search, awaits, &run);
            return (!has_ended).then_some(run);
        }
        if !Q::may_close(id, search.parameters, search.entries, search.log.len + 1, &run.registers) {
            search.counters.met_live_run = true;
            return None;
        }
        Some(run)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn leave<Q: Logged>(search: &mut Search<'_, Q>, run: &Run<Q>) {
        if Search::<Q>::TRACKS && !search.was_fruitful(run) {
            search.remember(run, false);
        }
    }
}

impl Route for Surviving {
    fn onward<Q: Logged>(id: MoveId) -> Option<StateId> {
        Q::MOVES[id].to
    }

    fn scan<Q: Logged>(search: &Search<'_, Q>, state: StateId, run: &Run<Q>) -> Scan {
        Forward::scan(search, state, run)
    }

    fn next<Q: Logged>(search: &Search<'_, Q>, state: StateId, run: &Run<Q>, scan: &mut Scan) -> Option<Candidate> {
        Forward::next(search, state, run, scan)
    }

    fn last<Q: Logged>(search: &mut Search<'_, Q>, state: StateId, run: &Run<Q>) -> Option<Candidate> {
        if is_present(search, state, run) {
            search.count_one();
        }
        None
    }

    fn take<Q: Logged>(search: &mut Search<'_, Q>, id: MoveId, place: Place, run: &Run<Q>) -> Option<Run<Q>> {
        take(search, id, place, run)
    }

    fn leave<Q: Logged>(search: &mut Search<'_, Q>, run: &Run<Q>) {
        let was_fruitful = search.was_fruitful(run);
        search.remember(run, was_fruitful);
        if was_fruitful {
            search.entries[index(run.place)].notes.fired |= HELD;
        }
    }
}
