//! The spellings of logs and exports, in one pass: `[weekday] date [time] [zone]`.

use jiff::civil::{Date, Time};
use jiff::tz::Offset;

use super::cursor::{Cursor, scaled, value};
use super::{Readings, Written};

const WEEKDAYS: [&str; 7] = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];
const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

#[derive(Default)]
pub struct Parsed<'t> {
    pub written: Written<'t>,
    /// In place of `written.date`, if the column must choose.
    pub readings: Option<Readings>,
}

struct Parser<'t> {
    rest: Cursor<'t>,
    parsed: Parsed<'t>,
    /// The time was `24:00`.
    is_end_of_day: bool,
}

pub fn parse(text: &str) -> Option<Parsed<'_>> {
    let text = text.trim();
    // A web server's log has brackets around it.
    let text = text.strip_prefix('[').and_then(|text| text.strip_suffix(']')).unwrap_or(text);
    let mut parser = Parser { rest: Cursor(text), parsed: Parsed::default(), is_end_of_day: false };
    let weekday = parser.rest.name(&WEEKDAYS);
    if weekday.is_some() {
        parser.rest.run(|byte| matches!(byte, b'.' | b',' | b' '));
    }
    parser.date_and_time()?;
    parser.zone()?;
    if !parser.rest.0.is_empty() {
        return None;
    }

    let Parser { mut parsed, is_end_of_day, .. } = parser;
    let checked = |date: Option<Date>| {
        let date = date.filter(|date| weekday.is_none_or(|day| date.weekday().to_monday_zero_offset() == day as i8))?;
        if is_end_of_day { date.tomorrow().ok() } else { Some(date) }
    };
    if let Some(readings) = &mut parsed.readings {
        readings.day_first = checked(readings.day_first);
        readings.month_first = checked(readings.month_first);
        readings.day_first.or(readings.month_first)?;
    } else if parsed.written.date.is_some() {
        parsed.written.date = Some(checked(parsed.written.date)?);
    }
    // RFC 2822 says which zone its `CST` is.
    if weekday.is_some() && text.get(3..4) == Some(",") && parsed.written.zone == Some("CST") {
        parsed.written.zone = Some(super::zone::AMERICAN_CST);
    }
    Some(parsed)
}

/// As POSIX has it, two digits are a year from 1969 to 2068.
fn year(digits: &str) -> Option<i16> {
    match digits.len() {
        2 if value(digits) < 69 => Some(2000 + value(digits) as i16),
        2 => Some(1900 + value(digits) as i16),
        4 => Some(value(digits) as i16),
        _ => None,
    }
}

fn pair(digits: &str, start: usize) -> i8 {
    digits.get(start..start + 2).map_or(0, value) as i8
}

impl Parser<'_> {
    fn date_and_time(&mut self) -> Option<()> {
        let mut after_digits = self.rest;
        let first = after_digits.digits();
        match first.len() {
            0 => return self.month_by_name_first(),
            1 | 2 if after_digits.0.starts_with(':') || meridiem(&mut after_digits).is_some() => return self.time(),
            1 | 2 => self.year_last()?,
            4 => self.year_first()?,
            6 => return self.time(),
            8 | 10 | 12 | 14 => {
                self.rest.0 = &self.rest.0[8..];
                self.set_date(year(&first[..4])?, pair(first, 4), pair(first, 6))?;
                if first.len() > 8 {
                    return self.time().filter(|()| first.len() > 10);
                }
            }
            _ => return None,
        }
        self.time_if_any()
    }

    fn set_date(&mut self, year: i16, month: i8, day: i8) -> Option<()> {
        self.parsed.written.date = Some(Date::new(year, month, day).ok()?);
        Some(())
    }

    fn month_name(&mut self) -> Option<i8> {
        self.rest.name(&MONTHS).map(|index| index as i8 + 1)
    }

    fn day(&mut self) -> Option<i8> {
        let day = self.rest.small()?;
        ["st", "nd", "rd", "th"].into_iter().any(|suffix| self.rest.skip(suffix));
        Some(day)
    }

    fn punctuation(&mut self) {
        self.rest.run(|byte| matches!(byte, b' ' | b',' | b'.' | b'-' | b'/'));
    }

    /// `2013-01-21`, `2013/Jan/21` and `2013年1月21日`.
    fn year_first(&mut self) -> Option<()> {
        let year = year(self.rest.digits())?;
        let Some(separator) = self.rest.one_of(b"-/. ") else {
            self.rest.skip("年").then_some(())?;
            let month = self.rest.small().filter(|_| self.rest.skip("月"))?;
            let day = self.rest.small().filter(|_| self.rest.skip("日"))?;
            return self.set_date(year, month, day);
        };
        let month = self.rest.attempt(Cursor::small).or_else(|| self.month_name())?;
        self.rest.one_of(&[separator])?;
        let day = self.rest.small()?;
        self.set_date(year, month, day)
    }

    /// `21/01/2013`, `1/21/13`, `21-Jan-2013` and `21JAN2013`.
    fn year_last(&mut self) -> Option<()> {
        let first = self.day()?;
        let separator = self.rest.one_of(b"-/.");
        self.rest.spaces();
        if let Some(month) = self.month_name() {
            self.punctuation();
            let year = year(self.rest.digits())?;
            return self.set_date(year, month, first);
        }
        let second = self.rest.small()?;
        let separator = self.rest.one_of(&[separator?])?;
        self.rest.spaces();
        let last = self.rest.digits();
        let readings = Readings::new(first, second, year(last)?, separator)?;
        let may_be_year_first = last.len() == 2 && separator == b'-' && Date::new(2000, second, pair(last, 0)).is_ok();
        self.parsed.readings = Some(Readings { may_be_year_first, ..readings });
        Some(())
    }

    /// `Jan 21, 2013 10:15`, and C's `Jan 21 10:15:00 2013`, which may have a zone before the year.
    fn month_by_name_first(&mut self) -> Option<()> {
        let month = self.month_name()?;
        self.punctuation();
        let day = self.day()?;
        self.punctuation();
        let mut after_digits = self.rest;
        let is_time_next = after_digits.digits().len() <= 2 && after_digits.0.starts_with(':');
        if is_time_next {
            self.time()?;
            self.zone()?;
            self.rest.spaces();
        }
        let year = year(self.rest.digits())?;
        self.set_date(year, month, day)?;
        if is_time_next { Some(()) } else { self.time_if_any() }
    }

    fn time_if_any(&mut self) -> Option<()> {
        let separator = self.rest.attempt(|rest| {
            // A dash begins an offset, unless the time has dots or dashes too.
            let is_dashed = matches!(rest.0.as_bytes(), [b'-', _, _, b'.' | b'-', ..] | [b'-', _, _, _, _, _, _, ..])
                && !matches!(rest.0.as_bytes(), [b'-', _, _, b':', _, _, b'[', ..]);
            rest.one_of(if is_dashed { b"-" } else { b"Tt:_," });
            if rest.spaces() && (rest.skip("at ") || rest.skip("- ") || rest.skip("@ ")) {
                rest.spaces();
            }
            rest.0.as_bytes().first().filter(|byte| byte.is_ascii_digit())
        });
        if separator.is_some() { self.time() } else { Some(()) }
    }

    /// `10:15`, `10:15:00,123`, `101500`, `10.15.00` and `10 AM`.
    fn time(&mut self) -> Option<()> {
        let rest = &mut self.rest;
        let first = rest.digits();
        let (mut hour, mut minute, mut second) = (pair(first, 0), pair(first, 2), pair(first, 4));
        let mut has_seconds = first.len() == 6;
        match first.len() {
            1 | 2 => {
                hour = value(first) as i8;
                let is_dashed = matches!(rest.0.as_bytes(), [b'-', _, _, b'-', ..]);
                if let Some(separator) = rest.one_of(if is_dashed { b"-" } else { b":." }) {
                    minute =
                        Some(rest.digits()).filter(|digits| digits.len() == 2 || separator == b':').and_then(small)?;
                    has_seconds = rest.one_of(&[separator]).is_some();
                    second = if has_seconds { rest.small()? } else { 0 };
                }
            }
            4 | 6 => {}
            _ => return None,
        }
        let fraction = rest.attempt(|rest| {
            let separator = rest.one_of(b".,:").filter(|_| has_seconds)?;
            Some(rest.digits()).filter(|digits| !digits.is_empty() && (separator != b':' || digits.len() == 3))
        });
        let nanosecond = fraction.map_or(0, |digits| scaled(digits, 9));
        if let Some(added) = meridiem(rest) {
            hour = (1..=12).contains(&hour).then_some(hour % 12 + added)?;
        }
        self.is_end_of_day = (hour, minute, second, nanosecond) == (24, 0, 0, 0);
        let hour = if self.is_end_of_day { 0 } else { hour };
        // A leap second counts as the one before it.
        let second = if second == 60 { 59 } else { second };
        self.parsed.written.time = Some(Time::new(hour, minute, second, nanosecond).ok()?);
        Some(())
    }

    /// `Z`, `JST`, `Asia/Tokyo`, `+09:00[Asia/Tokyo]`, `+0900 JST` and `GMT+0900 (Japan Standard Time)`.
    fn zone(&mut self) -> Option<()> {
        let (rest, written) = (&mut self.rest, &mut self.parsed.written);
        if rest.0.is_empty() {
            return Some(());
        }
        rest.spaces();
        let mut name = zone_name(rest);
        if name.is_none_or(|name| matches!(name, "GMT" | "UTC" | "UT")) {
            rest.spaces();
            if let Some(offset) = rest.attempt(offset) {
                written.offset = Some(offset);
                rest.spaces();
                // The offset says it all, but for the name of a whole zone. Go may write the offset twice.
                name = zone_name(rest).filter(|name| name.contains('/'));
                rest.attempt(self::offset);
                if rest.skip("(") {
                    rest.0 = rest.0.split_once(')')?.1;
                }
            }
        }
        if matches!(name, Some("Z" | "z")) {
            written.offset = Some(Offset::UTC);
            written.is_universal = true;
            name = None;
        }
        while rest.skip("[") {
            let (annotation, after) = rest.0.split_once(']')?;
            rest.0 = after;
            match annotation.trim_start_matches('!') {
                "u-ca=iso8601" => {}
                other if other.contains('=') => return None,
                zone => name = Some(zone),
            }
        }
        written.zone = name.or(written.zone);
        Some(())
    }
}

fn small(digits: &str) -> Option<i8> {
    Cursor(digits).small()
}

/// The hours that `AM` or `p.m.` adds.
fn meridiem(rest: &mut Cursor<'_>) -> Option<i8> {
    rest.attempt(|rest| {
        rest.spaces();
        let half = rest.one_of(b"AaPp")?;
        rest.skip(".");
        rest.one_of(b"Mm")?;
        let is_whole_word = rest.skip(".") || rest.word().is_empty();
        is_whole_word.then_some(if half.eq_ignore_ascii_case(&b'p') { 12 } else { 0 })
    })
}

fn zone_name<'t>(rest: &mut Cursor<'t>) -> Option<&'t str> {
    let mut after_word = *rest;
    after_word.word();
    let name = if after_word.0.starts_with('/') {
        rest.run(|byte| byte.is_ascii_alphanumeric() || matches!(byte, b'/' | b'_' | b'-' | b'+'))
    } else {
        rest.word()
    };
    (!name.is_empty()).then_some(name)
}

/// `+9`, `+09`, `+0900`, `+09:00` and `+09:00:00`.
pub fn offset(rest: &mut Cursor<'_>) -> Option<Offset> {
    let is_negative = rest.skip("\u{2212}") || rest.one_of(b"+-")? == b'-';
    let digits = rest.digits();
    let mut next = || if rest.skip(":") { rest.small() } else { Some(0) };
    let (hours, minutes, seconds) = match digits.len() {
        1 | 2 => (value(digits) as i8, next()?, next()?),
        4 | 6 => (pair(digits, 0), pair(digits, 2), pair(digits, 4)),
        _ => return None,
    };
    let total = i32::from(hours) * 3600 + i32::from(minutes) * 60 + i32::from(seconds);
    Offset::from_seconds(if is_negative { -total } else { total }).ok().filter(|_| minutes < 60 && seconds < 60)
}
