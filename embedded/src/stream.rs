//! The stream, which `make_stream.py` made up.

use crate::thermostat::Reading;

pub const PROBES: usize = 3;

const CSV: &[u8] = include_bytes!("../stream.csv");

pub fn readings() -> impl Iterator<Item = Reading> {
    let rows = CSV.split(|&byte| byte == b'\n').skip(1);
    rows.filter(|row| !row.is_empty()).map(reading)
}

#[inline(never)]
fn reading(row: &[u8]) -> Reading {
    let mut cells = row.split(|&byte| byte == b',');
    let mut next = || number(cells.next().expect("a row has three cells"));
    Reading { second: next() as u32, probe: next() as u8, decidegrees: next() as i16 }
}

fn number(cell: &[u8]) -> i32 {
    let magnitude = |digits: &[u8]| digits.iter().fold(0, |value, digit| 10 * value + i32::from(digit - b'0'));
    match cell {
        [b'-', digits @ ..] => -magnitude(digits),
        digits => magnitude(digits),
    }
}
