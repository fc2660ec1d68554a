//! Puts late events back in order.

use alloc::collections::BinaryHeap;
use core::cmp::Ordering;

use super::footprint::Footprint;
use super::matcher::{AtEnd, Matcher, Refused};
use crate::Error;
use crate::attribute::time::Timestamp;
use crate::attribute::value::{is_nan, same};
use crate::memory::storage::is_oversized;
use crate::query::window::{Clock, check_order};

/// A matcher behind a buffer that sorts events by time. Ties keep their order of arrival.
///
/// An event waits until one has arrived that is more than the lateness after it. Positions are
/// those of the sorted stream. The waiting events count toward the matcher's limit.
#[derive(Clone)]
pub struct Reordered<M: Matcher<Time: Timestamp>> {
    pub(super) inner: M,
    pub(super) lateness: <M::Time as Timestamp>::Span,
    capacity: usize,
    max_jump: Option<<M::Time as Timestamp>::Span>,
    pub(super) waiting: BinaryHeap<Waiting<M::Time, M::Event>>,
    /// What those events own on the heap.
    owned: usize,
    pub(super) arrivals: u64,
    pub(super) newest: Option<M::Time>,
    /// Events up to this time are released, and none before it is accepted.
    pub(super) floor: Option<M::Time>,
    /// A `feed_time` to pass on once the events before it are released.
    promise: Option<M::Time>,
    /// An end of the input to pass on likewise.
    ending: Option<AtEnd>,
}

#[derive(Clone)]
pub struct Waiting<T, E> {
    pub time: T,
    pub arrival: u64,
    pub event: E,
}

/// The earliest is the greatest, since the heap gives that first. NaN never enters.
impl<T: PartialOrd, E> Ord for Waiting<T, E> {
    fn cmp(&self, other: &Self) -> Ordering {
        other.time.partial_cmp(&self.time).unwrap_or(Ordering::Equal).then(other.arrival.cmp(&self.arrival))
    }
}

impl<T: PartialOrd, E> PartialOrd for Waiting<T, E> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<T: PartialOrd, E> PartialEq for Waiting<T, E> {
    fn eq(&self, other: &Self) -> bool {
        self.arrival == other.arrival
    }
}

impl<T: PartialOrd, E> Eq for Waiting<T, E> {}

impl<M: Matcher<Time: Timestamp>> Reordered<M> {
    /// Accepts events that are at most `lateness` behind the newest, and holds at most `capacity`.
    pub fn new(matcher: M, lateness: <M::Time as Timestamp>::Span, capacity: usize) -> Self {
        Self {
            inner: matcher,
            lateness,
            capacity,
            max_jump: None,
            waiting: BinaryHeap::new(),
            owned: 0,
            arrivals: 0,
            newest: None,
            floor: None,
            promise: None,
            ending: None,
        }
    }

    /// The number of events that are waiting.
    pub fn buffered(&self) -> usize {
        self.waiting.len()
    }

    /// Changes how many events may wait.
    pub fn set_capacity(&mut self, capacity: usize) {
        self.capacity = capacity;
    }

    /// Refuses each event that is more than `span` after the newest, which would make all others late.
    /// [`feed_time`](Matcher::feed_time) can still go any distance.
    pub fn set_max_jump(&mut self, span: Option<<M::Time as Timestamp>::Span>) {
        self.max_jump = span;
    }

    /// The matcher behind the buffer.
    pub fn get_ref(&self) -> &M {
        &self.inner
    }

    /// The same, to change its limit.
    pub fn get_mut(&mut self) -> &mut M {
        &mut self.inner
    }

    fn bytes(&self) -> usize {
        self.waiting.capacity() * size_of::<Waiting<M::Time, M::Event>>() + self.owned
    }

    /// Makes room for an event. One that lets another out may pass the limit a little.
    fn reserve(&mut self, event: &M::Event, releases: bool) -> Result<(), Error> {
        let (mut footprint, len) = (self.inner.__footprint(event), self.waiting.len());
        // The matcher will grow as the buffer empties into it, so half is left to it.
        footprint.used = footprint.used.max(footprint.limit / 2);
        let item = size_of::<Waiting<M::Time, M::Event>>();
        // The last slot is kept for such an event.
        if len + 2 > self.waiting.capacity() {
            self.waiting.reserve_exact(footprint.growth(len, item, self.bytes()));
        }
        let wanted = self.bytes() + footprint.event;
        let fits = len + 2 <= self.waiting.capacity() && wanted <= footprint.allowance();
        let nearly_fits = releases && wanted.saturating_sub(footprint.limit / 4) <= footprint.allowance();
        let releases_all = len == 0 || self.newest.is_some_and(|newest| self.is_due(newest, Some(M::time_of(event))));
        if !fits && !nearly_fits && !releases_all {
            return Err(Error::LimitReached { limit: footprint.limit });
        }
        self.waiting.reserve_exact(1);
        Ok(())
    }

    pub(super) fn hold(&mut self, arrival: u64, event: M::Event) {
        self.owned += self.inner.__footprint(&event).event;
        self.waiting.push(Waiting { time: M::time_of(&event), arrival, event });
    }

    #[cfg(feature = "checkpoint")]
    pub(super) fn clear(&mut self) {
        self.waiting.clear();
        self.owned = 0;
        (self.promise, self.ending) = (None, None);
    }

    /// Whether it has anything to pass on to the matcher.
    #[cfg(feature = "checkpoint")]
    pub(super) fn has_work(&self) -> bool {
        self.has_due() || self.promise.is_some() || self.ending == Some(AtEnd::Finish)
    }

    fn release(&mut self) -> Option<Waiting<M::Time, M::Event>> {
        let first = self.waiting.pop()?;
        self.owned = self.owned.saturating_sub(self.inner.__footprint(&first.event).event);
        if is_oversized(self.waiting.len(), self.waiting.capacity()) {
            self.waiting.shrink_to(4 * self.waiting.len());
        }
        Some(first)
    }

    fn is_overtaken(&self, time: M::Time, newest: Option<M::Time>) -> bool {
        newest.is_some_and(|newest| time < newest && !time.reaches(newest, self.lateness))
    }

    fn is_due(&self, time: M::Time, newest: Option<M::Time>) -> bool {
        Some(time) <= self.floor || self.is_overtaken(time, newest)
    }

    fn has_due(&self) -> bool {
        self.waiting.peek().is_some_and(|first| self.is_due(first.time, self.newest))
    }
}

impl<M: Matcher<Time: Timestamp, Event: Clone>> Matcher for Reordered<M> {
    type Event = M::Event;
    type Time = M::Time;
    type Output = M::Output;

    fn time_of(event: &M::Event) -> M::Time {
        M::time_of(event)
    }

    fn feed(&mut self, event: &M::Event) -> Result<(), Error> {
        let time = M::time_of(event);
        self.arrivals += 1;
        if is_nan(&time) {
            return Err(Error::TimeIsNan);
        }
        if Some(time) < self.floor || self.is_overtaken(time, self.newest) {
            return Err(Error::TooLate);
        }
        let clock = if self.floor > self.newest { self.floor } else { self.newest };
        if self.max_jump.is_some_and(|most| clock.jumps_to(Some(time), most)) {
            return Err(Error::TimeJumped);
        }
        let newest = if Some(time) > self.newest { Some(time) } else { self.newest };
        // A full buffer still takes the event that lets another out, or it would never move again.
        let releases = self.waiting.peek().is_some_and(|first| self.is_due(first.time, newest));
        if self.waiting.len() >= self.capacity.saturating_add(usize::from(releases)) {
            return Err(Error::BufferFull { capacity: self.capacity });
        }
        self.reserve(event, releases)?;
        self.newest = newest;
        self.hold(self.arrivals, event.clone());
        Ok(())
    }

    fn feed_time(&mut self, time: M::Time) -> Result<(), Error> {
        check_order(&self.floor, &Some(time))?;
        (self.floor, self.promise) = (Some(time), Some(time));
        Ok(())
    }

    fn flush(&mut self) {
        self.ending.get_or_insert(AtEnd::Flush);
        if self.newest > self.floor {
            self.floor = self.newest;
        }
    }

    fn feed_end(&mut self) {
        self.ending = Some(AtEnd::Finish);
        self.flush();
    }

    fn next_output(&mut self) -> Option<Result<M::Output, Refused<M::Event>>> {
        loop {
            if let Some(output) = self.inner.next_output() {
                return Some(output);
            }
            if self.has_due() {
                let Waiting { time, event, .. } = self.release()?;
                if Some(time) > self.floor {
                    self.floor = Some(time);
                }
                if let Err(error) = self.inner.feed(&event) {
                    return Some(Err(Refused { event, error }));
                }
            } else if let Some(time) = self.promise.take() {
                // The only refusal is of a time that the matcher's clock has passed already.
                let _ = self.inner.feed_time(time);
            } else if let Some(ending) = self.ending.take() {
                ending.tell(&mut self.inner);
            } else {
                return None;
            }
        }
    }

    fn __footprint(&self, event: &M::Event) -> Footprint {
        let inner = self.inner.__footprint(event);
        Footprint { used: inner.used + self.bytes(), ..inner }
    }

    fn __is_alike(left: &M::Event, right: &M::Event) -> bool {
        same(Some(&M::time_of(left)), Some(&M::time_of(right))) && M::__is_alike(left, right)
    }
}

impl<M: Matcher<Time: Timestamp> + core::fmt::Debug> core::fmt::Debug for Reordered<M> {
    fn fmt(&self, formatter: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        formatter
            .debug_struct("Reordered")
            .field("matcher", &self.inner)
            .field("buffered", &self.buffered())
            .finish_non_exhaustive()
    }
}
