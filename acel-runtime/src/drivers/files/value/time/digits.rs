//! Times that are written as one number: counts since 1970, and dates without punctuation.

use jiff::civil::{self, Date, Time};
use jiff::{SignedDuration, Timestamp};

use super::Written;
use super::cursor::{Cursor, scaled, value};
use crate::drivers::files::error::Fault;
use crate::drivers::files::value::columns::{ColumnId, Columns, Doubt};
use crate::drivers::files::value::number::without_exponent;

struct Number<'t> {
    whole: &'t str,
    fraction: &'t str,
}

fn number(text: &str) -> Option<Number<'_>> {
    let mut rest = Cursor(text);
    let whole = rest.digits();
    let fraction = if rest.one_of(b".,").is_some() { rest.digits() } else { "" };
    (!whole.is_empty() && rest.0.is_empty()).then_some(Number { whole, fraction })
}

/// The length of a count tells its unit, from 1973 to 2286. Packed dates are left to the grammar.
pub fn read<'t>(text: &str, column: ColumnId, columns: &mut Columns) -> Result<Option<Written<'t>>, Fault> {
    let has_exponent = text.as_bytes().get(1) == Some(&b'.');
    let written_out = if has_exponent { without_exponent(text) } else { None };
    let text = written_out.as_deref().unwrap_or(text);
    let Some(Number { whole, fraction }) = number(text) else { return Ok(None) };
    let begins_with_year = whole.starts_with("19") || whole.starts_with("20");
    let digits = match whole.len() {
        9 => 9,
        10 => {
            // A data frame writes a packed date as `2023010100.0`.
            let is_whole = fraction.bytes().all(|digit| digit == b'0');
            if !(begins_with_year && is_whole && may_be_date_and_hour(whole)) {
                columns[column].counts_seconds = true;
            } else if !columns[column].counts_seconds {
                columns.doubt(Doubt::Seconds(column), text)?;
            }
            9
        }
        12 if !begins_with_year => 6,
        13 | 16 | 19 => 19 - whole.len(),
        17 => return Ok(packed_with_milliseconds(whole)),
        _ => return Ok(None),
    };
    Ok(since_1970(text, digits))
}

/// Generous, since a mistyped date must not pass for proof that the column counts seconds.
fn may_be_date_and_hour(digits: &str) -> bool {
    (1..=12).contains(&value(&digits[4..6])) && (1..=31).contains(&value(&digits[6..8])) && value(&digits[8..]) <= 24
}

fn packed_with_milliseconds<'t>(digits: &str) -> Option<Written<'t>> {
    let pair = |start: usize| value(&digits[start..start + 2]) as i8;
    let date = Date::new(value(&digits[..4]) as i16, pair(4), pair(6)).ok()?;
    let time = Time::new(pair(8), pair(10), pair(12), scaled(&digits[14..], 9)).ok()?;
    Some(Written { date: Some(date), time: Some(time), ..Written::default() })
}

/// In a unit of `10^digits` nanoseconds.
pub fn since_1970<'t>(text: &str, digits: usize) -> Option<Written<'t>> {
    let written_out = without_exponent(text);
    let text = written_out.as_deref().unwrap_or(text);
    let unsigned = text.strip_prefix('-');
    let Number { whole, fraction } = number(unsigned.unwrap_or(text))?;
    let size =
        i128::from(whole.parse::<u64>().ok()?) * 10_i128.pow(digits as u32) + i128::from(scaled(fraction, digits));
    let since = SignedDuration::new(i64::try_from(size / 1_000_000_000).ok()?, (size % 1_000_000_000) as i32);
    Timestamp::from_duration(if unsigned.is_some() { -since } else { since }).ok().map(Written::instant)
}

/// Rounded to a millisecond, which is all that a spreadsheet keeps.
pub fn spreadsheet<'t>(text: &str) -> Option<Written<'t>> {
    const MILLISECONDS_A_DAY: i64 = 86_400_000;
    let Number { whole, fraction } = number(text)?;
    let days = i64::from(whole.parse::<u32>().ok()?);
    let milliseconds = (i64::from(scaled(fraction, 9)) * MILLISECONDS_A_DAY + 500_000_000) / 1_000_000_000;
    let since = SignedDuration::from_millis(days * MILLISECONDS_A_DAY + milliseconds);
    let local = civil::datetime(1899, 12, 30, 0, 0, 0, 0).checked_add(since).ok()?;
    Some(Written { date: Some(local.date()), time: Some(local.time()), ..Written::default() })
}
