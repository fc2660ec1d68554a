//! The semiring of totals. Alternatives add, and consecutive stretches of a match multiply.

use super::integer::Integer;
use super::scaled::Scaled;
use crate::attribute::aggregate::keep_best;
use crate::attribute::summable::Ranged;

/// A figure over the bags of a set of paths. Its default is the figure of empty bags.
pub trait Tally: Clone + Default {
    /// Adds the figure of each of some paths, once for each of `times` others that they are joined to.
    fn add_times(&mut self, other: &Self, times: &Integer);
    fn heap_bytes(&self) -> usize;
}

impl Tally for () {
    #[inline]
    fn add_times(&mut self, (): &(), _: &Integer) {}

    fn heap_bytes(&self) -> usize {
        0
    }
}

impl<A: Tally, B: Tally> Tally for (A, B) {
    #[inline]
    fn add_times(&mut self, other: &Self, times: &Integer) {
        self.0.add_times(&other.0, times);
        self.1.add_times(&other.1, times);
    }

    fn heap_bytes(&self) -> usize {
        self.0.heap_bytes() + self.1.heap_bytes()
    }
}

/// The number of paths in a set, and the query's figures over them.
#[derive(Default)]
pub struct Weight<T> {
    pub paths: Integer,
    pub tally: T,
}

impl<T: Clone> Clone for Weight<T> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn clone(&self) -> Self {
        Self { paths: self.paths.clone(), tally: self.tally.clone() }
    }
}

impl<T: Tally> Weight<T> {
    #[inline]
    pub fn one(tally: T) -> Self {
        Self { paths: Integer::ONE, tally }
    }

    #[inline]
    pub fn add(&mut self, other: &Self) {
        self.paths.add_product(&other.paths, &Integer::ONE);
        self.tally.add_times(&other.tally, &Integer::ONE);
    }

    /// Adds every path of `left` followed by every path of `right`.
    #[inline]
    pub fn add_product(&mut self, left: &Self, right: &Self) {
        self.paths.add_product(&left.paths, &right.paths);
        self.tally.add_times(&left.tally, &right.paths);
        self.tally.add_times(&right.tally, &left.paths);
    }

    /// Follows every path by one event, which has these figures.
    #[inline]
    pub fn extend(&mut self, tally: &T) {
        self.tally.add_times(tally, &self.paths);
    }

    #[inline]
    pub fn is_zero(&self) -> bool {
        self.paths.is_zero()
    }

    pub fn heap_bytes(&self) -> usize {
        self.paths.heap_bytes() + self.tally.heap_bytes()
    }
}

/// A number that `TOTAL` can sum.
#[diagnostic::on_unimplemented(
    message = "`TOTAL` cannot sum `{Self}`",
    note = "`sum` and `avg` in totals need integers, floats, or decimals with the feature `rust_decimal`",
    note = "for another type, expose a number that you make of it, as in `#[acel(amount: i64 = amount.cents())]` on the struct or variant"
)]
pub trait Amount {
    type Exact: Exact;
    /// [`Integer`], `f64` or a decimal.
    type Total;

    fn exact(&self) -> Self::Exact;
    fn total(exact: &Self::Exact) -> Self::Total;
}

/// Returns 0 if it compiles, as the other requirements do.
pub const fn is_amount<T: Amount>() -> usize {
    0
}

pub trait Exact: Tally {
    fn scaled(&self) -> Scaled;
}

impl Tally for Integer {
    #[inline]
    fn add_times(&mut self, other: &Self, times: &Integer) {
        self.add_product(other, times);
    }

    fn heap_bytes(&self) -> usize {
        self.heap_bytes()
    }
}

impl Exact for Integer {
    fn scaled(&self) -> Scaled {
        self.to_scaled()
    }
}

impl Tally for Scaled {
    fn add_times(&mut self, other: &Self, times: &Integer) {
        // Zero times infinity is still nothing.
        if !times.is_zero() {
            *self = self.plus(other.times(times.to_scaled()));
        }
    }

    fn heap_bytes(&self) -> usize {
        0
    }
}

impl Exact for Scaled {
    fn scaled(&self) -> Scaled {
        *self
    }
}

macro_rules! amounts {
    ($exact:ty, $total:ty, $lift:expr, $finish:expr; $($number:ty),*) => {$(
        impl Amount for $number {
            type Exact = $exact;
            type Total = $total;

            #[inline]
            fn exact(&self) -> $exact {
                $lift(*self)
            }

            fn total(exact: &$exact) -> $total {
                $finish(exact)
            }
        }
    )*};
}
amounts!(Integer, Integer, Integer::from, Integer::clone; u8, u16, u32, u64, u128, usize, i8, i16, i32, i64, i128, isize);
amounts!(Scaled, f64, Scaled::of, |sum: &Scaled| sum.to_f64(); f32, f64);

/// A sum. A count is the sum of ones.
pub struct Summed<T: Amount> {
    sum: T::Exact,
    null: bool,
}

impl<T: Amount> Clone for Summed<T> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn clone(&self) -> Self {
        Self { sum: self.sum.clone(), null: self.null }
    }
}

impl<T: Amount> Default for Summed<T> {
    #[inline]
    fn default() -> Self {
        Self { sum: T::Exact::default(), null: false }
    }
}

impl<T: Amount> Summed<T> {
    #[inline]
    pub fn add(&mut self, value: Option<&T>) {
        match value {
            Some(value) => self.sum.add_times(&value.exact(), &Integer::ONE),
            None => self.null = true,
        }
    }

    pub fn sum(&self) -> Option<T::Total> {
        (!self.null).then(|| T::total(&self.sum))
    }
}

impl<T: Amount> Tally for Summed<T> {
    #[inline]
    fn add_times(&mut self, other: &Self, times: &Integer) {
        self.null |= other.null & !times.is_zero();
        self.sum.add_times(&other.sum, times);
    }

    fn heap_bytes(&self) -> usize {
        self.sum.heap_bytes()
    }
}

/// A sum and a count.
pub type Averaged<T> = (Summed<T>, Summed<u8>);

pub fn average<T: Amount>((sum, count): &Averaged<T>) -> Option<f64> {
    (!sum.null && count.sum != 0).then(|| sum.sum.scaled().over(count.sum.scaled()).to_f64())
}

#[derive(Clone)]
pub struct Extremes<T> {
    least: Option<T>,
    greatest: Option<T>,
    null: bool,
}

impl<T> Default for Extremes<T> {
    fn default() -> Self {
        Self { least: None, greatest: None, null: false }
    }
}

impl<T: Clone + PartialOrd> Extremes<T> {
    pub fn add(&mut self, value: Option<&T>) {
        self.null |= value.is_none();
        if let Some(value) = value {
            keep_best(&mut self.least, value, T::lt);
            keep_best(&mut self.greatest, value, T::gt);
        }
    }

    pub fn min(&self) -> Option<T> {
        self.least.clone().filter(|_| !self.null)
    }

    pub fn max(&self) -> Option<T> {
        self.greatest.clone().filter(|_| !self.null)
    }

    pub fn range(&self) -> Option<T::Range>
    where
        T: Ranged,
    {
        Some(T::between(&self.min()?, &self.max()?))
    }
}

impl<T: Clone + PartialOrd> Tally for Extremes<T> {
    fn add_times(&mut self, other: &Self, times: &Integer) {
        if times.is_zero() {
            return;
        }
        self.null |= other.null;
        [&other.least, &other.greatest].into_iter().flatten().for_each(|value| self.add(Some(value)));
    }

    fn heap_bytes(&self) -> usize {
        0
    }
}
