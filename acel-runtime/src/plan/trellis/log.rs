//! One key's log, and what each of its entries notes.

use core::hint::select_unpredictable;

use super::Logged;
use crate::memory::Segment;
use crate::memory::keys::Vacant;
use crate::plan::table::{Moves, StateId, States};
use crate::query::path::Record;
use crate::query::window::{Cutoff, Window};

/// The number of an entry in its key's log, from 1.
pub type Place = u32;

/// Before every entry.
pub const NOWHERE: Place = 0;

/// The bits of an entry beyond those of the table. A start is *open* until it is known to have no
/// further match, and *served* by the push that reports its match under `SELECT NEXT`.
pub const OPEN: Moves = 1 << 63;
pub const SERVED: Moves = 1 << 62;
/// Set while a log is pruned, on the entries that some run still holds.
pub const HELD: Moves = 1 << 61;

#[cfg_attr(not(debug_assertions), inline(always))]
pub fn index(place: Place) -> usize {
    place.wrapping_sub(1) as usize
}

#[cfg_attr(not(debug_assertions), inline(always))]
pub fn kept_at<Q: Logged>(entries: &[Record<Q>], place: Place) -> &Q::Data {
    &entries[index(place)].data
}

/// An array whose length the macro chooses.
pub trait Array<T>: Copy + AsRef<[T]> + AsMut<[T]> {
    const BLANK: Self;
    const UNREAD: Self;
}

pub trait Blank: Copy {
    const BLANK: Self;
    /// For a place that is written before it is read.
    const UNREAD: Self = Self::BLANK;
}

impl<T: Blank, const N: usize> Array<T> for [T; N] {
    const BLANK: Self = [T::BLANK; N];
    const UNREAD: Self = [T::UNREAD; N];
}

/// The way back into a state, at some moment.
#[derive(Clone, Copy)]
pub struct Link {
    /// The last entry that entered it.
    pub newest: Place,
    /// The latest start of its runs. The state is *live* if that is above the floor.
    pub latest_start: Place,
}

/// The runs in one state.
#[derive(Clone, Copy)]
pub struct Slot {
    pub link: Link,
    /// No run started before this, and none entered before `since`. Only forward searches need them.
    pub earliest_start: Place,
    pub since: Place,
}

impl Blank for Link {
    const BLANK: Self = Self { newest: NOWHERE, latest_start: NOWHERE };
}

impl Blank for Slot {
    const BLANK: Self = Self { link: Link::BLANK, earliest_start: Place::MAX, since: Place::MAX };
    const UNREAD: Self = Self { link: Link::BLANK, earliest_start: NOWHERE, since: NOWHERE };
}

impl Blank for u64 {
    const BLANK: Self = 0;
}

impl Blank for crate::query::path::Step {
    const BLANK: Self = Self { slot: 0, label: 0 };
}

impl Link {
    pub fn lower(&mut self, by: Place) {
        self.newest = self.newest.saturating_sub(by);
        self.latest_start = self.latest_start.saturating_sub(by);
    }
}

/// What an entry notes beside its event.
#[derive(Clone)]
pub struct Trail<Q: Logged> {
    /// The moves that the event fired, and the bits of the live states that passed it by.
    pub fired: Moves,
    /// Each state as it was just before.
    pub links: Q::Links,
    /// For a move, the last context in which a search went on from it, and how that ended.
    pub memos: Q::Memos,
    /// For a move, the position after the event that a deferred `NOT` forbade to its runs, or 0.
    pub deaths: Q::Deaths,
}

impl<Q: Logged> Default for Trail<Q> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn default() -> Self {
        Self { fired: 0, links: Array::BLANK, memos: Array::BLANK, deaths: Array::BLANK }
    }
}

#[derive(Clone)]
pub struct Log<Q: Logged> {
    /// Its entries in the arena. An event that only closes is written just after them.
    pub segment: Segment,
    pub len: Place,
    /// The entries up to here are of no more use. It is only raised when that matters.
    pub floor: Place,
    pub slots: Q::Slots,
    /// The key's number after the collection that is under way, if it stays.
    pub successor: Option<u32>,
}

impl<Q: Logged> Vacant for Log<Q> {
    const VACANT: Self = Self::EMPTY;
}

impl<Q: Logged> Log<Q> {
    pub const EMPTY: Self =
        Self { segment: Segment::EMPTY, len: 0, floor: NOWHERE, slots: Array::BLANK, successor: None };

    /// Whether slots have their `earliest_start`.
    const SPANS: bool = Q::FORWARD || Q::IS_GUARDED || (Q::ALL.is_hasty && !Q::ALL.is_brief);
    /// Whether they have their `since`. If no state waits, all runs entered at the last entry.
    const HAS_SINCE: bool = (Q::FORWARD || Q::IS_GUARDED) && !Q::ALL.is_hasty;

    /// Whether a state's slot has its `newest`. If it never waits, that is the entry just before.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn has_newest(state: StateId) -> bool {
        Q::ALL.hasty >> state & 1 == 0 || Self::HAS_SINCE
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn is_full(&self) -> bool {
        self.len == self.segment.capacity
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn live(&self, floor: Place) -> States {
        let mut live = 0;
        for (id, slot) in self.slots.as_ref().iter().enumerate() {
            live |= States::from(slot.link.latest_start > floor) << id;
        }
        live
    }

    /// The floor at a moment: below the first entry that can still start a match.
    #[cfg_attr(not(any(debug_assertions, target_os = "none")), inline(always))]
    pub fn floor_at(&self, entries: &[Record<Q>], cutoff: &Cutoff<Q::Window>) -> Place {
        // Skipping what no run holds takes no branch, and usually leaves nothing for the loop.
        let mut floor = self.floor;
        if let Some(longest) = Q::LONGEST {
            floor = floor.max(self.len.saturating_sub(longest - 1));
        }
        if const { Q::ALL.is_brief } {
            floor = floor.max(self.len.saturating_sub(Q::STATES.len() as Place));
        } else if const { Self::SPANS } {
            let earliest = self.slots.as_ref().iter().fold(self.len + 1, |least, slot| least.min(slot.earliest_start));
            floor = floor.max(earliest.saturating_sub(1));
        }
        if const { Q::Window::BOUNDED || (Q::IS_GUARDED && Q::FORWARD) } {
            while let Some(entry) = entries.get(floor as usize)
                && (!cutoff.admits(entry.stamp()) || (Q::IS_GUARDED && entry.notes.fired & OPEN == 0))
            {
                floor += 1;
            }
        }
        floor
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn link(&self, state: StateId) -> Link {
        let link = self.slots.as_ref()[state].link;
        if Self::has_newest(state) { link } else { Link { newest: self.len, ..link } }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn links(&self) -> Q::Links {
        let mut links = Q::Links::BLANK;
        for (link, slot) in links.as_mut().iter_mut().zip(self.slots.as_ref()) {
            *link = slot.link;
        }
        links
    }

    /// Begins the log anew if an event ends all its runs, so that a key stays in the same few cache lines.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn restart_unless_continued(&mut self, fired: Moves) {
        if const { Q::ALL.patient == 0 && Q::AWAITS.is_none() } {
            let is_continued = fired & !Q::ALL.starting != 0;
            self.len = select_unpredictable(is_continued, self.len, 0);
            self.floor = select_unpredictable(is_continued, self.floor, NOWHERE);
        }
    }

    /// Ends the runs that cannot pass an event by.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn pass(&mut self, fired: Moves) {
        for (slot, state) in self.slots.as_mut().iter_mut().zip(Q::STATES) {
            let stays = state.outlasts(fired);
            slot.link.latest_start = select_unpredictable(stays, slot.link.latest_start, NOWHERE);
            if const { Self::SPANS } {
                slot.earliest_start = select_unpredictable(stays, slot.earliest_start, Place::MAX);
            }
            if const { Self::HAS_SINCE } {
                slot.since = select_unpredictable(stays, slot.since, Place::MAX);
            }
        }
    }

    /// Moves all runs over the entry at `place`. Which moves fire is a coin toss, so none is a branch.
    #[cfg_attr(not(any(debug_assertions, target_os = "none")), inline(always))]
    pub fn step(&mut self, fired: Moves, place: Place) {
        let before = self.slots;
        let new = Slot { link: Link { newest: place, latest_start: place }, earliest_start: place, since: place };
        self.pass(fired);
        for (id, step) in Q::MOVES.iter().enumerate() {
            let Some(to) = step.to else { continue };
            let source = step.from.map_or(new, |from| before.as_ref()[from]);
            let set =
                |field: &mut Place, value: Place| *field = select_unpredictable(fired >> id & 1 != 0, value, *field);
            let Slot { link: Link { newest, latest_start }, earliest_start, since } = &mut self.slots.as_mut()[to];
            set(latest_start, source.link.latest_start.max(*latest_start));
            if Self::has_newest(to) {
                set(newest, place);
            }
            if const { Self::SPANS } {
                set(earliest_start, source.earliest_start.min(*earliest_start));
            }
            if const { Self::HAS_SINCE } {
                set(since, place.min(*since));
            }
        }
    }

    #[inline]
    pub fn end_runs(&mut self) {
        self.floor = self.len;
        self.slots = Array::BLANK;
    }

    /// Renumbers the slots, after the entries up to the floor have been dropped.
    pub fn lower(&mut self) {
        let by = core::mem::replace(&mut self.floor, NOWHERE);
        self.len -= by;
        for slot in self.slots.as_mut() {
            slot.link.lower(by);
            if slot.link.latest_start == NOWHERE {
                *slot = Slot { link: slot.link, ..Slot::BLANK };
            } else {
                slot.earliest_start = slot.earliest_start.saturating_sub(by);
                slot.since = slot.since.saturating_sub(by);
            }
        }
    }
}
