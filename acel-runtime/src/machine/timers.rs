//! Wakes the keys that hold a match, when its time is over and they get no event.
//!
//! A span that runs from a key's last step starts at the present moment. So a key moves to the back of a
//! list, and only the front can be due. A window starts before its match is complete, so those keys are in
//! a heap by their starts. A few keys are simply scanned.

use super::description::{Now, RegisterMachine, Timer};
use super::{Keys, Machine};
use crate::Error;
use crate::memory::Link;
use crate::memory::budget::Budget;
use crate::memory::keys::Map;
use crate::memory::optional::{Flag, Optional, Vacant};
use crate::memory::storage::{Buffer, Storage, swap};
use crate::query::Stamp;

/// A key's neighbours in the list that it is in. A link is a slot plus one, and zero is no key.
#[derive(Clone, Copy)]
pub struct Links {
    pub before: Link,
    pub after: Link,
}

impl Vacant for Links {
    const VACANT: Self = Self { before: 0, after: 0 };
}

/// A list that runs through the keys themselves.
#[derive(Clone, Copy)]
pub struct KeyList {
    pub first: Link,
    pub last: Link,
}

#[cfg_attr(not(debug_assertions), inline(always))]
pub fn slot_of(link: Link) -> usize {
    (link as usize).wrapping_sub(1)
}

#[cfg_attr(not(debug_assertions), inline(always))]
pub fn links<Q: RegisterMachine, S: Storage>(keys: &mut Keys<Q, S>, link: Link) -> Option<&mut Links> {
    keys.try_get_mut(slot_of(link))?.links.get_mut()
}

impl KeyList {
    const EMPTY: Self = Self { first: 0, last: 0 };

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn push<Q: RegisterMachine, S: Storage>(&mut self, keys: &mut Keys<Q, S>, slot: usize) {
        let link = slot as Link + 1;
        let before = core::mem::replace(&mut self.last, link);
        *links::<Q, S>(keys, before).map_or(&mut self.first, |links| &mut links.after) = link;
        if let Some(links) = links::<Q, S>(keys, link) {
            *links = Links { before, after: 0 };
        }
    }

    /// Takes a key out, if it is in the list. It must be in no other.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn remove<Q: RegisterMachine, S: Storage>(&mut self, keys: &mut Keys<Q, S>, slot: usize) {
        let link = slot as Link + 1;
        let Some(own) = links::<Q, S>(keys, link).filter(|own| own.before != 0 || self.first == link) else { return };
        let Links { before, after } = core::mem::replace(own, Links::VACANT);
        *links::<Q, S>(keys, before).map_or(&mut self.first, |links| &mut links.after) = after;
        *links::<Q, S>(keys, after).map_or(&mut self.last, |links| &mut links.before) = before;
    }
}

#[derive(Clone, Copy)]
pub struct Timers {
    /// The keys that hold a match, by the time of their last step.
    pub running: KeyList,
    /// Those whose matches are results of the last move of the clock, and have not been listed.
    pub due: KeyList,
}

impl Vacant for Timers {
    const VACANT: Self = Self { running: KeyList::EMPTY, due: KeyList::EMPTY };
}

#[derive(Clone, Copy)]
struct WindowStart<T> {
    stamp: T,
    slot: u32,
}

/// A binary heap with at most one entry for each key. An entry may be early, and is then put back.
#[derive(Clone)]
pub struct Windows<Q: RegisterMachine, S: Storage>(S::Buffer<WindowStart<Stamp<Q>>>);

impl<Q: RegisterMachine, S: Storage> Vacant for Windows<Q, S> {
    const VACANT: Self = Self(Buffer::EMPTY);
}

impl<Q: RegisterMachine, S: Storage> Windows<Q, S> {
    fn is_earlier(&self, left: usize, right: usize) -> bool {
        matches!((self.0.get(left), self.0.get(right)), (Some(left), Some(right)) if left.stamp < right.stamp)
    }

    fn push(&mut self, start: WindowStart<Stamp<Q>>) {
        let mut place = self.0.len();
        self.0.push(start);
        while place > 0 && self.is_earlier(place, (place - 1) / 2) {
            swap(&mut self.0, place, (place - 1) / 2);
            place = (place - 1) / 2;
        }
    }

    fn pop(&mut self) {
        let (mut place, last) = (0, self.0.len().saturating_sub(1));
        swap(&mut self.0, 0, last);
        self.0.pop();
        loop {
            let child = 2 * place + 1 + usize::from(self.is_earlier(2 * place + 2, 2 * place + 1));
            if !self.is_earlier(child, place) {
                return;
            }
            swap(&mut self.0, place, child);
            place = child;
        }
    }

    /// The key whose window began first, if that is over.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn first_over(&self, now: &Now<Q::Window>) -> Option<usize> {
        use crate::query::window::Window;

        self.0.first().filter(|start| !now.window.admits(start.stamp, now.stamp)).map(|start| start.slot as usize)
    }
}

impl<Q: RegisterMachine, S: Storage> Machine<Q, S> {
    /// Notes what a step has done to the match that a key holds.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn set_timer(&mut self, slot: usize, timer: Timer) {
        let Some(timers) = self.timers.get_mut().filter(|_| !Self::IS_SCANNED && timer != Timer::Unchanged) else {
            return;
        };
        if Q::WAKES_BY_SPAN {
            timers.running.remove::<Q, S>(&mut self.keys, slot);
            if timer == Timer::Start {
                timers.running.push::<Q, S>(&mut self.keys, slot);
            }
        }
        if timer == Timer::Start {
            self.watch_window(slot);
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn watch_window(&mut self, slot: usize) {
        if let (Some(windows), Some(key)) = (self.windows.get_mut(), self.keys.try_get_mut(slot))
            && let Some(is_watched @ false) = key.is_watched.get_mut()
            && let Some(stamp) = Q::window_start(&key.state)
        {
            *is_watched = true;
            windows.push(WindowStart { stamp, slot: slot as u32 });
        }
    }

    /// Fills the heap again after the keys have been renumbered.
    pub(super) fn watch_all_windows(&mut self, budget: &mut Budget) {
        let Some(windows) = self.windows.get_mut().filter(|_| !Self::IS_SCANNED) else { return };
        windows.0.truncate(0);
        if windows.0.capacity() > 2 * self.keys.capacity() {
            let _ = windows.0.set_capacity(self.keys.capacity(), budget);
        }
        for slot in 0..self.keys.len() {
            self.keys.try_get_mut(slot).into_iter().for_each(|key| key.is_watched = Vacant::VACANT);
            self.watch_window(slot);
        }
    }

    /// Whether the heap has room for one key more than there are.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn can_watch_another(&self) -> bool {
        self.windows.get().is_none_or(|windows| windows.0.capacity() > self.keys.len())
    }

    pub(super) fn reserve_window(&mut self, budget: &mut Budget) -> Result<(), Error> {
        self.windows.get_mut().map_or(Ok(()), |windows| windows.0.reserve(self.keys.len() + 1, budget))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn is_key_due(&self, slot: usize, parameters: &Q::Parameters, now: &Now<Q::Window>) -> bool {
        self.keys.try_get(slot).is_some_and(|key| Q::is_due(&key.state, parameters, now))
    }

    /// Makes a result of the match that a key holds.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn mark_due(&mut self, slot: usize) {
        self.set_timer(slot, Timer::Stop);
        if let Some(timers) = self.timers.get_mut() {
            timers.due.last = if timers.due.first == 0 { 0 } else { timers.due.last };
            timers.due.push::<Q, S>(&mut self.keys, slot);
        }
    }

    /// Finds the keys whose time is over, and tells whether there are any.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn wake_keys(&mut self, parameters: &Q::Parameters, now: &Now<Q::Window>) -> bool {
        if const { !Q::HoldsMatches::IS_SET } {
            return false;
        } else if const { Self::IS_SCANNED } {
            let (mut link, mut first) = (0, 0);
            self.keys.each_mut(|key| {
                link += 1;
                if let Some(links) = key.links.get_mut().filter(|_| Q::is_due(&key.state, parameters, now)) {
                    links.after = core::mem::replace(&mut first, link);
                }
            });
            self.timers.get_mut().into_iter().for_each(|timers| timers.due.first = first);
        } else {
            // The heap comes first, as it cannot tell a key that the list has made due.
            while let Some(slot) = self.windows.get().and_then(|windows| windows.first_over(now)) {
                self.wake_by_window(slot, parameters, now);
            }
            while let Some(slot) = self.first_running().filter(|&slot| self.is_key_due(slot, parameters, now)) {
                self.mark_due(slot);
            }
        }
        self.has_due_keys()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn has_due_keys(&self) -> bool {
        self.timers.get().is_some_and(|timers| timers.due.first != 0)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn first_running(&self) -> Option<usize> {
        self.timers.get().filter(|_| Q::WAKES_BY_SPAN).map(|timers| slot_of(timers.running.first))
    }

    #[inline(never)]
    fn wake_by_window(&mut self, slot: usize, parameters: &Q::Parameters, now: &Now<Q::Window>) {
        self.windows.get_mut().into_iter().for_each(Windows::pop);
        self.keys.try_get_mut(slot).into_iter().for_each(|key| key.is_watched = Vacant::VACANT);
        if self.is_key_due(slot, parameters, now) { self.mark_due(slot) } else { self.watch_window(slot) }
    }

    /// If not, [`wake_keys`](Self::wake_keys) would find none.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn may_wake_keys(&self, parameters: &Q::Parameters, now: &Now<Q::Window>) -> bool {
        Q::HoldsMatches::IS_SET
            && (Self::IS_SCANNED
                || self.windows.get().is_some_and(|windows| windows.first_over(now).is_some())
                || self.first_running().is_some_and(|slot| self.is_key_due(slot, parameters, now)))
    }

    /// Whether time alone could make a key due.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn has_timers(&self) -> bool {
        self.timers.get().is_some_and(|timers| Self::IS_SCANNED || timers.running.first != 0)
            || self.windows.get().is_some_and(|windows| !windows.0.is_empty())
    }

    /// Takes the next key off the list of those that are due.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn next_due(&mut self) -> Option<usize> {
        let due = &mut self.timers.get_mut()?.due;
        let slot = slot_of(due.first);
        let links = links::<Q, S>(&mut self.keys, due.first)?;
        due.first = links.after;
        if const { !Self::IS_SCANNED } {
            *links = Links::VACANT;
        }
        Some(slot)
    }
}
