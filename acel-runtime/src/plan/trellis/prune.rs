//! Drops the entries of a log that no run holds any more.

use super::log::{Array, HELD, Log, NOWHERE, OPEN, Place, index};
use super::search::forward::Surviving;
use super::search::walker::Walker;
use super::search::{Candidate, Counters, Search};
use super::{Logged, Starts};
use crate::memory::storage::{Storage, swap};
use crate::plan::table::{Moves, State, States};
use crate::query::path::Record;
use crate::query::window::Window;

/// Drops the entries up to the floor. They end up after the others.
pub fn drop_expired<Q: Logged>(log: &mut Log<Q>, entries: &mut [Record<Q>]) {
    let floor = log.floor;
    if floor == NOWHERE {
        return;
    }
    log.lower();
    for kept in 0..log.len as usize {
        swap(entries, kept, kept + floor as usize);
        for link in entries[kept].notes.links.as_mut() {
            link.lower(floor);
        }
    }
}

/// Drops the entries that are on no path from a start to a live state: first those that lead to
/// none, going backwards, and then those that no start leads to, by replaying the rest.
pub fn drop_unreachable<Q: Logged>(log: &mut Log<Q>, entries: &mut [Record<Q>]) {
    if const { matches!(Q::STARTS, Starts::Earliest) && !Q::Window::BOUNDED && !Q::IS_GUARDED } {
        close_later_starts(log, entries);
    }
    let mut wanted = log.live(log.floor);
    let mut first = log.len + 1;
    while wanted != 0 && first > log.floor + 1 {
        first -= 1;
        wanted = keep_leading_to(Q::STATES, Q::ALL.starting, wanted, &mut entries[index(first)].notes.fired);
    }

    let last = core::mem::replace(&mut log.len, 0);
    log.floor = NOWHERE;
    log.slots = Array::BLANK;
    for place in first..last + 1 {
        let notes = &mut entries[index(place)].notes;
        notes.fired &= Q::open_to(log.live(NOWHERE)) | OPEN;
        notes.links = log.links();
        let fired = notes.fired;
        log.step(fired, log.len + 1);
        if fired & Q::ALL.moves != 0 {
            swap(entries, log.len as usize, index(place));
            log.len += 1;
        }
    }
}

/// Leaves an entry the bits that lead to `wanted`, and returns the states that are wanted before it.
fn keep_leading_to(states: &[State], starting: Moves, wanted: States, fired: &mut Moves) -> States {
    let mut useful = 0;
    for (id, state) in states.iter().enumerate() {
        useful |= (state.entering | state.stay()) & (wanted >> id & 1).wrapping_neg();
    }
    if *fired & OPEN == 0 {
        useful &= !starting;
    }
    *fired &= useful;
    if *fired & starting != 0 {
        *fired |= OPEN;
    }
    let mut before = 0;
    for (id, state) in states.iter().enumerate() {
        let is_wanted = *fired & state.leaving != 0 || (wanted >> id & 1 != 0 && state.outlasts(*fired));
        before |= States::from(is_wanted) << id;
    }
    before
}

/// With no window, the earliest start in a state wins `SELECT FIRST` for as long as any is there.
fn close_later_starts<Q: Logged>(log: &Log<Q>, entries: &mut [Record<Q>]) {
    for (place, entry) in (1..=log.len).zip(entries) {
        if log.slots.as_ref().iter().all(|slot| slot.earliest_start != place) {
            entry.notes.fired &= !OPEN;
        }
    }
}

/// Takes their moves from the entries that deferred guards keep out of every live run. This
/// searches from each start, so it is left until memory depends on it.
pub fn test_guards<Q: Logged, S: Storage>(
    parameters: &Q::Parameters,
    log: &Log<Q>,
    entries: &mut [Record<Q>],
    walker: &mut Walker<Q, S>,
    counters: &mut Counters,
) {
    counters.begin();
    let mut search = Search { parameters, entries, log, counters, at: u64::MAX, resume: Place::MAX, closing: 0 };
    for place in log.floor + 1..log.len + 1 {
        let fired = search.entries[index(place)].notes.fired;
        if fired & OPEN != 0 {
            walker.begin(Candidate { place, moves: fired & Q::ALL.starting & Q::ALL.continuing() });
            walker.advance::<Surviving>(&mut search, |_, _| true);
        }
    }
    for entry in &mut search.entries[..log.len as usize] {
        entry.notes.fired &= if entry.notes.fired & HELD != 0 { !HELD } else { Q::ALL.stays };
    }
}
