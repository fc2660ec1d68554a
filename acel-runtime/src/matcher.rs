//! What drivers ask of a matcher.

use crate::Error;
use crate::engine::Engine;
use crate::plan::Plan;
use crate::query::Own;
use crate::storage::Storage;

/// Anything that turns events into results: a query's matcher, several of them joined by
/// [`and`](Self::and), or one that keeps checkpoints. Drivers accept all of these.
///
/// Results are pulled, so that none is computed before it is wanted. Those that are not taken
/// before the next `feed` or `feed_time` are gone.
pub trait Matcher {
    /// The type of the stream's events.
    type Event;
    /// The type of their timestamps.
    type Time;
    /// An owned match, or a row of totals.
    type Output;

    /// Reads an event, as `push` does.
    ///
    /// # Errors
    ///
    /// Those of `push`.
    fn feed(&mut self, event: &Self::Event) -> Result<(), Error>;

    /// Moves the clock, as `advance_to` does.
    ///
    /// # Errors
    ///
    /// Those of `advance_to`.
    fn feed_time(&mut self, time: Self::Time) -> Result<(), Error>;

    /// The next result of the last `feed` or `feed_time`.
    fn next_output(&mut self) -> Option<Self::Output>;

    /// Lets `other` watch the same stream.
    fn and<M: Matcher<Event = Self::Event, Time = Self::Time>>(self, other: M) -> Both<Self, M>
    where
        Self: Sized,
    {
        Both(self, other)
    }
}

/// The matcher of one query, as `acel!` generates it.
pub trait Compiled {
    #[doc(hidden)]
    type Query: Own;
    #[doc(hidden)]
    type Storage: Storage;

    #[doc(hidden)]
    fn engine(&self) -> &Engine<Self::Query, Self::Storage>;
    #[doc(hidden)]
    fn engine_mut(&mut self) -> &mut Engine<Self::Query, Self::Storage>;
}

impl<Q: Own, S: Storage> Engine<Q, S> {
    pub(crate) fn offer(&mut self, any: bool) {
        self.pending = any;
        if any {
            self.plan.rewind();
        }
    }

    pub fn feed(&mut self, event: &Q::Event) -> Result<(), Error> {
        let any = !self.push(event)?.is_empty();
        self.offer(any);
        Ok(())
    }

    pub fn feed_time(&mut self, time: Q::Time) -> Result<(), Error> {
        let any = !self.advance_to(time)?.is_empty();
        self.offer(any);
        Ok(())
    }

    pub fn next_output(&mut self) -> Option<Q::Owned> {
        let cutoff = self.cutoff().filter(|_| self.pending)?;
        self.plan.next(&cutoff).map(Q::own)
    }
}

impl<M: Matcher> Matcher for &mut M {
    type Event = M::Event;
    type Time = M::Time;
    type Output = M::Output;

    fn feed(&mut self, event: &M::Event) -> Result<(), Error> {
        M::feed(self, event)
    }

    fn feed_time(&mut self, time: M::Time) -> Result<(), Error> {
        M::feed_time(self, time)
    }

    fn next_output(&mut self) -> Option<M::Output> {
        M::next_output(self)
    }
}

/// Two matchers on one stream. Each gets every event: if one refuses it, the other still reads it
/// and reports what it completes, and their positions differ from then on.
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

    fn feed(&mut self, event: &A::Event) -> Result<(), Error> {
        self.0.feed(event).and(self.1.feed(event))
    }

    fn feed_time(&mut self, time: A::Time) -> Result<(), Error> {
        self.0.feed_time(time.clone()).and(self.1.feed_time(time))
    }

    fn next_output(&mut self) -> Option<Self::Output> {
        self.0.next_output().map(Either::Left).or_else(|| self.1.next_output().map(Either::Right))
    }
}
