//! Ends the runs of each state whose `NOT` looks at an earlier event.
//!
//! The guards come first, and only mark runs as doomed. So if one panics, no run has been ended.

use core::ops::Range;

use super::log::index;
use super::{Draft, Logged, Trellis};
use crate::memory::keys::Map;
use crate::memory::storage::Storage;
use crate::plan::Arrival;
use crate::plan::table::members;
use crate::query::path::Record;

/// The bit of a death that is not yet certain. No position is so great.
const DOOMED: u64 = 1 << 63;

/// Settles the marks when it is dropped.
struct Verdicts<'a, Q: Logged> {
    entries: &'a mut [Record<Q>],
    marked: Range<usize>,
    /// The position after the event, once all guards have returned.
    death: Option<u64>,
}

impl<Q: Logged> Verdicts<'_, Q> {
    fn mark(&mut self, entry: usize, death: usize) {
        self.entries[entry].notes.deaths.as_mut()[death] |= DOOMED;
        let Range { start, end } = if self.marked.is_empty() { entry..entry } else { self.marked.clone() };
        self.marked = start.min(entry)..end.max(entry + 1);
    }
}

impl<Q: Logged> Drop for Verdicts<'_, Q> {
    fn drop(&mut self) {
        for entry in &mut self.entries[self.marked.clone()] {
            for death in entry.notes.deaths.as_mut().iter_mut().filter(|death| **death & DOOMED != 0) {
                *death = self.death.unwrap_or(*death & !DOOMED);
            }
        }
    }
}

impl<Q: Logged, S: Storage> Trellis<Q, S> {
    pub(super) fn end_forbidden(&mut self, key: usize, draft: &Draft, arrival: &Arrival<'_, '_, Q>) {
        let Arrival { parameters, event, tick, .. } = arrival;
        let log = self.keys.get(key);
        let mut verdicts =
            Verdicts::<Q> { entries: self.arena.get_mut(log.segment.base, log.len), marked: 0..0, death: None };
        for (state_id, state) in Q::STATES.iter().enumerate().filter(|(_, state)| draft.fired & state.doubts != 0) {
            let slot = log.slots.as_ref()[state_id];
            let (noting, first, last) = if const { Q::FORBIDS_BY_START } {
                // The starts that expire now are being reported, and this event is too late for them.
                let floor = log.floor_at(verdicts.entries, &tick.cutoff).max(draft.floor);
                (Q::ALL.starting, floor + 1, slot.link.latest_start)
            } else {
                (state.entering, slot.since.max(draft.floor + 1), slot.link.newest)
            };
            for place in first..last + 1 {
                for id in members(noting) {
                    let entries = &*verdicts.entries;
                    let notes = &entries[index(place)].notes;
                    let Some(death) = Q::DEFERRALS[id].death.filter(|_| notes.fired >> id & 1 != 0) else { continue };
                    let survives = || {
                        Q::survives(state_id, parameters, event, entries, &Q::recall(id, parameters, entries, place))
                    };
                    if (Q::FORBIDS_BY_START || notes.deaths.as_ref()[death] == 0) && !survives() {
                        verdicts.mark(index(place), death);
                    }
                }
            }
        }
        verdicts.death = Some(tick.at + 1);
    }
}
