//! Writes a date or a time in the form that its field takes.

use std::string::String;
use std::{format, str};

use arrayvec::ArrayVec;
use bumpalo::Bump;
use jiff::Timestamp;
use jiff::civil::{Date, DateTime, Time};
use jiff::fmt::rfc2822;
use jiff::tz::{Offset, TimeZone};

use super::{Written, zone};
use crate::drivers::files::shape::Spelling;

pub enum Spelt<'t> {
    Text(&'t str),
    Tuple(ArrayVec<i32, 9>),
    Nanoseconds(i128),
}

/// An error is the end of a sentence that begins with the cell.
#[inline]
pub fn spell<'t>(
    written: Written<'_>,
    spelling: Spelling,
    setting: Option<&TimeZone>,
    arena: &'t Bump,
) -> Result<Spelt<'t>, String> {
    // Most cells need no zone to be looked up, and their digits are only put in order.
    if let (Some(date), None, None, None) = (written.date, written.offset, written.zone, setting)
        && matches!(spelling, Spelling::Offset | Spelling::Local)
    {
        let mut text = Text::new();
        text.date_and_time(date.to_datetime(written.time.unwrap_or_default()));
        if spelling == Spelling::Offset {
            text.offset(Offset::UTC);
        }
        return Ok(Spelt::Text(arena.alloc_str(text.as_str())));
    }
    spell_any(written, spelling, setting, arena)
}

fn spell_any<'t>(
    written: Written<'_>,
    spelling: Spelling,
    setting: Option<&TimeZone>,
    arena: &'t Bump,
) -> Result<Spelt<'t>, String> {
    let has_zone = written.offset.is_some() || written.zone.is_some();
    let date = match (spelling, written.date, written.time) {
        (Spelling::TimeOfDay | Spelling::TimeTuple, _, None) => return Err("has no time of day".into()),
        (_, Some(date), _) => date,
        (Spelling::TimeOfDay | Spelling::TimeTuple, None, _) if !has_zone || setting.is_none() => Date::ZERO,
        _ => return Err("has no date; if that is in another column, give it a field of its own".into()),
    };
    let local = date.to_datetime(written.time.unwrap_or_default());
    let offset = || zone::offset(&written, local, setting);
    let instant = || instant(local, offset()?);
    // A type without a zone holds the time on the reader's clock.
    let on_clock = || -> Result<DateTime, String> {
        if has_zone { Ok(setting.unwrap_or(&TimeZone::UTC).to_datetime(instant()?)) } else { Ok(local) }
    };
    // A date is that of the place where it was written, which an instant does not tell.
    let day =
        || if written.is_universal { on_clock().map(DateTime::date) } else { offset_checked(&written, offset, date) };

    let mut text = Text::new();
    let mut tuple = Tuple::default();
    match spelling {
        Spelling::Offset if offset().is_ok_and(|offset| offset.seconds() % 60 == 0) => {
            text.date_and_time(local);
            text.offset(offset()?);
        }
        Spelling::Offset | Spelling::Utc => {
            text.date_and_time(Offset::UTC.to_datetime(instant()?));
            text.offset(Offset::UTC);
        }
        Spelling::Local => text.date_and_time(on_clock()?),
        Spelling::Date => text.date(day()?),
        Spelling::TimeOfDay => text.time(on_clock()?.time()),
        Spelling::WeekDate => return Ok(Spelt::Text(arena.alloc_str(&format!("{}", day()?.strftime("%G-W%V-%u"))))),
        Spelling::Zoned => return Ok(Spelt::Text(arena.alloc_str(&zoned(&written, local, offset()?, setting)?))),
        Spelling::Email => {
            let email = rfc2822::to_string(&instant()?.to_zoned_datetime(offset()?.to_time_zone()));
            return Ok(Spelt::Text(arena.alloc_str(&email.map_err(out_of_range)?)));
        }
        Spelling::Nanoseconds => return Ok(Spelt::Nanoseconds(instant()?.as_nanosecond())),
        Spelling::OffsetTuple => {
            let seconds = offset()?.seconds();
            tuple.date_and_time(local);
            tuple.0.extend([seconds / 3600, seconds / 60 % 60, seconds % 60]);
        }
        Spelling::UtcTuple => tuple.date_and_time(Offset::UTC.to_datetime(instant()?)),
        Spelling::LocalTuple => tuple.date_and_time(on_clock()?),
        Spelling::DateTuple => tuple.date(day()?),
        Spelling::TimeTuple => tuple.time(on_clock()?.time()),
    }
    Ok(if tuple.0.is_empty() { Spelt::Text(arena.alloc_str(text.as_str())) } else { Spelt::Tuple(tuple.0) })
}

/// A word after a date is not passed over, even if the date does not depend on it.
fn offset_checked(
    written: &Written<'_>,
    offset: impl Fn() -> Result<Offset, String>,
    date: Date,
) -> Result<Date, String> {
    if written.zone.is_some() { offset().map(|_| date) } else { Ok(date) }
}

fn instant(local: DateTime, offset: Offset) -> Result<Timestamp, String> {
    offset.to_timestamp(local).map_err(out_of_range)
}

fn out_of_range(_: jiff::Error) -> String {
    "is out of the range of timestamps".into()
}

fn zoned(written: &Written<'_>, local: DateTime, offset: Offset, setting: Option<&TimeZone>) -> Result<String, String> {
    let instant = instant(local, offset)?;
    let fits = |zone: &TimeZone| written.is_universal || zone.to_offset(instant) == offset;
    let zone = match zone::named(written)? {
        Some(zone) if fits(&zone) => zone,
        Some(_) => return Err("has an offset that its zone did not have then".into()),
        None => setting.filter(|zone| fits(zone)).cloned().unwrap_or_else(|| offset.to_time_zone()),
    };
    Ok(format!("{}", instant.to_zoned_datetime(zone)))
}

#[derive(Default)]
struct Tuple(ArrayVec<i32, 9>);

impl Tuple {
    fn date(&mut self, date: Date) {
        self.0.extend([date.year(), date.day_of_year()].map(i32::from));
    }

    fn time(&mut self, time: Time) {
        self.0.extend([time.hour(), time.minute(), time.second()].map(i32::from));
        self.0.push(time.subsec_nanosecond());
    }

    fn date_and_time(&mut self, local: DateTime) {
        self.date(local.date());
        self.time(local.time());
    }
}

/// ISO 8601, written without `fmt`, which would cost as much as the rest of the row.
struct Text {
    bytes: [u8; 48],
    length: usize,
}

impl Text {
    #[inline]
    fn new() -> Self {
        Self { bytes: [0; 48], length: 0 }
    }

    #[inline]
    fn push(&mut self, ascii: &[u8]) {
        self.bytes[self.length..][..ascii.len()].copy_from_slice(ascii);
        self.length += ascii.len();
    }

    #[inline(always)]
    fn number<const DIGITS: usize>(&mut self, prefix: &str, number: impl Into<i32>) {
        let mut number = number.into().unsigned_abs();
        let mut digits = [b'0'; DIGITS];
        for digit in digits.iter_mut().rev() {
            *digit += (number % 10) as u8;
            number /= 10;
        }
        self.push(prefix.as_bytes());
        self.push(&digits);
    }

    fn as_str(&self) -> &str {
        str::from_utf8(&self.bytes[..self.length]).unwrap_or_default()
    }

    #[inline(always)]
    fn date(&mut self, date: Date) {
        if date.year() < 0 {
            self.push(b"-00");
        }
        self.number::<4>("", date.year());
        self.number::<2>("-", date.month());
        self.number::<2>("-", date.day());
    }

    #[inline(always)]
    fn time(&mut self, time: Time) {
        self.number::<2>("", time.hour());
        self.number::<2>(":", time.minute());
        self.number::<2>(":", time.second());
        if time.subsec_nanosecond() != 0 {
            self.number::<9>(".", time.subsec_nanosecond());
        }
    }

    #[inline(always)]
    fn date_and_time(&mut self, local: DateTime) {
        self.date(local.date());
        self.push(b"T");
        self.time(local.time());
    }

    #[inline(always)]
    fn offset(&mut self, offset: Offset) {
        if offset == Offset::UTC {
            return self.push(b"Z");
        }
        self.number::<2>(if offset.is_negative() { "-" } else { "+" }, offset.seconds() / 3600);
        self.number::<2>(":", offset.seconds() / 60 % 60);
    }
}
