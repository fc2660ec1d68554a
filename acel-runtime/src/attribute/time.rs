//! The types that can be timestamps.

use core::time::Duration;

/// A type that `#[acel(time)]` can mark.
///
/// Integers, floats and `Duration` are timestamps, as are `SystemTime` and `Instant` with `std`,
/// and the dates and times of `chrono` and `jiff` with their features.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be a timestamp",
    note = "use a number, `Duration`, `SystemTime` or `Instant`; enable the `chrono` or `jiff` feature for their types; or implement `acel::Timestamp`"
)]
pub trait Timestamp: Copy + PartialOrd {
    /// The distance between two timestamps. Its default is zero.
    type Span: Copy + Default + PartialOrd;

    /// Whether `later`, which is not before `self`, is at most `span` after it.
    fn reaches(self, later: Self, span: Self::Span) -> bool;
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
    ($($number:ty),* => |$start:ident, $later:ident, $span:ident| $reaches:expr) => {$(
        impl Timestamp for $number {
            type Span = Self;

            #[cfg_attr(not(debug_assertions), inline(always))]
            fn reaches(self, $later: Self, $span: Self) -> bool {
                let $start = self;
                $reaches
            }
        }
    )*};
}
numbers!(u8, u16, u32, u64, u128, usize, i8, i16, i32, i64, i128, isize => |start, later, span| later <= start.saturating_add(span));
// Infinity minus itself is NaN, hence the first test.
numbers!(f32, f64 => |start, later, span| later == start || later - start <= span);

impl Timestamp for Duration {
    type Span = Self;

    #[inline]
    fn reaches(self, later: Self, span: Self) -> bool {
        later.saturating_sub(self) <= span
    }
}

#[cfg(feature = "std")]
impl Timestamp for std::time::SystemTime {
    type Span = Duration;

    #[inline]
    fn reaches(self, later: Self, span: Duration) -> bool {
        later.duration_since(self).unwrap_or_default() <= span
    }
}

#[cfg(feature = "std")]
impl Timestamp for std::time::Instant {
    type Span = Duration;

    #[inline]
    fn reaches(self, later: Self, span: Duration) -> bool {
        later.saturating_duration_since(self) <= span
    }
}

#[cfg(feature = "chrono")]
mod chrono_times {
    use chrono::{DateTime, NaiveDate, NaiveDateTime, TimeDelta, TimeZone};

    use super::{Duration, IntoSpan, Timestamp};

    macro_rules! times {
        ($([$($generics:tt)*] $time:ty),*) => {$(
            impl<$($generics)*> Timestamp for $time {
                type Span = Duration;

                #[inline]
                fn reaches(self, later: Self, span: Duration) -> bool {
                    later.signed_duration_since(self).to_std().unwrap_or_default() <= span
                }
            }
        )*};
    }
    times!([Zone: TimeZone<Offset: Copy>] DateTime<Zone>, [] NaiveDateTime, [] NaiveDate);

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

    macro_rules! times {
        ($($time:ty),*) => {$(
            impl Timestamp for $time {
                type Span = Duration;

                #[inline]
                fn reaches(self, later: Self, span: Duration) -> bool {
                    later.duration_since(self).unsigned_abs() <= span
                }
            }
        )*};
    }
    times!(jiff::Timestamp, civil::DateTime, civil::Date);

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
