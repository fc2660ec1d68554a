//! Runs a matcher over an asynchronous stream.

use core::pin::Pin;
use core::task::{Context, Poll, ready};

use futures_core::Stream;

use super::matcher::{AtEnd, Matcher};
use super::recognize::{Driver, Input};

/// Events that one poll reads before it lets other tasks run.
const TURN: usize = 1024;

/// Adds [`recognize`](Self::recognize) to every stream. It works with any executor.
pub trait StreamExt: Stream + Sized {
    /// As [`IteratorExt::recognize`](crate::IteratorExt::recognize). All state is in the
    /// stream that this returns, so a cancelled poll loses nothing.
    fn recognize<M: Matcher>(self, matcher: M) -> RecognizeStream<Self, M>
    where
        Self::Item: Input<M::Event>,
    {
        RecognizeStream { events: self, driver: Driver::new(matcher) }
    }
}

impl<S: Stream> StreamExt for S {}

pin_project_lite::pin_project! {
    /// The stream of [`StreamExt::recognize`].
    #[derive(Debug)]
    #[must_use = "streams do nothing unless they are polled"]
    pub struct RecognizeStream<S, M> {
        #[pin]
        events: S,
        driver: Driver<M>,
    }
}

impl<S, M> RecognizeStream<S, M> {
    /// Chooses what is reported when the events end.
    pub fn at_end(mut self, at_end: AtEnd) -> Self {
        self.driver.at_end = at_end;
        self
    }

    /// Moves the matcher's clock to each time of `clock`, so that absences, sessions and windows end
    /// while no event comes. Any executor's timer will do.
    ///
    /// The clock is only read while no event is ready, and a time that events have passed is ignored.
    /// Each time is a promise: an event from before it is refused. So let the clock lag by as much
    /// as an event can be under way.
    pub fn with_clock<C: Stream<Item = M::Time>>(self, clock: C) -> ClockedStream<S, M, C>
    where
        M: Matcher,
    {
        ClockedStream { results: self, clock: Some(clock) }
    }

    /// The matcher, to read its counters, raise its limit or move its clock.
    pub fn matcher(self: Pin<&mut Self>) -> &mut M {
        &mut self.project().driver.matcher
    }
}

type Item<S, M> = Result<<M as Matcher>::Output, <<S as Stream>::Item as Input<<M as Matcher>::Event>>::Error>;

impl<S: Stream<Item: Input<M::Event>>, M: Matcher> RecognizeStream<S, M> {
    fn poll_with_clock(
        self: Pin<&mut Self>,
        context: &mut Context<'_>,
        mut poll_clock: impl FnMut(&mut Context<'_>) -> Poll<M::Time>,
    ) -> Poll<Option<Item<S, M>>> {
        let mut this = self.project();
        for _ in 0..TURN {
            if let Some(item) = this.driver.ready::<S::Item>() {
                return Poll::Ready(item);
            }
            let Poll::Ready(input) = this.events.as_mut().poll_next(context) else {
                let _already_passed = this.driver.matcher.feed_time(ready!(poll_clock(context)));
                continue;
            };
            if let Err(error) = this.driver.accept(input) {
                return Poll::Ready(Some(Err(error)));
            }
        }
        context.waker().wake_by_ref();
        Poll::Pending
    }
}

impl<S: Stream<Item: Input<M::Event>>, M: Matcher> Stream for RecognizeStream<S, M> {
    type Item = Item<S, M>;

    fn poll_next(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        self.poll_with_clock(context, |_| Poll::Pending)
    }
}

pin_project_lite::pin_project! {
    /// The stream of [`RecognizeStream::with_clock`]. It ends when the events do.
    #[derive(Debug)]
    #[must_use = "streams do nothing unless they are polled"]
    pub struct ClockedStream<S, M, C> {
        #[pin]
        results: RecognizeStream<S, M>,
        // `None` once it has ended.
        #[pin]
        clock: Option<C>,
    }
}

impl<S, M, C> ClockedStream<S, M, C> {
    /// The matcher, to read its counters, raise its limit or save it.
    pub fn matcher(self: Pin<&mut Self>) -> &mut M {
        self.project().results.matcher()
    }
}

impl<S: Stream<Item: Input<M::Event>>, M: Matcher, C: Stream<Item = M::Time>> Stream for ClockedStream<S, M, C> {
    type Item = Item<S, M>;

    fn poll_next(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        let mut this = self.project();
        this.results.poll_with_clock(context, |context| {
            let Some(clock) = this.clock.as_mut().as_pin_mut() else { return Poll::Pending };
            let Some(time) = ready!(clock.poll_next(context)) else {
                this.clock.set(None);
                return Poll::Pending;
            };
            Poll::Ready(time)
        })
    }
}
