//! `WITHIN`: which starts are still recent enough.

use core::marker::PhantomData;

use crate::Error;
use crate::attribute::time::{IntoSpan, Timestamp};
use crate::attribute::value::is_nan;
use crate::memory::optional::{Compact, Vacant};

/// A window, with the clock that it reads.
pub trait Window: Copy {
    /// What the window needs of an event's time: nothing, or the timestamp.
    type Time: Clock;
    /// A reading of the window's clock.
    type Stamp: Copy + Default + PartialOrd;
    /// The sizes as plain values, by which a checkpoint tells two windows apart.
    type Sizes;

    const NEVER: Self::Time;
    const ORIGIN: Self::Stamp;
    const BOUNDED: bool = true;

    fn stamp(at: u64, time: Self::Time) -> Self::Stamp;
    /// The time in a reading of the clock.
    fn time_of(stamp: Self::Stamp) -> Self::Time;
    /// Whether a start, which is not after `now`, is still inside the window.
    fn admits(&self, start: Self::Stamp, now: Self::Stamp) -> bool;
    fn sizes(&self) -> Self::Sizes;

    /// As `admits`, where `now` is surely no moment in the past.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn still_admits(&self, start: Self::Stamp, now: Self::Stamp) -> bool {
        self.admits(start, now)
    }
}

#[cfg_attr(not(debug_assertions), inline(always))]
pub fn check_order<T: PartialOrd>(last: &T, next: &T) -> Result<(), Error> {
    if is_nan(next) {
        Err(Error::TimeIsNan)
    } else if next < last {
        Err(Error::TimeWentBack)
    } else {
        Ok(())
    }
}

#[derive(Clone, Copy)]
pub struct Unbounded;

impl Window for Unbounded {
    type Time = ();
    type Stamp = ();
    type Sizes = ();

    const NEVER: () = ();
    const ORIGIN: () = ();
    const BOUNDED: bool = false;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn stamp(_: u64, (): ()) {}

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn time_of((): ()) {}

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn admits(&self, (): (), (): ()) -> bool {
        true
    }

    fn sizes(&self) {}
}

#[derive(Clone, Copy)]
pub struct LastEvents(u64);

impl LastEvents {
    #[inline]
    pub fn new(size: impl TryInto<u64>) -> Result<Self, Error> {
        size.try_into().map(Self).map_err(|_| Error::InvalidWindow)
    }
}

impl Window for LastEvents {
    type Time = ();
    type Stamp = u64;
    type Sizes = u64;

    const NEVER: () = ();
    const ORIGIN: u64 = 0;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn stamp(at: u64, (): ()) -> u64 {
        at
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn time_of(_: u64) {}

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn admits(&self, start: u64, now: u64) -> bool {
        now.wrapping_sub(start) < self.0
    }

    fn sizes(&self) -> u64 {
        self.0
    }
}

#[derive(Clone, Copy)]
pub struct LastSpan<T: Timestamp>(T::Span);

impl<T: Timestamp> LastSpan<T> {
    #[inline]
    pub fn new(size: impl IntoSpan<T::Span>) -> Result<Self, Error> {
        size.into_span().filter(|span| *span >= T::Span::default()).map(Self).ok_or(Error::InvalidWindow)
    }
}

impl<T: Timestamp> Window for LastSpan<T> {
    type Time = Option<T>;
    type Stamp = Option<T>;
    type Sizes = T::Span;

    const NEVER: Option<T> = None;
    const ORIGIN: Option<T> = None;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn stamp(_: u64, time: Option<T>) -> Option<T> {
        time
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn time_of(stamp: Option<T>) -> Option<T> {
        stamp
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn admits(&self, start: Option<T>, now: Option<T>) -> bool {
        matches!((start, now), (Some(start), Some(now)) if start.reaches(now, self.0))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn still_admits(&self, start: Option<T>, now: Option<T>) -> bool {
        matches!((start, now), (Some(start), Some(now)) if start.__reaches_in_order(now, self.0))
    }

    fn sizes(&self) -> T::Span {
        self.0
    }
}

/// Whether a span covers two moments. One that is invalid was reported before any event came.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn covers<W: Window>(span: Result<W, Error>, then: W::Stamp, now: W::Stamp) -> bool {
    span.is_ok_and(|span| span.admits(then, now))
}

/// As [`covers`], where `now` is surely no moment in the past.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn still_covers<W: Window>(span: Result<W, Error>, then: W::Stamp, now: W::Stamp) -> bool {
    span.is_ok_and(|span| span.still_admits(then, now))
}

pub fn sizes<W: Window>(window: Result<W, Error>) -> Option<W::Sizes> {
    Some(window.ok()?.sizes())
}

#[cfg_attr(not(debug_assertions), inline(always))]
pub fn wider<W: Window<Sizes: PartialOrd>>(left: W, right: W) -> W {
    if right.sizes() > left.sizes() { right } else { left }
}

/// What a query needs of an event's time: nothing, or the timestamp.
pub trait Clock: Copy + Default + PartialOrd {
    type Span: Copy;
    /// How a matcher stores it.
    type Stored: Copy + Vacant;

    const NEVER: Self;

    fn store(self) -> Self::Stored;
    fn load(stored: Self::Stored) -> Self;

    /// Whether a time is more than a span after this one, if there has been any.
    fn jumps_to(self, next: Self, most: Self::Span) -> bool;
}

impl Clock for () {
    type Span = core::convert::Infallible;
    type Stored = ();

    const NEVER: () = ();

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn store(self) {}

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn load((): ()) {}

    fn jumps_to(self, (): (), never: Self::Span) -> bool {
        match never {}
    }
}

impl<T: Timestamp> Clock for Option<T> {
    type Span = T::Span;
    type Stored = Compact<T>;

    const NEVER: Self = None;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn store(self) -> Compact<T> {
        Compact::new(self)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn load(stored: Compact<T>) -> Self {
        stored.get()
    }

    #[inline]
    fn jumps_to(self, next: Self, most: T::Span) -> bool {
        matches!((self, next), (Some(last), Some(next)) if next > last && !last.__reaches_in_order(next, most))
    }
}

/// What a window needs of a clock `C`.
pub trait Reads<C> {
    fn read(clock: C) -> Self;
}

impl<C> Reads<C> for () {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn read(_: C) {}
}

impl<T> Reads<Self> for Option<T> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn read(clock: Self) -> Self {
        clock
    }
}

#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
pub struct Moment<C> {
    pub at: u64,
    pub time: C,
}

/// The window of a query that has other spans too, and so needs more of the clock than it does.
#[derive(Clone, Copy)]
pub struct Timed<W, C> {
    pub window: W,
    clock: PhantomData<C>,
}

impl<W: Window<Time: Reads<C>>, C> Timed<W, C> {
    #[inline]
    pub fn new(window: W) -> Self {
        Self { window, clock: PhantomData }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn narrow(moment: Moment<C>) -> W::Stamp {
        W::stamp(moment.at, Reads::read(moment.time))
    }
}

impl<W: Window<Time: Reads<C>>, C: Clock> Window for Timed<W, C> {
    type Time = C;
    type Stamp = Moment<C>;
    type Sizes = W::Sizes;

    const NEVER: C = C::NEVER;
    const ORIGIN: Moment<C> = Moment { at: 0, time: C::NEVER };
    const BOUNDED: bool = W::BOUNDED;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn stamp(at: u64, time: C) -> Moment<C> {
        Moment { at, time }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn time_of(stamp: Moment<C>) -> C {
        stamp.time
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn admits(&self, start: Moment<C>, now: Moment<C>) -> bool {
        // The store of a closing `NOT … FOR` asks about moments in the past.
        start.at > now.at || self.window.admits(Self::narrow(start), Self::narrow(now))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn still_admits(&self, start: Moment<C>, now: Moment<C>) -> bool {
        self.window.still_admits(Self::narrow(start), Self::narrow(now))
    }

    fn sizes(&self) -> W::Sizes {
        self.window.sizes()
    }
}

/// A window at one moment.
#[derive(Clone, Copy)]
pub struct Cutoff<W: Window> {
    pub window: W,
    pub now: W::Stamp,
}

impl<W: Window> Cutoff<W> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn admits(&self, start: W::Stamp) -> bool {
        self.window.admits(start, self.now)
    }
}

/// One move of the clock.
#[derive(Clone, Copy)]
pub struct Tick<W: Window> {
    pub at: u64,
    pub time: W::Time,
    pub cutoff: Cutoff<W>,
    /// The clock before this move. Only what had expired by then may be freed while the push can
    /// still fail.
    pub previous: W::Stamp,
}

impl<W: Window> Tick<W> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn before(&self) -> Cutoff<W> {
        Cutoff { now: self.previous, ..self.cutoff }
    }
}
