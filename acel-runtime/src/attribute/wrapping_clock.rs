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
    latest: Option<u64>,
}

impl<const BITS: u32> WrappingClock<BITS> {
    /// A clock that takes its first reading as it is.
    pub const fn new() -> Self {
        Self { latest: None }
    }

    /// The time nearest to the latest one at which the counter showed `reading`, and at least 0.
    /// Bits of the reading beyond `BITS` are ignored.
    ///
    /// A late reading gets its earlier time, and leaves the clock as it is.
    pub fn widen(&mut self, reading: u32) -> u64 {
        const { assert!(2 <= BITS && BITS <= 32, "a `WrappingClock` has from 2 to 32 bits") };
        let unused = u32::BITS - BITS;
        let latest = self.latest.unwrap_or(u64::from(reading << unused >> unused));
        // The shifts extend the sign of a difference of `BITS` bits.
        let ahead = (reading.wrapping_sub(latest as u32) << unused).cast_signed() >> unused;
        let time = latest.saturating_add_signed(ahead.into());
        self.latest = Some(latest.max(time));
        time
    }
}
