//! What one event does to its key's log.

use core::hint::select_unpredictable;

use super::log::{Log, NOWHERE, OPEN, Place, Trail, index};
use super::{Draft, Logged, Trellis};
use crate::memory::budget::Budget;
use crate::memory::keys::{Lookup, Map};
use crate::memory::storage::Storage;
use crate::plan::Arrival;
use crate::plan::table::{Moves, States, members};
use crate::query::path::Record;
use crate::query::window::{Cutoff, Tick, Window};

impl<Q: Logged, S: Storage> Trellis<Q, S> {
    /// Whether an event is written even if it fires no move. What fires is only known after the key's
    /// lookup, so a wrong guess at it costs more than an entry that is not kept.
    pub(super) const WRITES_ANYWAY: bool = (Q::PARTITIONED || Q::INDEXED) && !core::mem::needs_drop::<Q::Data>();

    /// Works out the moves that an event fires.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn fire(&self, arrival: &Arrival<'_, '_, Q>, mut passes: Moves, lookup: Lookup) -> Draft {
        let Arrival { parameters, event, tick, .. } = arrival;
        let Ok(key) = lookup else {
            if const { Q::LOOKS_BACK > 0 } {
                passes = Q::passes(parameters, event, 0, |_| None);
            }
            let fired = self.in_own_windows(&Log::EMPTY, Self::fired(&Log::EMPTY, NOWHERE, passes, tick), arrival);
            return Draft { lookup, passes, fired, floor: NOWHERE };
        };
        let log = self.keys.get(key);
        let mut floor = if self.is_consumed(log) { log.len } else { log.floor };
        let has_gap = const { Q::GAPS } && self.entries(log).last().is_some_and(|last| last.at + 1 != tick.at);
        let unbroken = if has_gap { !Q::ALL.hasty } else { States::MAX };
        if const { Q::LOOKS_BACK > 0 } {
            let entries = self.entries(log);
            let recent = |age: usize| entries.get(entries.len().wrapping_sub(age)).map(|entry| &entry.data);
            passes = Q::passes(parameters, event, log.live(floor) & unbroken, recent);
        }
        if has_gap {
            passes &= Q::open_to(unbroken);
        }
        let mut fired = Self::fired(log, floor, passes, tick);

        // An entry that extends expired runs does no harm, so the floor is left alone unless the
        // event could close, would have to be cloned, or needs room.
        let is_written = Self::WRITES_ANYWAY || fired & Q::ALL.moves != 0;
        if is_written && (fired & Q::ALL.closing != 0 || const { core::mem::needs_drop::<Q::Data>() } || log.is_full())
        {
            // The starts that expire now are the absences to report.
            let cutoff = if const { Q::AWAITS.is_some() } { tick.before() } else { tick.cutoff };
            floor = floor.max(log.floor_at(self.entries(log), &cutoff));
            fired = Self::fired(log, floor, passes, tick);
        }
        if const { Q::PREFERS_LATE } {
            fired = Self::without_outranked(log, fired);
        }
        Draft { lookup, passes, fired: self.in_own_windows(log, fired, arrival), floor }
    }

    /// Leaves the closing moves whose latest run is in the window of their own rule.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn in_own_windows(&self, log: &Log<Q>, mut fired: Moves, arrival: &Arrival<'_, '_, Q>) -> Moves {
        if const { Q::HAS_OWN_WINDOWS } {
            let now = arrival.tick.cutoff.now;
            for id in members(fired & Q::ALL.closing) {
                let start_in = |state| self.entries(log)[index(log.link(state).latest_start)].stamp();
                let is_covered = Q::admits(id, arrival.parameters, Q::MOVES[id].from.map_or(now, start_in), now);
                fired &= !(Moves::from(!is_covered) << id);
            }
        }
        fired
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn entries(&self, log: &Log<Q>) -> &[Record<Q>] {
        self.arena.get(log.segment.base, log.len)
    }

    /// The bits of an event that meet a run, or start one.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn fired(log: &Log<Q>, floor: Place, passes: Moves, tick: &Tick<Q::Window>) -> Moves {
        // A window can be too short for even one event.
        let fired = if tick.cutoff.admits(tick.cutoff.now) { passes & Q::open_to(log.live(floor)) } else { 0 };
        if const { Q::SHORTEST > 1 } { Self::long_enough(log, floor, fired) } else { fired }
    }

    /// Closes no run that has fewer than [`Logged::SHORTEST`] events.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn long_enough(log: &Log<Q>, floor: Place, fired: Moves) -> Moves {
        let first = log.slots.as_ref()[0].earliest_start.max(floor + 1);
        let is_long = (log.len + 2).saturating_sub(first) >= Q::SHORTEST;
        fired & select_unpredictable(is_long, !(Q::ALL.closing & Q::ALL.starting), !Q::ALL.closing)
    }

    /// Under `SELECT LAST`, drops the runs that meet a better one which will live as long.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn without_outranked(log: &Log<Q>, mut fired: Moves) -> Moves {
        let slots = log.slots.as_ref();
        for (slot, state) in slots.iter().zip(Q::STATES) {
            let source = |id: usize| Q::MOVES[id].from.map(|from| log.link(from));
            let entering = || members(state.entering).filter(move |id| fired >> id & 1 != 0);
            let mut outranked = 0;
            if entering().any(|id| source(id).is_none_or(|link| link.latest_start >= slot.link.latest_start)) {
                outranked = state.stay();
            }
            if const { !Q::Window::BOUNDED } {
                let rank = |id: usize| source(id).map_or(NOWHERE, |link| link.newest);
                if let Some(best) = entering().map(rank).max() {
                    outranked = entering().filter(|&id| rank(id) < best).fold(state.stay(), |set, id| set | 1 << id);
                }
            }
            fired &= !outranked;
        }
        fired
    }

    /// Writes the event into its key's log, and tells whether it closes a match.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn apply(
        &mut self,
        key: usize,
        draft: &Draft,
        arrival: &Arrival<'_, '_, Q>,
        budget: &mut Budget,
    ) -> bool {
        let Draft { passes, fired, floor, .. } = *draft;
        let Arrival { event, tick, .. } = arrival;
        let log = self.keys.get_mut(key);
        let floor_before = core::mem::replace(&mut log.floor, floor);
        // A log is only left full for an event that fires no move.
        let is_passed_by =
            if Self::WRITES_ANYWAY { passes & Q::ALL.moves == 0 || log.is_full() } else { fired & Q::ALL.moves == 0 };
        if is_passed_by {
            log.pass(fired);
            return false;
        }

        log.restart_unless_continued(fired);
        let place = log.len + 1;
        let open = if fired & Q::ALL.starting != 0 { OPEN } else { 0 };
        let notes = Trail { fired: fired | open, links: log.links(), ..Trail::default() };
        let entry = Record { at: tick.at, time: tick.time, data: Q::keep(event), notes };
        let replaced = self.arena.item_mut(log.segment.base + log.len);
        if const { core::mem::needs_drop::<Q::Data>() } {
            budget.used = (budget.used + Q::owned_bytes(&entry.data)).saturating_sub(Q::owned_bytes(&replaced.data));
        }
        *replaced = entry;
        if const { !S::IS_TINY } {
            self.upkeep.spend(fired & Q::ALL.moves != 0);
        }
        if const { Q::AWAITS.is_some() } && open != 0 {
            self.deadlines.add(key, place, tick);
        }

        let mut is_matched = fired & Q::ALL.closing != 0;
        if is_matched {
            self.results.note(log, fired, tick.at, &mut self.counters);
        }
        let log = if const { Q::IS_GUARDED } && is_matched {
            // If a guard panics, the event's time must have ended no run.
            let floor = core::mem::replace(&mut log.floor, floor_before.min(log.len));
            is_matched = self.test_guards(arrival.parameters);
            let log = self.keys.get_mut(key);
            log.floor = floor;
            log
        } else {
            log
        };
        log.step(fired, place);
        log.len += Place::from(fired & Q::ALL.continuing() != 0);
        if Q::CONSUME && is_matched {
            log.end_runs();
            self.consumed = tick.at + 1;
        }
        is_matched
    }

    /// Whether a match of another key of the index has consumed this one's runs.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn is_consumed(&self, log: &Log<Q>) -> bool {
        (const { Q::CONSUME && Q::INDEXED }) && self.entries(log).last().is_some_and(|last| last.at < self.consumed)
    }

    /// A key's entries from the first on which a later result can depend.
    pub(super) fn needed(&self, key: usize, cutoff: &Cutoff<Q::Window>) -> &[Record<Q>] {
        let log = self.keys.get(key);
        let entries = self.entries(log);
        let floor = log.floor_at(entries, cutoff);
        let live: States = if self.is_consumed(log) { 0 } else { log.live(floor) };
        if live == 0 { &[] } else { &entries[floor as usize..] }
    }
}
