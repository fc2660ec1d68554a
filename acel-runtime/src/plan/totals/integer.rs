use alloc::boxed::Box;
use core::cmp::Ordering;
use core::fmt;

use num_bigint::BigInt;
use num_traits::{ToPrimitive, Zero};

use super::scaled::Scaled;

/// An exact integer of any size: a count or an integer sum in a row of totals.
///
/// It prints and serialises in decimal, and compares with the primitive integers.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Integer(Repr);

/// A value that fits a word is always `Small`, so the derived equality is right. The box makes
/// it two words, which are passed in registers.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Repr {
    Small(i64),
    Big(Box<BigInt>),
}

impl Integer {
    pub(super) const ONE: Self = Self(Repr::Small(1));

    pub(super) fn to_big(&self) -> BigInt {
        match &self.0 {
            Repr::Small(value) => BigInt::from(*value),
            Repr::Big(value) => BigInt::clone(value),
        }
    }

    /// The value, if it fits.
    pub fn to_i128(&self) -> Option<i128> {
        match &self.0 {
            Repr::Small(value) => Some(i128::from(*value)),
            Repr::Big(value) => value.to_i128(),
        }
    }

    /// The value, if it fits.
    pub fn to_u64(&self) -> Option<u64> {
        self.to_i128()?.try_into().ok()
    }

    /// The nearest float, which is infinite beyond about 10³⁰⁸.
    pub fn to_f64(&self) -> f64 {
        self.to_scaled().to_f64()
    }

    pub(super) fn to_scaled(&self) -> Scaled {
        match &self.0 {
            Repr::Small(value) => Scaled::new(*value as f64, 0),
            Repr::Big(value) => {
                let shift = value.bits().saturating_sub(120);
                Scaled::new((&**value >> shift).to_i128().unwrap_or_default() as f64, shift as i64)
            }
        }
    }

    #[inline]
    pub(super) fn is_zero(&self) -> bool {
        matches!(self.0, Repr::Small(0))
    }

    #[inline]
    pub(super) fn heap_bytes(&self) -> usize {
        match &self.0 {
            Repr::Small(_) => 0,
            Repr::Big(value) => size_of::<BigInt>() + value.bits() as usize / 8,
        }
    }

    /// `self += left * right`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn add_product(&mut self, left: &Self, right: &Self) {
        if let (Repr::Small(sum), Repr::Small(left), Repr::Small(right)) = (&mut self.0, &left.0, &right.0)
            && let Some(exact) = left.checked_mul(*right).and_then(|product| sum.checked_add(product))
        {
            *sum = exact;
        } else {
            self.add_big_product(left, right);
        }
    }

    #[inline(never)]
    fn add_big_product(&mut self, left: &Self, right: &Self) {
        let mut sum = match core::mem::take(self).0 {
            Repr::Small(value) => Box::new(BigInt::from(value)),
            Repr::Big(value) => value,
        };
        match (&left.0, &right.0) {
            (Repr::Small(left), Repr::Small(right)) => *sum += i128::from(*left) * i128::from(*right),
            (Repr::Big(left), Repr::Big(right)) => *sum += &**left * &**right,
            (Repr::Big(big), Repr::Small(small)) | (Repr::Small(small), Repr::Big(big)) => match small {
                1 => *sum += &**big,
                small if small.is_zero() => {}
                small => *sum += &**big * small,
            },
        }
        self.0 = sum.to_i64().map_or(Repr::Big(sum), Repr::Small);
    }
}

impl Default for Integer {
    #[inline]
    fn default() -> Self {
        Self(Repr::Small(0))
    }
}

impl Ord for Integer {
    fn cmp(&self, other: &Self) -> Ordering {
        match (&self.0, &other.0) {
            (Repr::Small(left), Repr::Small(right)) => left.cmp(right),
            _ => self.to_big().cmp(&other.to_big()),
        }
    }
}

impl PartialOrd for Integer {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

macro_rules! primitives {
    ($($primitive:ty),*) => {$(
        impl From<$primitive> for Integer {
            #[inline]
            fn from(value: $primitive) -> Self {
                Self(value.to_i64().map_or_else(|| Repr::Big(Box::new(value.into())), Repr::Small))
            }
        }

        impl PartialEq<$primitive> for Integer {
            fn eq(&self, other: &$primitive) -> bool {
                self.partial_cmp(other) == Some(Ordering::Equal)
            }
        }

        impl PartialOrd<$primitive> for Integer {
            fn partial_cmp(&self, other: &$primitive) -> Option<Ordering> {
                Some(self.cmp(&Self::from(*other)))
            }
        }
    )*};
}
primitives!(u8, u16, u32, u64, u128, usize, i8, i16, i32, i64, i128, isize);

impl fmt::Display for Integer {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Repr::Small(value) => value.fmt(formatter),
            Repr::Big(value) => value.fmt(formatter),
        }
    }
}

impl fmt::Debug for Integer {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

#[cfg(feature = "serde")]
impl serde::Serialize for Integer {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}
