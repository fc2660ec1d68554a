//! The types that `sum`, `avg` and `range` work on.

use core::time::Duration;

/// A type that `sum`, `avg` and `range` accept. Implement it for a decimal or a unit of your own.
///
/// Integers, floats and `Duration` have it, as do the durations of `chrono`, `jiff` and `time` and the
/// `Decimal` of `rust_decimal` with their features. The mean of durations is in seconds.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be summed",
    note = "`sum` and `avg` need a number, a duration, or a type that implements `acel::Summable`; the features `rust_decimal`, `chrono`, `jiff` and `time` admit those crates' types",
    note = "for a type of another crate, expose a value that you make of it, as in `#[acel(amount: i64 = amount.cents())]` on the struct or variant"
)]
pub trait Summable: Clone + PartialOrd {
    /// The result of `sum` and `range`.
    type Sum: Clone + PartialEq;
    /// A sum in progress. Its default is zero.
    type Running: Clone + Default + PartialEq;

    /// Adds this value to a sum in progress.
    fn add_to(&self, running: &mut Self::Running);
    /// The finished sum.
    fn sum(running: &Self::Running) -> Self::Sum;
    /// The mean of `count` values, of which there is at least one.
    fn mean(running: &Self::Running, count: u64) -> f64;
    /// `greatest - least`.
    fn range(least: &Self, greatest: &Self) -> Self::Sum;

    /// Two sums in progress as one. Without it, a sliding sum in `LET` adds up its whole window at
    /// every event.
    fn combine(_left: &Self::Running, _right: &Self::Running) -> Option<Self::Running> {
        None
    }
}

macro_rules! widened {
    ($sum:ty: $($number:ty),*) => {$(
        impl Summable for $number {
            type Sum = $sum;
            type Running = $sum;

            #[cfg_attr(not(debug_assertions), inline(always))]
            fn add_to(&self, running: &mut $sum) {
                *running = running.saturating_add(*self as $sum);
            }

            #[cfg_attr(not(debug_assertions), inline(always))]
            fn sum(running: &$sum) -> $sum {
                *running
            }

            #[inline]
            fn mean(running: &$sum, count: u64) -> f64 {
                *running as f64 / count as f64
            }

            #[inline]
            fn range(least: &Self, greatest: &Self) -> $sum {
                *greatest as $sum - *least as $sum
            }

            #[cfg_attr(not(debug_assertions), inline(always))]
            fn combine(left: &$sum, right: &$sum) -> Option<$sum> {
                Some(left.saturating_add(*right))
            }
        }
    )*};
}
widened!(i64: i8, i16, i32);
widened!(u64: u8, u16, u32);
widened!(i128: i64, isize);
widened!(u128: u64, usize);

// Nothing is wider than these, so the carries are counted: a sum that passes the bound and comes
// back is exact, in whichever order it is folded.
macro_rules! widest {
    ($($number:ty),*) => {$(
        impl Summable for $number {
            type Sum = Self;
            type Running = (Self, i64);

            #[inline]
            fn add_to(&self, (low, carries): &mut Self::Running) {
                let (sum, carried) = low.overflowing_add(*self);
                *low = sum;
                *carries += i64::from(carried) * if *self > 0 { 1 } else { -1 };
            }

            #[inline]
            fn sum(&(low, carries): &Self::Running) -> Self {
                match carries {
                    0 => low,
                    1.. => Self::MAX,
                    _ => Self::MIN,
                }
            }

            fn mean(&(low, carries): &Self::Running, count: u64) -> f64 {
                (low as f64 + carries as f64 * u128::MAX as f64) / count as f64
            }

            fn range(least: &Self, greatest: &Self) -> Self {
                greatest.saturating_sub(*least)
            }

            fn combine(left: &Self::Running, (low, carries): &Self::Running) -> Option<Self::Running> {
                let mut both = (left.0, left.1 + carries);
                low.add_to(&mut both);
                Some(both)
            }
        }
    )*};
}
widest!(i128, u128);

macro_rules! floats {
    ($($number:ty),*) => {$(
        impl Summable for $number {
            type Sum = f64;
            type Running = f64;

            #[inline]
            fn add_to(&self, running: &mut f64) {
                *running += f64::from(*self);
            }

            #[inline]
            fn sum(running: &f64) -> f64 {
                *running
            }

            #[inline]
            fn mean(running: &f64, count: u64) -> f64 {
                running / count as f64
            }

            #[inline]
            fn range(least: &Self, greatest: &Self) -> f64 {
                f64::from(*greatest) - f64::from(*least)
            }

            #[inline]
            fn combine(left: &f64, right: &f64) -> Option<f64> {
                Some(left + right)
            }
        }
    )*};
}
floats!(f32, f64);

/// Types whose sum is of the same type.
macro_rules! closed {
    ($type:ty, |$sum:ident| $float:expr, $add:expr, $subtract:expr) => {
        impl Summable for $type {
            type Sum = Self;
            type Running = Self;

            #[inline]
            fn add_to(&self, running: &mut Self) {
                *running = $add(*running, *self);
            }

            #[inline]
            fn sum(running: &Self) -> Self {
                *running
            }

            fn mean($sum: &Self, count: u64) -> f64 {
                $float / count as f64
            }

            fn range(least: &Self, greatest: &Self) -> Self {
                $subtract(*greatest, *least)
            }

            #[inline]
            fn combine(left: &Self, right: &Self) -> Option<Self> {
                Some($add(*left, *right))
            }
        }
    };
}
closed!(Duration, |sum| sum.as_secs_f64(), Self::saturating_add, Self::saturating_sub);
#[cfg(feature = "jiff")]
closed!(jiff::SignedDuration, |sum| sum.as_secs_f64(), Self::saturating_add, Self::saturating_sub);
#[cfg(feature = "time")]
closed!(time::Duration, |sum| sum.as_seconds_f64(), Self::saturating_add, Self::saturating_sub);
#[cfg(feature = "rust_decimal")]
closed!(
    rust_decimal::Decimal,
    |sum| f64::try_from(*sum).unwrap_or(f64::NAN),
    Self::saturating_add,
    Self::saturating_sub
);
#[cfg(feature = "chrono")]
closed!(
    chrono::TimeDelta,
    |sum| sum.num_seconds() as f64 + f64::from(sum.subsec_nanos()) / 1e9,
    |left: Self, right| left.checked_add(&right).unwrap_or(if right < Self::zero() { Self::MIN } else { Self::MAX }),
    |greatest: Self, least| greatest.checked_sub(&least).unwrap_or(Self::MAX)
);

/// A type that `range` accepts: one that can be summed, or a point in time.
#[diagnostic::on_unimplemented(
    message = "`{Self}` has no `range`",
    note = "`range` needs a number, a duration, a timestamp, or a type that implements `acel::Summable`",
    note = "for a type of another crate, expose a value that you make of it, as in `#[acel(amount: i64 = amount.cents())]` on the struct or variant"
)]
pub trait Ranged: Clone + PartialOrd {
    type Range: Clone + PartialEq;

    fn between(least: &Self, greatest: &Self) -> Self::Range;
}

#[diagnostic::do_not_recommend]
impl<T: Summable> Ranged for T {
    type Range = T::Sum;

    #[inline]
    fn between(least: &T, greatest: &T) -> T::Sum {
        T::range(least, greatest)
    }
}
