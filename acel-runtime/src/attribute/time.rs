//! The types that can be timestamps.

use core::time::Duration;

/// A type that `#[acel(time)]` can mark.
///
/// Integers, floats and `Duration` are timestamps, as are `SystemTime` and `Instant` with `std`,
/// the dates and times of `chrono`, `jiff` and `time`, and the instants of `fugit` and `embassy-time`,
/// each with the feature of its name.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be a timestamp",
    note = "use a number, `Duration`, `SystemTime` or `Instant`; enable the `chrono`, `jiff` or `time` feature for their types; or implement `acel::Timestamp`",
    note = "for a type of another crate, expose a value that you make of it, as in `#[acel(at: u64 = at.as_millis())]` on the struct or variant"
)]
pub trait Timestamp: Copy + PartialOrd {
    /// The distance between two timestamps. Its default is zero.
    type Span: Copy + Default + PartialOrd;

    /// Whether `later`, which is not before `self`, is at most `span` after it.
    fn reaches(self, later: Self, span: Self::Span) -> bool;

    /// The same, for a caller that never asks about an earlier time. The log plans do, of numbers.
    #[doc(hidden)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn __reaches_in_order(self, later: Self, span: Self::Span) -> bool {
        self.reaches(later, span)
    }
}

/// A value that can be the size of a window whose timestamps have spans of type `S`.
#[diagnostic::on_unimplemented(
    message = "the size of this window must be `{S}`, not `{Self}`",
    label = "not `{S}`",
    note = "numeric timestamps take a size of their own type, and the others take a `Duration`"
)]
pub trait IntoSpan<S> {
    /// The span, or `None` if it is out of range.
    fn into_span(self) -> Option<S>;
}

impl<S> IntoSpan<S> for S {
    fn into_span(self) -> Option<S> {
        Some(self)
    }
}

/// The time of an event type that has no `#[acel(time)]` field.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct NoTime;

pub const NO_TIME: NoTime = NoTime;

macro_rules! numbers {
    ($($number:ty),* => |$start:ident, $later:ident, $span:ident| $reaches:expr, $in_order:expr) => {$(
        impl Timestamp for $number {
            type Span = Self;

            #[cfg_attr(not(debug_assertions), inline(always))]
            fn reaches(self, $later: Self, $span: Self) -> bool {
                let $start = self;
                $reaches
            }

            #[cfg_attr(not(debug_assertions), inline(always))]
            fn __reaches_in_order(self, $later: Self, $span: Self) -> bool {
                let $start = self;
                $in_order
            }
        }
    )*};
}
// A saturating sum takes three times the instructions on a chip.
numbers!(u8, u16, u32, u64, u128, usize => |start, later, span| later <= start.saturating_add(span), later.wrapping_sub(start) <= span);
numbers!(i8, i16, i32, i64, i128, isize => |start, later, span| later <= start.saturating_add(span), start.reaches(later, span));
// Infinity minus itself is NaN, hence the first test.
numbers!(f32, f64 => |start, later, span| later == start || later - start <= span, start.reaches(later, span));

impl Timestamp for Duration {
    type Span = Self;

    #[inline]
    fn reaches(self, later: Self, span: Self) -> bool {
        later.saturating_sub(self) <= span
    }
}

/// Points in time, by the span from one to a later one, which is also their `range`.
#[allow(unused_macros, reason = "every use is behind a feature")]
macro_rules! points {
    ($([$($generics:tt)*] $time:ty),* => |$start:ident, $later:ident| -> $span:ty $distance:block) => {$(
        impl<$($generics)*> $crate::attribute::summable::Ranged for $time {
            type Range = $span;

            #[inline]
            fn between(&$start: &Self, &$later: &Self) -> $span $distance
        }

        impl<$($generics)*> Timestamp for $time {
            type Span = $span;

            #[inline]
            fn reaches(self, later: Self, span: $span) -> bool {
                $crate::attribute::summable::Ranged::between(&self, &later) <= span
            }
        }
    )*};
}

#[cfg(feature = "std")]
points!([] std::time::SystemTime => |start, later| -> Duration { later.duration_since(start).unwrap_or_default() });
#[cfg(feature = "std")]
points!([] std::time::Instant => |start, later| -> Duration { later.saturating_duration_since(start) });

#[cfg(feature = "chrono")]
mod chrono_times {
    use chrono::{DateTime, NaiveDate, NaiveDateTime, TimeDelta, TimeZone};

    use super::{Duration, IntoSpan, Timestamp};

    points!([Zone: TimeZone<Offset: Copy>] DateTime<Zone>, [] NaiveDateTime, [] NaiveDate => |start, later| -> Duration {
        later.signed_duration_since(start).to_std().unwrap_or_default()
    });

    impl IntoSpan<Duration> for TimeDelta {
        fn into_span(self) -> Option<Duration> {
            self.to_std().ok()
        }
    }
}

#[cfg(feature = "jiff")]
mod jiff_times {
    use jiff::{SignedDuration, Span, SpanRelativeTo, civil};

    use super::{Duration, IntoSpan, Timestamp};

    points!([] jiff::Timestamp, [] civil::DateTime, [] civil::Date => |start, later| -> Duration {
        later.duration_since(start).unsigned_abs()
    });

    impl IntoSpan<Duration> for SignedDuration {
        fn into_span(self) -> Option<Duration> {
            self.try_into().ok()
        }
    }

    /// A day counts as 24 hours. Months and years have no fixed length, and are invalid.
    impl IntoSpan<Duration> for Span {
        fn into_span(self) -> Option<Duration> {
            self.to_duration(SpanRelativeTo::days_are_24_hours()).ok()?.try_into().ok()
        }
    }
}

#[cfg(feature = "time")]
mod time_times {
    use time::{Date, OffsetDateTime, PrimitiveDateTime, UtcDateTime};

    use super::{Duration, IntoSpan, Timestamp};

    points!([] OffsetDateTime, [] UtcDateTime, [] PrimitiveDateTime, [] Date => |start, later| -> time::Duration {
        later - start
    });

    impl IntoSpan<time::Duration> for Duration {
        fn into_span(self) -> Option<time::Duration> {
            Some(self.try_into().unwrap_or(time::Duration::MAX))
        }
    }

    impl IntoSpan<Duration> for time::Duration {
        fn into_span(self) -> Option<Duration> {
            self.try_into().ok()
        }
    }
}

#[cfg(feature = "embassy-time")]
points!([] embassy_time::Instant => |start, later| -> embassy_time::Duration { later.saturating_duration_since(start) });

#[cfg(feature = "fugit")]
mod fugit_times {
    use fugit::{Duration, Instant};

    use super::Timestamp;
    use crate::attribute::summable::Ranged;

    /// A span of `fugit`'s ticks. Its own durations have no default, which a span needs.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
    pub struct Ticks<T, const NOM: u32, const DENOM: u32>(T);

    macro_rules! instants {
        ($($ticks:ty),*) => {$(
            impl<const NOM: u32, const DENOM: u32> Timestamp for Instant<$ticks, NOM, DENOM> {
                type Span = Ticks<$ticks, NOM, DENOM>;

                #[inline]
                fn reaches(self, later: Self, span: Self::Span) -> bool {
                    // These instants wrap, and are ordered by the shorter way round.
                    later.ticks().wrapping_sub(self.ticks()) <= span.0
                }
            }

            impl<const NOM: u32, const DENOM: u32> Ranged for Instant<$ticks, NOM, DENOM> {
                type Range = Duration<$ticks, NOM, DENOM>;

                #[inline]
                fn between(start: &Self, later: &Self) -> Self::Range {
                    Self::Range::from_ticks(later.ticks().wrapping_sub(start.ticks()))
                }
            }

            impl<const NOM: u32, const DENOM: u32> super::IntoSpan<Ticks<$ticks, NOM, DENOM>>
                for Duration<$ticks, NOM, DENOM>
            {
                fn into_span(self) -> Option<Ticks<$ticks, NOM, DENOM>> {
                    Some(Ticks(self.ticks()))
                }
            }
        )*};
    }
    instants!(u32, u64);
}
