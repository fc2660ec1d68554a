//! The commonest spellings, whose digits stand at fixed places: `2013/01/21 10:15` and
//! `21.01.2013 10:15:00`. The grammar reads them too, in several times as long.

use jiff::civil::{Date, Time};

use super::grammar::Parsed;
use super::{Readings, Written};

#[inline]
fn pair(tens: u8, units: u8) -> Option<i8> {
    let (tens, units) = (tens.wrapping_sub(b'0'), units.wrapping_sub(b'0'));
    (tens < 10 && units < 10).then(|| (10 * tens + units) as i8)
}

#[inline]
pub fn parse<'t>(text: &str) -> Option<Parsed<'t>> {
    let (date, rest) = text.as_bytes().split_first_chunk::<10>()?;
    let two = |start: usize| pair(date[start], date[start + 1]);
    let four = |start: usize| Some(100 * i16::from(two(start)?) + i16::from(two(start + 2)?));
    let time = match *rest {
        [] => None,
        [b' ' | b'T', h, hh, b':', m, mm] => Some(Time::new(pair(h, hh)?, pair(m, mm)?, 0, 0).ok()?),
        [b' ' | b'T', h, hh, b':', m, mm, b':', s, ss] => {
            Some(Time::new(pair(h, hh)?, pair(m, mm)?, pair(s, ss)?, 0).ok()?)
        }
        _ => return None,
    };
    let written = Written { time, ..Written::default() };
    let are_separators =
        |first: usize, second: usize| date[first] == date[second] && matches!(date[first], b'-'..=b'/');
    if are_separators(4, 7) {
        let date = Some(Date::new(four(0)?, two(5)?, two(8)?).ok()?);
        return Some(Parsed { written: Written { date, ..written }, readings: None });
    }
    let (first, second, year) = (two(0)?, two(3)?, four(6).filter(|_| are_separators(2, 5))?);
    let readings = Readings::new(first, second, year, date[2])?;
    Some(Parsed { written, readings: Some(readings) })
}
