//! `WINDOW size SLIDE step`: window `k` is `[k·step, k·step + size)`.

use core::time::Duration;

use crate::Error;
use crate::attribute::time::{IntoSpan, Timestamp};
use crate::query::window::{Clock, Moment, Reads, Timed, Window};

/// A timestamp with a zero, from which windows are counted.
#[diagnostic::on_unimplemented(
    message = "`WINDOW` cannot tile `{Self}`, which has no fixed zero",
    note = "use a number, `Duration`, `SystemTime`, or a UTC time of `chrono`, `jiff` or `time`; or count in `EVENTS`"
)]
pub trait Tiled: Timestamp {
    /// The number of the earliest window that there is.
    const EARLIEST: i128 = i128::MIN;

    /// The last window that starts no later than `offset` before `self`.
    fn tile(self, offset: Self::Span, step: Self::Span) -> i128;
    /// The time `offset` after the start of a window, or the nearest that there is.
    fn edge(window: i128, step: Self::Span, offset: Self::Span) -> Self;

    /// Whether there is another time within a span of this one.
    #[inline(always)]
    fn resolves(self, _span: Self::Span) -> bool {
        true
    }
}

macro_rules! ticking {
    ($earliest:expr, |$time:ident| $ticks:expr, |$span:ident| $length:expr, |$count:ident| $back:expr; $($type:ty),*) => {$(
        impl Tiled for $type {
            const EARLIEST: i128 = $earliest;

            fn tile(self, offset: Self::Span, step: Self::Span) -> i128 {
                let ($time, length) = (self, |$span: Self::Span| -> i128 { $length });
                i128::saturating_sub($ticks, length(offset)).div_euclid(length(step))
            }

            fn edge(window: i128, step: Self::Span, offset: Self::Span) -> Self {
                let length = |$span: Self::Span| -> i128 { $length };
                let $count = window.saturating_mul(length(step)).saturating_add(length(offset));
                $back
            }
        }
    )*};
}

fn wide(number: impl TryInto<i128>) -> i128 {
    number.try_into().unwrap_or(i128::MAX)
}

fn duration(nanoseconds: i128) -> Duration {
    let (nanoseconds, second) = (nanoseconds.unsigned_abs(), 1_000_000_000);
    Duration::new((nanoseconds / second).try_into().unwrap_or(u64::MAX), (nanoseconds % second) as u32)
}

ticking!(0, |time| wide(time), |span| wide(span), |ticks| Self::try_from(ticks).unwrap_or(Self::MAX); u8, u16, u32, u64, u128, usize);
ticking!(i128::MIN, |time| wide(time), |span| wide(span), |ticks| ticks.clamp(wide(Self::MIN), wide(Self::MAX)) as Self; i8, i16, i32, i64, i128, isize);
ticking!(0, |time| wide(time.as_nanos()), |span| wide(span.as_nanos()), |ticks| duration(ticks); Duration);

#[cfg(feature = "std")]
ticking!(
    i128::MIN,
    |time| time.duration_since(Self::UNIX_EPOCH).map_or_else(|before| -wide(before.duration().as_nanos()), |after| wide(after.as_nanos())),
    |span| wide(span.as_nanos()),
    |ticks| if ticks < 0 { Self::UNIX_EPOCH.checked_sub(duration(ticks)) } else { Self::UNIX_EPOCH.checked_add(duration(ticks)) }.unwrap_or(Self::UNIX_EPOCH);
    std::time::SystemTime
);

#[cfg(feature = "chrono")]
mod chrono_times {
    use chrono::{DateTime, NaiveDateTime, Utc};

    use super::{Tiled, wide};

    const SECOND: i128 = 1_000_000_000;

    fn ticks(time: DateTime<Utc>) -> i128 {
        wide(time.timestamp()) * SECOND + wide(time.timestamp_subsec_nanos())
    }

    fn utc(ticks: i128) -> DateTime<Utc> {
        let seconds = ticks.div_euclid(SECOND).try_into().ok();
        seconds
            .and_then(|seconds| DateTime::from_timestamp(seconds, ticks.rem_euclid(SECOND) as u32))
            .unwrap_or(DateTime::<Utc>::MIN_UTC)
    }

    ticking!(i128::MIN, |time| ticks(time), |span| wide(span.as_nanos()), |ticks| utc(ticks); DateTime<Utc>);
    ticking!(i128::MIN, |time| ticks(time.and_utc()), |span| wide(span.as_nanos()), |ticks| utc(ticks).naive_utc(); NaiveDateTime);
}

#[cfg(feature = "jiff")]
ticking!(i128::MIN, |time| time.as_nanosecond(), |span| wide(span.as_nanos()), |ticks| Self::from_nanosecond(ticks).unwrap_or(Self::MIN); jiff::Timestamp);

#[cfg(feature = "time")]
mod time_times {
    use time::{OffsetDateTime, PrimitiveDateTime, UtcDateTime};

    use super::Tiled;

    fn utc(ticks: i128) -> UtcDateTime {
        let nearest = if ticks < 0 { UtcDateTime::MIN } else { UtcDateTime::MAX };
        UtcDateTime::from_unix_timestamp_nanos(ticks).unwrap_or(nearest)
    }

    ticking!(i128::MIN, |time| time.unix_timestamp_nanos(), |span| span.whole_nanoseconds(), |ticks| utc(ticks).into(); OffsetDateTime);
    ticking!(i128::MIN, |time| time.unix_timestamp_nanos(), |span| span.whole_nanoseconds(), |ticks| utc(ticks); UtcDateTime);
    ticking!(
        i128::MIN,
        |time| time.assume_utc().unix_timestamp_nanos(),
        |span| span.whole_nanoseconds(),
        |ticks| Self::new(utc(ticks).date(), utc(ticks).time());
        PrimitiveDateTime
    );
}

macro_rules! floats {
    ($($float:ty),*) => {$(
        impl Tiled for $float {
            fn tile(self, offset: Self, step: Self) -> i128 {
                // Division rounds, so the edges that rows report have the last word.
                let guess = ((self - offset) / step) as i128;
                let mut near = [1, 0, -1].map(|nudge| guess.saturating_add(nudge)).into_iter();
                near.find(|&window| Self::edge(window, step, offset) <= self).unwrap_or(guess.saturating_sub(2))
            }

            fn edge(window: i128, step: Self, offset: Self) -> Self {
                window as Self * step + offset
            }

            #[inline]
            fn resolves(self, span: Self) -> bool {
                self.abs().next_up() - self.abs() <= span
            }
        }
    )*};
}
floats!(f32, f64);

/// The sizes of `WINDOW` and `SLIDE`. `EVENTS` says whether the clock is the position.
#[derive(Clone, Copy)]
pub struct Tiles<T: Tiled, const EVENTS: bool> {
    size: T::Span,
    step: T::Span,
}

impl<T: Tiled, const EVENTS: bool> Tiles<T, EVENTS> {
    fn checked(size: Option<T::Span>, step: Option<T::Span>) -> Result<Self, Error> {
        let positive =
            |span: Option<T::Span>| span.filter(|span| *span > T::Span::default()).ok_or(Error::InvalidWindow);
        Ok(Self { size: positive(size)?, step: positive(step)? })
    }
}

impl<T: Tiled> Tiles<T, false> {
    pub fn new(size: impl IntoSpan<T::Span>, step: impl IntoSpan<T::Span>) -> Result<Self, Error> {
        Self::checked(size.into_span(), step.into_span())
    }
}

impl Tiles<u64, true> {
    pub fn new(size: impl TryInto<u64>, step: impl TryInto<u64>) -> Result<Self, Error> {
        Self::checked(size.try_into().ok(), step.try_into().ok())
    }
}

/// A window whose clock is cut into tiles.
pub trait Tiling: Window {
    type Edge: Tiled;

    fn read(stamp: Self::Stamp) -> Option<Self::Edge>;
    fn spans(&self) -> [<Self::Edge as Timestamp>::Span; 2];

    /// The first window that is open at `now`, and the last that has begun.
    fn open(&self, now: Self::Edge) -> (i128, i128) {
        let [size, step] = self.spans();
        (now.tile(size, step).saturating_add(1).max(Self::Edge::EARLIEST), now.tile(Default::default(), step))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn check_precision(&self, stamp: Self::Stamp) -> Result<(), Error> {
        let [size, step] = self.spans();
        let is_precise = Self::read(stamp).is_none_or(|now| now.resolves(size) && now.resolves(step));
        if is_precise { Ok(()) } else { Err(Error::TimeTooCoarse) }
    }

    fn bounds(&self, window: i128) -> (Self::Edge, Self::Edge) {
        let [size, step] = self.spans();
        (Self::Edge::edge(window, step, Default::default()), Self::Edge::edge(window, step, size))
    }
}

impl<W: Tiling<Time: Reads<C>>, C: Clock> Tiling for Timed<W, C> {
    type Edge = W::Edge;

    #[inline]
    fn read(moment: Moment<C>) -> Option<W::Edge> {
        W::read(Self::narrow(moment))
    }

    fn spans(&self) -> [<W::Edge as Timestamp>::Span; 2] {
        self.window.spans()
    }
}

macro_rules! tilings {
    ($([$($generics:tt)*] $tiles:ty: $edge:ty, $time:ty = $never:expr, $stamp:ty = $origin:expr, $stamped:expr, $read:expr;)*) => {$(
        impl<$($generics)*> Window for $tiles {
            type Time = $time;
            type Stamp = $stamp;
            type Sizes = [<$edge as Timestamp>::Span; 2];

            const NEVER: $time = $never;
            const ORIGIN: $stamp = $origin;

            #[inline]
            fn stamp(at: u64, time: $time) -> $stamp {
                $stamped(at, time)
            }

            /// Only a register machine asks, and that has no tiles.
            fn time_of(_: $stamp) -> $time {
                Self::NEVER
            }

            /// Runs leave when their last window closes, and need no other test.
            fn admits(&self, _: $stamp, _: $stamp) -> bool {
                true
            }

            fn sizes(&self) -> Self::Sizes {
                self.spans()
            }
        }

        impl<$($generics)*> Tiling for $tiles {
            type Edge = $edge;

            #[inline]
            fn read(stamp: $stamp) -> Option<$edge> {
                $read(stamp)
            }

            fn spans(&self) -> [<$edge as Timestamp>::Span; 2] {
                [self.size, self.step]
            }
        }
    )*};
}
tilings! {
    [T: Tiled] Tiles<T, false>: T, Option<T> = None, Option<T> = None, |_, time| time, core::convert::identity;
    [] Tiles<u64, true>: u64, () = (), u64 = 0, |at, ()| at, Some;
}
