//! From the closing entry to the starts, along the entries' links.
//!
//! A link has the latest start behind it, so the search turns back as soon as all of those have
//! expired. A deferred guard here compares an entry with the one before it on the path. What lies
//! before an entry never changes, so a move that once led to no start is struck out for good.
//! If the guard compares the start with the closing entry instead, that only holds for one search,
//! and goes into a memo.

use super::{Candidate, Route, Run, Scan, Search, Track};
use crate::plan::table::{MoveId, StateId, members};
use crate::plan::trellis::log::{Blank, NOWHERE, Place, index};
use crate::plan::trellis::{Logged, Pick};

pub struct Backward;

/// The last entry before `place` that entered a state, if a run there had not expired.
#[cfg_attr(not(debug_assertions), inline(always))]
fn follow<Q: Logged>(search: &Search<'_, Q>, state: StateId, place: Place) -> Place {
    let link = search.entry(place).notes.links.as_ref()[state];
    let newest = if Q::ALL.hasty >> state & 1 != 0 { place - 1 } else { link.newest };
    if link.latest_start > search.log.floor { newest } else { NOWHERE }
}

impl Route for Backward {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn onward<Q: Logged>(id: MoveId) -> Option<StateId> {
        Q::MOVES[id].from
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn scan<Q: Logged>(search: &Search<'_, Q>, state: StateId, run: &Run<Q>) -> Scan {
        let mut next = follow(search, state, run.place);
        if Q::IS_GUARDED && run.depth == 1 {
            next = next.min(search.resume);
        }
        Scan { next, last: NOWHERE }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn next<Q: Logged>(search: &Search<'_, Q>, id: StateId, _: &Run<Q>, scan: &mut Scan) -> Option<Candidate> {
        let (state, place) = (&Q::STATES[id], scan.next);
        let notes = &search.entries.get(index(place))?.notes;
        scan.next = if state.outlasts(notes.fired) { follow(search, id, place) } else { NOWHERE };
        let is_only_way_in = state.entering.is_power_of_two() && !Q::IS_GUARDED;
        Some(Candidate { place, moves: if is_only_way_in { state.entering } else { notes.fired & state.entering } })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn last<Q: Logged>(_: &mut Search<'_, Q>, _: StateId, _: &Run<Q>) -> Option<Candidate> {
        None
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn take<Q: Logged>(search: &mut Search<'_, Q>, id: MoveId, place: Place, run: &Run<Q>) -> Option<Run<Q>> {
        let track = Track { context: search.counters.bare_context, ..Track::BLANK };
        if const { Q::TESTS_AT_START } {
            let Search { parameters, entries, log, .. } = &*search;
            let may_close =
                Q::may_close(id, parameters, entries, log.len + 1, &Q::recall(id, parameters, entries, place));
            (may_close && search.recall(id, place, track.context).is_none()).then_some(())?;
        } else if Q::IS_GUARDED && run.depth > 0 {
            let remembered = Q::recall(id, search.parameters, search.entries, place);
            Q::follow(run.taken, search.parameters, search.entries, run.place, &remembered)?;
        }
        Some(search.extend(run, id, place, Q::Registers::default(), track))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn leave<Q: Logged>(search: &mut Search<'_, Q>, run: &Run<Q>) {
        if !Q::IS_GUARDED || search.was_fruitful(run) {
            return;
        }
        if const { Q::TESTS_AT_START } {
            search.remember(run, false);
        } else {
            search.entries[index(run.place)].notes.fired &= !(1 << run.taken);
        }
    }

    /// `SELECT LAST` is likeliest to want the move whose own past is the latest.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn choose<Q: Logged>(search: &Search<'_, Q>, candidate: Candidate) -> MoveId {
        if Q::PICK != Pick::Best {
            return candidate.moves.trailing_zeros() as MoveId;
        }
        let lateness = |&id: &MoveId| Q::MOVES[id].from.map(|from| follow(search, from, candidate.place));
        members(candidate.moves).max_by_key(lateness).unwrap_or_default()
    }
}
