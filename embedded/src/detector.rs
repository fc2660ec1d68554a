//! What queries and loops have in common, and the harness that feeds them.

use core::hint::black_box;

use crate::stream;
use crate::thermostat::Reading;

/// A match, or a row of totals.
#[derive(Clone, Copy)]
pub struct Found {
    /// Which rule of a set it is from.
    pub rule: u8,
    pub start: u32,
    pub end: u32,
    pub value: i64,
}

impl Found {
    pub fn new(start: u64, end: u64, value: impl Into<i64>) -> Self {
        Self { rule: 0, start: start as u32, end: end as u32, value: value.into() }
    }
}

pub type Report<'a> = &'a mut dyn FnMut(Found);

pub trait Detector {
    /// # Errors
    ///
    /// If a matcher refuses the reading, which fails the check.
    fn read(&mut self, position: u32, reading: &Reading, report: Report<'_>) -> Result<(), acel::Error>;
}

/// Takes the output, piece by piece.
pub type Print = fn(&[u8]);

/// Prints each result, with the position of the reading that gave it.
#[inline(never)]
pub fn replay(detector: &mut dyn Detector, print: Print) {
    // Opaque, so that this function is the same in every firmware.
    let detector = black_box(detector);
    for (position, reading) in (0..).zip(stream::readings()) {
        let mut report = |Found { rule, start, end, value }| {
            print_words(&[position, rule.into(), start, end, (value >> 32) as u32, value as u32], print);
        };
        assert!(detector.read(position, &reading, &mut report).is_ok(), "a reading was refused");
    }
}

/// Prints in hexadecimal. Decimals would link a division, which a query could then use for free.
#[inline(never)]
pub fn print_words(words: &[u32], print: Print) {
    for word in words {
        let digits: [u8; 8] =
            core::array::from_fn(|place| b"0123456789abcdef"[(word >> (28 - 4 * place)) as usize & 15]);
        print(&digits);
        print(b" ");
    }
    print(b"\n");
}

/// Finds nothing. Its firmware is the harness alone.
pub struct Idle;

impl Detector for Idle {
    fn read(&mut self, _: u32, _: &Reading, _: Report<'_>) -> Result<(), acel::Error> {
        Ok(())
    }
}
