//! Timestamps from a counter that wraps.

/// Widens the readings of a counter of `BITS` bits, from 2 to 32, into timestamps that do not wrap.
///
/// It must see the counter more often than once in half its period. A reading that is further ahead
/// than that cannot be told from a late one.
///
/// ```
/// # use acel_runtime::WrappingClock;
/// let mut clock = WrappingClock::<16>::new();
/// assert_eq!(clock.widen(65_530), 65_530);
/// assert_eq!(clock.widen(4), 65_540);
/// ```
#[derive(Clone, Debug, Default)]
pub struct WrappingClock<const BITS: u32> {
    /// The low word of the latest time.
    low: u32,
    /// The periods of the low word that have begun, so 0 before the first reading.
    periods: u32,
}

impl<const BITS: u32> WrappingClock<BITS> {
    /// A clock that takes its first reading as it is.
    pub const fn new() -> Self {
        Self { low: 0, periods: 0 }
    }

    /// The time nearest to the latest one at which the counter showed `reading`, and at least 0.
    /// Bits of the reading beyond `BITS` are ignored.
    ///
    /// A late reading gets its earlier time, and leaves the clock as it is.
    #[inline]
    pub fn widen(&mut self, reading: u32) -> u64 {
        const { assert!(2 <= BITS && BITS <= 32, "a `WrappingClock` has from 2 to 32 bits") };
        let unused = u32::BITS - BITS;
        if self.periods == 0 {
            (self.low, self.periods) = (reading << unused >> unused, 1);
        }
        // The shifts extend the sign of a difference of `BITS` bits.
        let ahead = (reading.wrapping_sub(self.low) << unused).cast_signed() >> unused;
        let latest = u64::from(self.periods - 1) << 32 | u64::from(self.low);
        let time = latest.wrapping_add_signed(ahead.into());
        if ahead >= 0 {
            (self.low, self.periods) = (time as u32, ((time >> 32) as u32).wrapping_add(1));
        } else if time.cast_signed() < 0 {
            return 0;
        }
        time
    }
}
