//! What drivers ask of a matcher.

use core::fmt;

use super::footprint::Footprint;
use crate::Error;
use crate::matcher::core::Driven;
use crate::matcher::engine::Engine;
use crate::memory::storage::Storage;
use crate::query::Own;

/// Anything that turns events into results: a query's matcher, several joined by
/// [`and`](Self::and), one behind a reorder buffer, or one that keeps checkpoints.
///
/// Results are pulled, so none is computed before it is wanted. Take them all with
/// [`next_output`](Self::next_output) before the next event, as they do not outlast it. A move of the
/// clock or the end of the input can come at any moment, and waits until they have been taken.
pub trait Matcher {
    /// The type of the stream's events.
    type Event;
    /// The type of their timestamps.
    type Time;
    /// An owned match, or a row of totals.
    type Output;

    /// An event's timestamp.
    fn time_of(event: &Self::Event) -> Self::Time;

    /// Reads an event, as `push` does.
    ///
    /// # Errors
    ///
    /// If the event is refused.
    fn feed(&mut self, event: &Self::Event) -> Result<(), Error>;

    /// Promises that no later event is before `time`, as `advance_to` does.
    ///
    /// # Errors
    ///
    /// If the time goes back.
    fn feed_time(&mut self, time: Self::Time) -> Result<(), Error>;

    /// Says that the input has ended, which releases buffered events and the greedy matches that
    /// wait. The clock does not move, so no absence is proved and no window is closed.
    fn flush(&mut self) {}

    /// Flushes, and also reports the rows of open windows and ends all partial matches, as `finish`
    /// does.
    fn feed_end(&mut self) {
        self.flush();
    }

    /// The next result, or a buffered event that was refused when its turn came.
    fn next_output(&mut self) -> Option<Result<Self::Output, Refused<Self::Event>>>;

    /// Lets `other` watch the same stream.
    fn and<M: Matcher<Event = Self::Event, Time = Self::Time>>(self, other: M) -> Both<Self, M>
    where
        Self: Sized,
    {
        Both(self, other)
    }

    #[doc(hidden)]
    fn __footprint(&self, _: &Self::Event) -> Footprint {
        Footprint::UNKNOWN
    }

    /// Whether two events would have the same results.
    #[doc(hidden)]
    fn __is_alike(_: &Self::Event, _: &Self::Event) -> bool {
        true
    }
}

/// What a driver does when its input ends.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum AtEnd {
    /// Nothing, since more will come: after a checkpoint, or from the next file.
    Pause,
    /// [`Matcher::flush`]: reports the greedy matches that wait, and leaves open windows open.
    #[default]
    Flush,
    /// [`Matcher::feed_end`]: reports the rows of open windows too.
    Finish,
}

impl AtEnd {
    pub(super) fn tell(self, matcher: &mut impl Matcher) {
        match self {
            Self::Pause => {}
            Self::Flush => matcher.flush(),
            Self::Finish => matcher.feed_end(),
        }
    }
}

/// An event that is handed back, and why.
#[derive(Clone, PartialEq, Eq, thiserror::Error)]
#[error("an event was refused: {error}")]
#[non_exhaustive]
pub struct Refused<E> {
    /// The event.
    pub event: E,
    /// The cause.
    pub error: Error,
}

// Events need not be `Debug`, and `unwrap` and `?` should work all the same.
impl<E> fmt::Debug for Refused<E> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Refused").field("error", &self.error).finish_non_exhaustive()
    }
}

/// The matcher of one query, as `acel!` generates it. Only the macro implements this.
pub trait Compiled: Matcher {
    #[doc(hidden)]
    type Query: Own<Owned = Self::Output> + Driven<Event = Self::Event, Time = Self::Time>;
    #[doc(hidden)]
    type Storage: Storage;

    #[doc(hidden)]
    fn engine(&self) -> &Engine<Self::Query, Self::Storage>;
    #[doc(hidden)]
    fn engine_mut(&mut self) -> &mut Engine<Self::Query, Self::Storage>;
}

impl<M: Matcher> Matcher for &mut M {
    type Event = M::Event;
    type Time = M::Time;
    type Output = M::Output;

    fn time_of(event: &M::Event) -> M::Time {
        M::time_of(event)
    }

    fn feed(&mut self, event: &M::Event) -> Result<(), Error> {
        M::feed(self, event)
    }

    fn feed_time(&mut self, time: M::Time) -> Result<(), Error> {
        M::feed_time(self, time)
    }

    fn flush(&mut self) {
        M::flush(self);
    }

    fn feed_end(&mut self) {
        M::feed_end(self);
    }

    fn next_output(&mut self) -> Option<Result<M::Output, Refused<M::Event>>> {
        M::next_output(self)
    }

    fn __footprint(&self, event: &M::Event) -> Footprint {
        M::__footprint(self, event)
    }

    fn __is_alike(left: &M::Event, right: &M::Event) -> bool {
        M::__is_alike(left, right)
    }
}

/// Two matchers on one stream.
///
/// Each gets every event. If one refuses it, the other still reads it and reports what it
/// completes, and their positions differ from then on.
#[derive(Clone, Debug)]
pub struct Both<A, B>(pub A, pub B);

/// A result of [`Both`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(untagged))]
pub enum Either<A, B> {
    /// From the first matcher.
    Left(A),
    /// From the second.
    Right(B),
}

impl<A: Matcher<Time: Clone>, B: Matcher<Event = A::Event, Time = A::Time>> Matcher for Both<A, B> {
    type Event = A::Event;
    type Time = A::Time;
    type Output = Either<A::Output, B::Output>;

    fn time_of(event: &A::Event) -> A::Time {
        A::time_of(event)
    }

    fn feed(&mut self, event: &A::Event) -> Result<(), Error> {
        self.0.feed(event).and(self.1.feed(event))
    }

    fn feed_time(&mut self, time: A::Time) -> Result<(), Error> {
        self.0.feed_time(time.clone()).and(self.1.feed_time(time))
    }

    fn flush(&mut self) {
        self.0.flush();
        self.1.flush();
    }

    fn feed_end(&mut self) {
        self.0.feed_end();
        self.1.feed_end();
    }

    fn next_output(&mut self) -> Option<Result<Self::Output, Refused<A::Event>>> {
        let left = self.0.next_output().map(|output| output.map(Either::Left));
        left.or_else(|| self.1.next_output().map(|output| output.map(Either::Right)))
    }

    fn __footprint(&self, event: &A::Event) -> Footprint {
        let (left, right) = (self.0.__footprint(event), self.1.__footprint(event));
        let limit = left.limit.saturating_add(right.limit);
        Footprint { event: left.event.max(right.event), used: left.used + right.used, limit }
    }

    fn __is_alike(left: &A::Event, right: &A::Event) -> bool {
        A::__is_alike(left, right) && B::__is_alike(left, right)
    }
}
