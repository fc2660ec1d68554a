//! Where the searches for a push's results begin.
//!
//! A *root* is the closing entry of a backward search, a start of a forward one, or a deadline that
//! has passed. Where merged rules have their own windows, it is a closing move.

use core::ops::{ControlFlow, Range};

use super::log::{Log, OPEN, Place, SERVED, index};
use super::search::loops::{Loops, Visit};
use super::search::walker::Walker;
use super::search::{Candidate, Counters, Run, Search};
use super::{Logged, Pick, Results, Starts, Trellis};
use crate::memory::keys::Map;
use crate::memory::storage::Storage;
use crate::plan::table::{MoveId, Moves};
use crate::query::path::Path;

/// Stops at the first path, and notes the entry that it has after its root.
struct Probe {
    second: Place,
}

impl<Q: Logged> Visit<Q> for Probe {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn visit(&mut self, path: Path<'_, Q>, _: &Q::Partial) -> ControlFlow<()> {
        self.second = path.steps.get(1).map_or(Place::MAX, |step| step.slot + 1);
        ControlFlow::Break(())
    }
}

/// Hands matches to the user.
struct Reporter<F> {
    visit: F,
    has_reported: bool,
    is_stopped: bool,
}

impl<Q: Logged, F: FnMut(Q::Match<'_>) -> ControlFlow<()>> Visit<Q> for &mut Reporter<F> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn visit(&mut self, path: Path<'_, Q>, partial: &Q::Partial) -> ControlFlow<()> {
        if const { matches!(Q::STARTS, Starts::Earliest) } {
            self.has_reported = true;
        }
        if (self.visit)(Q::view(path, partial)).is_break() {
            self.is_stopped = true;
            return ControlFlow::Break(());
        }
        if const { matches!(Q::PICK, Pick::First) } { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

/// The moves with which paths begin at an entry, if it has `flag`.
#[cfg_attr(not(debug_assertions), inline(always))]
fn root_at<Q: Logged>(search: &Search<'_, Q>, place: Place, flag: Moves) -> Candidate {
    let fired = search.entries[index(place)].notes.fired;
    let moves = match (Q::FORWARD, place > search.log.len) {
        (false, _) if Q::HAS_OWN_WINDOWS => 1 << search.closing,
        (false, _) => Q::ALL.closing,
        (true, _) if fired & flag == 0 => 0,
        (true, true) => Q::ALL.starting & Q::ALL.closing,
        (true, false) => Q::ALL.starting & Q::ALL.continuing(),
    };
    Candidate { place, moves: fired & moves }
}

/// Runs the loops from one entry. A start whose runs turn out to have all ended is not tried again.
#[cfg_attr(not(debug_assertions), inline(always))]
fn search_from<Q: Logged, S: Storage, V: Visit<Q>>(
    loops: &mut Loops<'_, Q, S, V>,
    place: Place,
    flag: Moves,
) -> ControlFlow<()> {
    let closes_starts = Q::IS_GUARDED && Q::FORWARD && Q::AWAITS.is_none();
    if closes_starts {
        loops.search.counters.met_live_run = place > loops.search.log.len;
    }
    Q::list(loops, root_at(&loops.search, place, flag), &Run::root())?;
    if closes_starts && flag == OPEN && !loops.search.counters.met_live_run {
        loops.search.entries[index(place)].notes.fired &= !OPEN;
    }
    ControlFlow::Continue(())
}

/// The starts of the runs that an event closes.
#[cfg_attr(not(debug_assertions), inline(always))]
fn closed_starts<Q: Logged>(log: &Log<Q>, fired: Moves) -> Range<u64> {
    let (mut first, mut last) = (log.len + 1, log.floor);
    for (id, step) in Q::MOVES.iter().enumerate() {
        if step.to.is_none() && fired >> id & 1 != 0 {
            let slot = step.from.map(|from| &log.slots.as_ref()[from]);
            first = first.min(slot.map_or(Place::MAX, |slot| slot.earliest_start));
            last = last.max(slot.map_or(log.len + 1, |slot| slot.link.latest_start));
        }
    }
    u64::from(first.max(log.floor + 1))..u64::from(last) + 1
}

impl<Q: Logged> Results<Q> {
    /// Notes where the matches of a closing event are, before its log moves on.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn note(&mut self, log: &Log<Q>, fired: Moves, at: u64, counters: &mut Counters) {
        self.log.segment.base = log.segment.base;
        self.log.len = log.len;
        self.log.floor = log.floor;
        if const { Q::FORWARD } {
            self.log.slots = log.slots;
            self.roots = closed_starts(log, fired);
            self.at = at;
        }
        if const { Q::HAS_OWN_WINDOWS } {
            let closing = fired & Q::ALL.closing;
            self.roots = closing.trailing_zeros().into()..(Moves::BITS - closing.leading_zeros()).into();
        }
        if const { Q::FORWARD || Q::TESTS_AT_START } {
            counters.begin();
        }
    }
}

impl<Q: Logged, S: Storage> Trellis<Q, S> {
    /// The flag of the starts that are listed.
    const LISTED: Moves = if matches!(Q::STARTS, Starts::Unserved) { SERVED } else { OPEN };

    /// The search in the log that an event has closed.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn closed<'a>(&'a mut self, parameters: &'a Q::Parameters) -> (Search<'a, Q>, &'a mut Walker<Q, S>) {
        let Self { results, counters, arena, walker, .. } = self;
        let (log, at, resume) = (&results.log, results.at, results.resume);
        let entries = arena.get_mut(log.segment.base, log.len + 1);
        (Search { parameters, entries, log, counters, at, resume, closing: 0 }, walker)
    }

    /// The search from a root, and its place, unless it surely has no match.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn rooted<'a>(
        &'a mut self,
        parameters: &'a Q::Parameters,
        root: u64,
    ) -> Option<(Search<'a, Q>, &'a mut Walker<Q, S>, Place)> {
        if const { Q::HAS_OWN_WINDOWS } {
            let (log, closing) = (&mut self.results.log, root as MoveId);
            let (last, earlier) = self.arena.get(log.segment.base, log.len + 1).split_last()?;
            (last.notes.fired & Q::ALL.closing & 1 << closing != 0).then_some(())?;
            log.floor =
                earlier.partition_point(|entry| !Q::admits(closing, parameters, entry.stamp(), last.stamp())) as Place;
            let place = log.len + 1;
            let (search, walker) = self.closed(parameters);
            return Some((Search { closing, ..search }, walker, place));
        }
        if const { Q::AWAITS.is_none() } {
            let (search, walker) = self.closed(parameters);
            return Some((search, walker, root as Place));
        }
        let Self { results, counters, arena, walker, keys, deadlines, .. } = self;
        let deadline = deadlines.get(root);
        let key = deadline.key as usize;
        let (log, at) = if results.key == Some(key) { (&results.log, results.at) } else { (keys.get(key), u64::MAX) };
        let entries = arena.get_mut(log.segment.base, log.len);
        let place = deadline.locate(entries)?;
        let waiting = &log.slots.as_ref()[Q::AWAITS?];
        let is_among_them = (waiting.earliest_start <= place) & (place <= waiting.link.latest_start);
        is_among_them.then_some((
            Search { parameters, entries, log, counters, at, resume: Place::MAX, closing: 0 },
            walker,
            place,
        ))
    }

    /// The roots of the results. A backward search has one, which costs nothing to note.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn roots(&self) -> Range<u64> {
        let closing = u64::from(self.results.log.len) + 1;
        if const { Q::FORWARD || Q::HAS_OWN_WINDOWS } { self.results.roots.clone() } else { closing..closing + 1 }
    }

    /// Searches until a path passes its deferred guards, and spares the listing the part that failed.
    #[inline(never)]
    pub(super) fn test_guards(&mut self, parameters: &Q::Parameters) -> bool {
        self.results.resume = Place::MAX;
        let roots = self.roots();
        let (search, walker) = self.closed(parameters);
        let mut loops = Loops::new(search, walker, Probe { second: Place::MAX });
        let mut matched: Option<Range<u64>> = None;
        for root in roots.clone() {
            let has_match = search_from(&mut loops, root as Place, OPEN).is_break();
            if const { matches!(Q::STARTS, Starts::Unserved) } {
                let fired = &mut loops.search.entries[index(root as Place)].notes.fired;
                *fired = if has_match { *fired | SERVED } else { *fired & !SERVED };
                matched = if has_match { Some(matched.map_or(root, |roots| roots.start)..root + 1) } else { matched };
            } else if has_match {
                matched = Some(root..roots.end);
                break;
            }
        }
        // Until here a guard could panic, and the event would then have served no start.
        if const { matches!(Q::STARTS, Starts::Unserved) } {
            for root in matched.clone().unwrap_or(0..0) {
                let fired = &mut loops.search.entries[index(root as Place)].notes.fired;
                *fired &= if *fired & SERVED != 0 { !OPEN } else { Moves::MAX };
            }
        }
        if const { !Q::FORWARD && Q::ALL.closing.is_power_of_two() } {
            self.results.resume = loops.visit.second;
        }
        matched.map(|roots| self.results.roots = roots).is_some()
    }

    /// Tells whether any of the deadlines that pass has a match, and notes where those are.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn open_absences(&mut self, parameters: &Q::Parameters, passing: Range<u64>) -> bool {
        self.results.key = None;
        self.counters.begin();
        for root in passing.clone() {
            let is_given_up = const { Q::IS_GUARDED } && !self.deadlines.attempt(root);
            let has_match = match self.rooted(parameters, root) {
                Some((search, _, place)) if is_given_up => {
                    search.entries[index(place)].notes.fired &= !OPEN;
                    false
                }
                Some((search, walker, place)) => Q::AWAITS_ALL_BETWEEN || Self::has_match(search, walker, place),
                None => false,
            };
            if const { Q::IS_GUARDED } {
                self.deadlines.succeed(root);
            }
            if has_match {
                self.results.roots = root..passing.end;
                return true;
            }
        }
        false
    }

    #[inline]
    fn has_match<'a>(search: Search<'a, Q>, walker: &'a mut Walker<Q, S>, place: Place) -> bool {
        search_from(&mut Loops::new(search, walker, Probe { second: Place::MAX }), place, OPEN).is_break()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn list(&mut self, parameters: &Q::Parameters, visit: impl FnMut(Q::Match<'_>) -> ControlFlow<()>) {
        let mut reporter = Reporter { visit, has_reported: false, is_stopped: false };
        let mut roots = self.roots();
        while let Some(root) = roots.next()
            && !reporter.is_stopped
            && !reporter.has_reported
        {
            if let Some((search, walker, place)) = self.rooted(parameters, root) {
                let _ = search_from(&mut Loops::new(search, walker, &mut reporter), place, Self::LISTED);
            }
        }
    }

    /// The next result, by the walker.
    pub(super) fn walk(&mut self, parameters: &Q::Parameters) -> Option<Q::Match<'_>> {
        let partial = loop {
            if let Some(partial) = self.walk_from(parameters, false) {
                break partial;
            }
            self.results.current = self.results.unlisted.next();
            self.results.current?;
            if let Some(partial) = self.walk_from(parameters, true) {
                break partial;
            }
        };
        if Q::STARTS == Starts::Earliest {
            self.results.unlisted = 0..0;
        }
        if Q::PICK == Pick::First {
            self.walker.clear();
        }
        let (search, ..) = self.rooted(parameters, self.results.current?)?;
        let (base, len) = (search.log.segment.base, search.entries.len() as u32);
        Some(Q::view(Path { records: self.arena.get(base, len), steps: self.walker.steps() }, &partial))
    }

    /// The first path from the current root, or the next one.
    fn walk_from(&mut self, parameters: &Q::Parameters, is_first: bool) -> Option<Q::Partial> {
        let (mut search, walker, place) = self.rooted(parameters, self.results.current?)?;
        let root = root_at(&search, place, Self::LISTED);
        if const { matches!(Q::PICK, Pick::Best) } {
            let winner = if is_first { walker.rank(&mut search, root) } else { None };
            return winner.or_else(|| walker.next_tie(&mut search));
        }
        if is_first {
            walker.begin(root);
        }
        walker.advance::<Q::Route>(&mut search, |_, _| true)
    }
}
