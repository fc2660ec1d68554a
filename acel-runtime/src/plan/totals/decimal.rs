//! Totals of decimals. They are exact on the way, and only a row rounds to what a `Decimal` holds.

use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive};
use rust_decimal::Decimal;

use super::integer::Integer;
use super::scaled::Scaled;
use super::weight::{Amount, Exact, Tally};

/// The number `units / 10^scale`.
#[derive(Clone, Default)]
pub struct Digits {
    units: Integer,
    scale: u32,
}

impl Digits {
    /// The units at a scale that is no smaller.
    fn units_at(&self, scale: u32) -> Integer {
        let mut units = Integer::default();
        units.add_product(&self.units, &Integer::from(10i128.pow(scale - self.scale)));
        units
    }
}

impl Tally for Digits {
    #[inline]
    fn add_times(&mut self, other: &Self, times: &Integer) {
        if other.scale > self.scale && !times.is_zero() {
            *self = Self { units: self.units_at(other.scale), scale: other.scale };
        }
        if other.scale < self.scale {
            self.units.add_product(&other.units_at(self.scale), times);
        } else {
            self.units.add_product(&other.units, times);
        }
    }

    fn heap_bytes(&self) -> usize {
        self.units.heap_bytes()
    }
}

impl Exact for Digits {
    fn scaled(&self) -> Scaled {
        self.units.to_scaled().over(Scaled::of(10i128.pow(self.scale) as f64))
    }
}

impl Amount for Decimal {
    type Exact = Digits;
    type Total = Self;

    #[inline]
    fn exact(&self) -> Digits {
        Digits { units: self.mantissa().into(), scale: self.scale() }
    }

    fn total(exact: &Digits) -> Self {
        let units = exact.units.to_big();
        let without = |digits: u32| {
            let unit = 10i128.pow(digits);
            let rounded: BigInt = (&units + units.signum() * (unit / 2)) / unit;
            Self::try_from_i128_with_scale(rounded.to_i128()?, exact.scale - digits).ok()
        };
        (0..=exact.scale).find_map(without).unwrap_or(if units.is_negative() { Self::MIN } else { Self::MAX })
    }
}
