//! Equality and hashing of attributes, whatever traits their types have.
//!
//! Generated code knows the concrete types, so `(&&&Probe(value)).method()` picks the best
//! implementation by autoref.

use core::hash::Hash;

/// The hasher of keys and registers.
pub type Hasher = foldhash::fast::FoldHasher<'static>;

#[cfg_attr(not(debug_assertions), inline(always))]
#[expect(clippy::eq_op, reason = "only NaN differs from itself")]
pub fn is_nan<T: PartialEq + ?Sized>(value: &T) -> bool {
    value != value
}

/// Equality in which NULL equals NULL, and NaN equals NaN.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn same<T: PartialEq + ?Sized>(left: Option<&T>, right: Option<&T>) -> bool {
    match (left, right) {
        (Some(left), Some(right)) => left == right || (is_nan(left) && is_nan(right)),
        (left, right) => left.is_none() && right.is_none(),
    }
}

/// Strict order, which NULL and NaN fail.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn less<T: PartialOrd + ?Sized>(left: Option<&T>, right: Option<&T>) -> bool {
    matches!((left, right), (Some(left), Some(right)) if left < right)
}

/// Whether a value fails every comparison.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn is_stray<T: PartialEq>(value: Option<&T>) -> bool {
    value.is_none_or(is_nan)
}

/// A total order on numbers and text: NULL, then NaN, then the rest.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn order<T: PartialOrd>(left: Option<&T>, right: Option<&T>) -> core::cmp::Ordering {
    left.partial_cmp(&right).unwrap_or_else(|| is_stray(right).cmp(&is_stray(left)))
}

/// Unwraps an attribute that the query's text proves is never NULL.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn present<T>(value: Option<T>) -> T {
    value.expect("the compiler proved that this is present")
}

pub struct Probe<'a, T: ?Sized>(pub Option<&'a T>);

pub trait HashFloat {
    fn feed(&self, hasher: &mut Hasher);
}

macro_rules! hash_floats {
    ($($float:ty),*) => {$(
        impl HashFloat for &&Probe<'_, $float> {
            #[inline]
            fn feed(&self, hasher: &mut Hasher) {
                if let Some(value) = self.0.filter(|value| !value.is_nan()) {
                    // Adding zero turns -0.0 into 0.0.
                    (value + 0.0).to_bits().hash(hasher);
                }
            }
        }

        impl HashFloat for &&Probe<'_, Option<$float>> {
            #[inline]
            fn feed(&self, hasher: &mut Hasher) {
                (&&&Probe(self.0.and_then(Option::as_ref))).feed(hasher);
            }
        }
    )*};
}
hash_floats!(f32, f64);

pub trait HashValue {
    fn feed(&self, hasher: &mut Hasher);
}

impl<T: Hash + ?Sized> HashValue for &Probe<'_, T> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn feed(&self, hasher: &mut Hasher) {
        if let Some(value) = self.0 {
            value.hash(hasher);
        }
    }
}

/// A type without `Hash` is still compared correctly, though one by one.
pub trait HashNothing {
    fn feed(&self, _: &mut Hasher) {}
}

impl<T: ?Sized> HashNothing for Probe<'_, T> {}

pub trait CompareValues<T: ?Sized> {
    fn is_same(&self, other: Option<&T>) -> bool;

    fn may_be_same(&self, other: Option<&T>) -> bool {
        self.is_same(other)
    }
}

impl<T: PartialEq + ?Sized> CompareValues<T> for &Probe<'_, T> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn is_same(&self, other: Option<&T>) -> bool {
        same(self.0, other)
    }
}

/// Runs that hold a value with no equality are never merged, which only costs time.
pub trait CompareNothing<T: ?Sized> {
    fn is_same(&self, other: Option<&T>) -> bool;
    fn may_be_same(&self, other: Option<&T>) -> bool;
}

impl<T: ?Sized> CompareNothing<T> for Probe<'_, T> {
    fn is_same(&self, other: Option<&T>) -> bool {
        self.0.is_none() && other.is_none()
    }

    fn may_be_same(&self, other: Option<&T>) -> bool {
        self.0.is_none() == other.is_none()
    }
}
