//! The usual spellings of a timestamp.

use std::format;
use std::string::String;

use jiff::civil::DateTime;
use jiff::fmt::rfc2822::DateTimeParser;
use jiff::fmt::strtime;
use jiff::tz::Offset;
use jiff::{SignedDuration, Timestamp};

use super::error::quoted;

const DATES: [&str; 10] = [
    "%Y-%m-%d",
    "%Y/%m/%d",
    "%d.%m.%Y",
    "%m/%d/%Y",
    "%d/%m/%Y",
    "%d %b %Y",
    "%d-%b-%Y",
    "%b %d, %Y",
    "%B %d, %Y",
    "%d %B %Y",
];
const TIMES: [&str; 7] = [" %H:%M:%S%.f", "T%H:%M:%S%.f", " %H:%M", "T%H:%M", " %I:%M:%S %p", " %I:%M %p", ""];
const OFFSETS: [&str; 5] = ["", "%:z", "%z", " %:z", " %z"];

/// Reads a time, taking one without an offset as UTC. An error says why it is ambiguous.
pub fn parse(text: &str) -> Option<Result<Timestamp, String>> {
    static EMAIL: DateTimeParser = DateTimeParser::new();
    let local = ["UTC", "GMT", "Z"].iter().find_map(|zone| text.strip_suffix(zone)).unwrap_or(text).trim_end();
    let in_utc = |time: DateTime| Offset::UTC.to_timestamp(time).ok();
    let standard = since_epoch(text).or_else(|| text.parse().ok()).or_else(|| in_utc(local.parse().ok()?));
    if let Some(time) = standard.or_else(|| EMAIL.parse_timestamp(text).ok()) {
        return Some(Ok(time));
    }
    let spelt = |date: &str| {
        // A year of two digits would be read as one of the first century.
        strtime::BrokenDownTime::parse_prefix(date, local).ok().filter(|(parsed, _)| parsed.year() >= Some(1000))?;
        TIMES.iter().flat_map(|time| OFFSETS.map(|offset| format!("{date}{time}{offset}"))).find_map(|pattern| {
            let parsed = strtime::parse(&pattern, local).ok()?;
            parsed.offset().unwrap_or(Offset::UTC).to_timestamp(parsed.to_datetime().ok()?).ok()
        })
    };
    let mut readings = DATES.into_iter().filter_map(spelt);
    let first = readings.next()?;
    Some(match readings.find(|other| *other != first) {
        Some(_) => {
            Err(format!("{} is ambiguous, as the day or the month may come first; write the year first", quoted(text)))
        }
        None => Ok(first),
    })
}

/// Seconds, milliseconds, microseconds or nanoseconds, which have different lengths from 1973 to 2286.
fn since_epoch(text: &str) -> Option<Timestamp> {
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    if ![whole, fraction].iter().all(|digits| digits.bytes().all(|digit| digit.is_ascii_digit())) {
        return None;
    }
    let missing_digits = match whole.len() {
        9 | 10 => 9,
        13 | 16 | 19 => 19 - whole.len(),
        _ => return None,
    };
    let nanoseconds: i128 = format!("{whole}{fraction:0<missing_digits$.missing_digits$}").parse().ok()?;
    Timestamp::from_duration(SignedDuration::new(
        (nanoseconds / 1_000_000_000) as i64,
        (nanoseconds % 1_000_000_000) as i32,
    ))
    .ok()
}
