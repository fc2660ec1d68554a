/// A float with an exponent that cannot overflow, so that a sum over 2^2000 matches still has a
/// mean.
#[derive(Clone, Copy, Default)]
pub struct Scaled {
    /// Zero, not finite, or of a magnitude in `1..2`.
    fraction: f64,
    exponent: i64,
}

const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
const BIAS: i64 = f64::MAX_EXP as i64 - 1;

/// `value * 2^exponent`, in steps that each stay in the range of a float.
fn shifted(value: f64, exponent: i64) -> f64 {
    let power = |exponent: i64| f64::from_bits(((exponent + BIAS) as u64) << FRACTION_BITS);
    let exponent = exponent.clamp(-2000, 2000);
    value * power(exponent / 2) * power(exponent - exponent / 2)
}

impl Scaled {
    pub fn new(value: f64, exponent: i64) -> Self {
        if value == 0.0 || !value.is_finite() {
            return Self { fraction: value, exponent: 0 };
        }
        if value.is_subnormal() {
            return Self::new(shifted(value, 64), exponent - 64);
        }
        let own = (value.abs().to_bits() >> FRACTION_BITS) as i64 - BIAS;
        Self { fraction: shifted(value, -own), exponent: exponent + own }
    }

    pub fn of(value: impl Into<f64>) -> Self {
        Self::new(value.into(), 0)
    }

    pub fn to_f64(self) -> f64 {
        shifted(self.fraction, self.exponent)
    }

    pub fn plus(self, other: Self) -> Self {
        if self.fraction == 0.0 || other.fraction == 0.0 {
            return if self.fraction == 0.0 { other } else { self };
        }
        let exponent = self.exponent.max(other.exponent);
        Self::new(
            shifted(self.fraction, self.exponent - exponent) + shifted(other.fraction, other.exponent - exponent),
            exponent,
        )
    }

    pub fn times(self, other: Self) -> Self {
        Self::new(self.fraction * other.fraction, self.exponent + other.exponent)
    }

    pub fn over(self, other: Self) -> Self {
        Self::new(self.fraction / other.fraction, self.exponent - other.exponent)
    }
}
