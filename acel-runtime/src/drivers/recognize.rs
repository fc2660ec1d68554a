//! Runs a matcher over an iterator.

use core::fmt;

use super::matcher::{AtEnd, Matcher, Refused};

/// What an iterator or a stream may yield: an event, a reference to one, or a `Result` of one.
pub trait Input<E>: Sized {
    /// [`Refused`], or [`InputError`] where the input can fail too.
    type Error;

    #[doc(hidden)]
    fn feed_to(self, matcher: &mut impl Matcher<Event = E>) -> Result<(), Self::Error>;
    #[doc(hidden)]
    fn refused(refused: Refused<E>) -> Self::Error;
}

impl<E> Input<E> for E {
    type Error = Refused<E>;

    fn feed_to(self, matcher: &mut impl Matcher<Event = E>) -> Result<(), Refused<E>> {
        matcher.feed(&self).map_err(|error| Refused { event: self, error })
    }

    fn refused(refused: Refused<E>) -> Refused<E> {
        refused
    }
}

/// Only an event that is refused is cloned.
impl<E: Clone> Input<E> for &E {
    type Error = Refused<E>;

    fn feed_to(self, matcher: &mut impl Matcher<Event = E>) -> Result<(), Refused<E>> {
        matcher.feed(self).map_err(|error| Refused { event: self.clone(), error })
    }

    fn refused(refused: Refused<E>) -> Refused<E> {
        refused
    }
}

impl<E, S> Input<E> for Result<E, S> {
    type Error = InputError<S, E>;

    fn feed_to(self, matcher: &mut impl Matcher<Event = E>) -> Result<(), Self::Error> {
        self.map_err(InputError::Source)?.feed_to(matcher).map_err(InputError::Refused)
    }

    fn refused(refused: Refused<E>) -> Self::Error {
        InputError::Refused(refused)
    }
}

/// An error of an input that yields `Result`s, or of the matcher behind it.
#[derive(Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum InputError<S, E> {
    /// The input's own error, passed on.
    #[error("{0}")]
    Source(S),
    /// The matcher refused an event.
    #[error("{0}")]
    Refused(Refused<E>),
}

impl<S: fmt::Debug, E> fmt::Debug for InputError<S, E> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Source(error) => error.fmt(formatter),
            Self::Refused(refused) => refused.fmt(formatter),
        }
    }
}

/// Adds [`recognize`](Self::recognize) to every iterator.
pub trait IteratorExt: Iterator + Sized {
    /// The results of `matcher` over these events, computed as they are asked for.
    ///
    /// An error does not end the iteration. When the events end, the matcher is flushed. Pass
    /// `&mut matcher` to use it afterwards.
    fn recognize<M: Matcher>(self, matcher: M) -> Recognize<Self, M>
    where
        Self::Item: Input<M::Event>,
    {
        Recognize { events: self, driver: Driver::new(matcher) }
    }
}

impl<I: Iterator> IteratorExt for I {}

#[derive(Clone, Debug)]
pub(super) struct Driver<M> {
    pub matcher: M,
    pub at_end: AtEnd,
    has_ended: bool,
}

impl<M: Matcher> Driver<M> {
    pub fn new(matcher: M) -> Self {
        Self { matcher, at_end: AtEnd::default(), has_ended: false }
    }

    /// What to yield, unless another event is needed first.
    pub fn ready<I: Input<M::Event>>(&mut self) -> Option<Option<Result<M::Output, I::Error>>> {
        let output = self.matcher.next_output().map(|output| output.map_err(I::refused));
        (output.is_some() || self.has_ended).then_some(output)
    }

    pub fn accept<I: Input<M::Event>>(&mut self, input: Option<I>) -> Result<(), I::Error> {
        let Some(input) = input else {
            self.has_ended = true;
            self.at_end.tell(&mut self.matcher);
            return Ok(());
        };
        input.feed_to(&mut self.matcher)
    }
}

/// The iterator of [`IteratorExt::recognize`].
#[derive(Clone, Debug)]
#[must_use = "iterators are lazy"]
pub struct Recognize<I, M> {
    events: I,
    driver: Driver<M>,
}

impl<I, M> Recognize<I, M> {
    /// Chooses what is reported when the events end.
    pub fn at_end(mut self, at_end: AtEnd) -> Self {
        self.driver.at_end = at_end;
        self
    }

    /// The matcher, to read its counters, raise its limit or move its clock.
    pub fn matcher(&mut self) -> &mut M {
        &mut self.driver.matcher
    }
}

impl<I: Iterator<Item: Input<M::Event>>, M: Matcher> Iterator for Recognize<I, M> {
    type Item = Result<M::Output, <I::Item as Input<M::Event>>::Error>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            if let Some(item) = self.driver.ready::<I::Item>() {
                return item;
            }
            if let Err(error) = self.driver.accept(self.events.next()) {
                return Some(Err(error));
            }
        }
    }
}
