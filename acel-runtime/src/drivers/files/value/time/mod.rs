//! A date or a time as a file writes it, to the form that its field takes.
//!
//! The text is parsed to its parts (`grammar` and `digits`, or the column's own pattern), the column
//! decides between two readings, the zone is applied (`zone`), and the result is spelt (`spell`).

mod cursor;
mod digits;
mod fixed;
mod grammar;
mod spell;
mod zone;

use std::format;
use std::string::ToString;

use bumpalo::Bump;
use jiff::Timestamp;
use jiff::civil::{Date, Time};
use jiff::fmt::strtime;
use jiff::tz::Offset;

pub use spell::Spelt;

use super::columns::{ColumnId, Columns, Doubt, Settled};
use crate::drivers::files::error::{Fault, quoted};
use crate::drivers::files::settings::{Order, TimeFormat};
use crate::drivers::files::shape::Spelling;

/// What a cell says.
#[derive(Clone, Copy, Default)]
struct Written<'t> {
    date: Option<Date>,
    time: Option<Time>,
    offset: Option<Offset>,
    /// An abbreviation, or a name in the zone database.
    zone: Option<&'t str>,
    /// Whether it is an instant that says nothing of local clocks, as `Z` and a count since 1970 do.
    is_universal: bool,
}

impl Written<'_> {
    fn instant(instant: Timestamp) -> Self {
        let utc = Offset::UTC.to_datetime(instant);
        Self {
            date: Some(utc.date()),
            time: Some(utc.time()),
            offset: Some(Offset::UTC),
            zone: None,
            is_universal: true,
        }
    }
}

/// A date that begins with two numbers, read in each order. At least one is valid.
#[derive(Clone, Copy)]
struct Readings {
    day_first: Option<Date>,
    month_first: Option<Date>,
    /// Those who write `01.02.2013` put the day first.
    is_dotted: bool,
    /// `13-01-21` may also begin with the year.
    may_be_year_first: bool,
}

impl Readings {
    #[inline]
    fn new(first: i8, second: i8, year: i16, separator: u8) -> Option<Self> {
        // Jiff's error costs an allocation.
        let date = |month: i8, day: i8| if month <= 12 { Date::new(year, month, day).ok() } else { None };
        let (day_first, month_first) = (date(second, first), date(first, second));
        let readings = Self { day_first, month_first, is_dotted: separator == b'.', may_be_year_first: false };
        day_first.or(month_first).map(|_| readings)
    }
}

/// Whether the cell has the form that the field takes, so that only the field need parse it.
#[inline]
pub fn is_spelt(text: &str, spelling: Spelling) -> bool {
    match (spelling, text.as_bytes()) {
        (Spelling::Date, [b'0'..=b'9', _, _, _, b'-', _, _, b'-', _, _]) => true,
        (_, [_, _, _, _, b'-', _, _, b'-', _, _, b'T', b'0'..=b'2', _, b':', _, _, b':', _, _, rest @ ..]) => {
            let zone = match rest {
                [b'.', fraction @ ..] => &fraction[fraction.iter().take_while(|byte| byte.is_ascii_digit()).count()..],
                _ => rest,
            };
            let is_end_of_day = text.as_bytes()[11..].starts_with(b"24");
            !is_end_of_day
                && matches!(
                    (spelling, zone),
                    (Spelling::Offset | Spelling::Utc, b"Z")
                        | (Spelling::Offset, [b'+' | b'-', _, _, b':', _, _])
                        | (Spelling::Local, b"")
                )
        }
        _ => false,
    }
}

/// Gives `None` for text that is no date or time.
pub fn read<'t>(
    text: &str,
    spelling: Spelling,
    column: ColumnId,
    columns: &mut Columns,
    arena: &'t Bump,
) -> Result<Option<Spelt<'t>>, Fault> {
    let written = match &columns[column].format {
        Some(format) => Some(with_format(text, format, arena)?),
        None => without_format(text, spelling, column, columns)?,
    };
    let Some(written) = written else { return Ok(None) };
    let spelt = spell::spell(written, spelling, columns.settings.zone.as_ref(), arena);
    spelt.map(Some).map_err(|problem| Fault::new(format!("{} {problem}", quoted(text))))
}

pub fn unreadable(text: &str, spelling: Spelling) -> Fault {
    let advice = "if it is one, set the column's `time_format`";
    Fault::new(format!("expected {}, found {}; {advice}", expected(spelling), quoted(text)))
}

/// The field's own reason is kept, since it may have rules of its own.
#[cold]
pub fn refused(text: &str, spelling: Spelling, reason: &Fault) -> Fault {
    Fault::new(format!("expected {}, found {} ({reason})", expected(spelling), quoted(text)))
}

pub fn expected(spelling: Spelling) -> &'static str {
    match spelling {
        Spelling::Date | Spelling::DateTuple | Spelling::WeekDate => "a date with a year",
        Spelling::TimeOfDay | Spelling::TimeTuple => "a time of day",
        _ => "a timestamp with a year",
    }
}

fn without_format<'t>(
    text: &'t str,
    spelling: Spelling,
    column: ColumnId,
    columns: &mut Columns,
) -> Result<Option<Written<'t>>, Fault> {
    let wants_date = !matches!(spelling, Spelling::TimeOfDay | Spelling::TimeTuple);
    let parsed = fixed::parse(text);
    if parsed.is_none()
        && let Some(written) = digits::read(text, column, columns)?
    {
        return Ok(Some(written));
    }
    let Some(grammar::Parsed { mut written, readings }) = parsed.or_else(|| grammar::parse(text)) else {
        return Ok(None);
    };
    if let Some(readings) = readings.filter(|_| wants_date || written.offset.is_some() || written.zone.is_some()) {
        written.date = choose(readings, text, column, columns)?;
    }
    Ok(Some(written))
}

fn choose(readings: Readings, text: &str, column: ColumnId, columns: &mut Columns) -> Result<Option<Date>, Fault> {
    let Readings { day_first, month_first, is_dotted, may_be_year_first } = readings;
    if may_be_year_first && columns.settings.order.is_none() {
        let cause = "is ambiguous, as the year may come first or last; set the column's `time_format`";
        return Err(Fault::new(format!("{} {cause}", quoted(text))));
    }
    if let Some(order) = &columns[column].order {
        let (date, first) = if order.value == Order::DayFirst { (day_first, "day") } else { (month_first, "month") };
        let misfit =
            || format!("{} does not fit its column, which has the {first} first, {}", quoted(text), order.reason);
        return date.map(Some).ok_or_else(|| Fault::new(misfit()));
    }
    let order = match (day_first, month_first) {
        _ if day_first == month_first => return Ok(day_first),
        (None, _) => Order::MonthFirst,
        (_, None) => Order::DayFirst,
        _ if is_dotted => Order::DayFirst,
        _ => return columns.doubt(Doubt::Order(column), text).map(|()| day_first),
    };
    columns[column].order = Settled::by_cell(order, text);
    Ok(if order == Order::DayFirst { day_first } else { month_first })
}

fn with_format<'t>(text: &'t str, format: &TimeFormat, arena: &'t Bump) -> Result<Written<'t>, Fault> {
    let misfit = |expected: &str| Fault::new(format!("expected {expected}, found {}", quoted(text)));
    match format {
        TimeFormat::Epoch { digits } => digits::since_1970(text, *digits).ok_or_else(|| misfit("a count since 1970")),
        TimeFormat::Spreadsheet => digits::spreadsheet(text).ok_or_else(|| misfit("a spreadsheet's number of a day")),
        TimeFormat::Pattern(pattern) => with_pattern(text, pattern, arena).map_err(|error| {
            let cause: Fault = serde::de::Error::custom(error.to_string());
            Fault::new(format!("{} ({cause})", misfit(&format!("the `time_format` {pattern:?}"))))
        }),
    }
}

fn with_pattern<'t>(text: &'t str, pattern: &str, arena: &'t Bump) -> Result<Written<'t>, jiff::Error> {
    // Jiff parses no abbreviations, so one at the end is taken off for `zone`.
    let (text, pattern, abbreviation) = match pattern.strip_suffix("%Z") {
        Some(pattern) => {
            let (text, zone) = text.split_at(text.trim_end_matches(|letter: char| letter.is_ascii_alphabetic()).len());
            (text, pattern, Some(zone))
        }
        None => (text, pattern, None),
    };
    let mut parsed = strtime::parse(pattern, text)?;
    if let Some(instant) = parsed.timestamp() {
        return Ok(Written::instant(instant));
    }
    let has_date = parsed.year().is_some() || parsed.iso_week_year().is_some() || parsed.day().is_some();
    if parsed.month().is_some() && parsed.day().is_none() {
        parsed.set_day(Some(1))?;
    }
    // A literal `Z` at the end of the pattern still means UTC.
    let is_universal = pattern.ends_with('Z');
    Ok(Written {
        date: has_date.then(|| parsed.to_date()).transpose()?,
        time: Some(parsed.hour().map_or(Ok(Time::midnight()), |_| parsed.to_time())?),
        offset: parsed.offset().or(is_universal.then_some(Offset::UTC)),
        zone: parsed.iana_time_zone().map(|name| &*arena.alloc_str(name)).or(abbreviation),
        is_universal,
    })
}
