//! Numbers with decimal commas and marks for thousands.
//!
//! A cell is respelt once for each decimal mark. If only one way works, it shows the column's mark.
//! If both work and differ, as with `1,234`, it is ambiguous. Digits are copied and never computed.

use std::format;

use arrayvec::ArrayString;
use bumpalo::Bump;

use super::columns::{ColumnId, Columns, Doubt, Habit, Settled};
use crate::drivers::files::error::{Fault, quoted};
use crate::drivers::files::settings::Mark;

pub type Digits = ArrayString<96>;

/// What a field holds.
#[derive(Clone, Copy, PartialEq)]
pub enum Wanted {
    Whole,
    Fraction,
}

/// The cell as Rust spells numbers. Text that is no number comes back as it is.
#[inline]
pub fn plain<'t>(
    text: &'t str,
    wanted: Wanted,
    column: ColumnId,
    columns: &mut Columns,
    arena: &'t Bump,
) -> Result<&'t str, Fault> {
    let has_points = columns[column].mark.as_ref().is_some_and(|mark| mark.value == Mark::Point);
    if text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'-' || (byte == b'.' && has_points)) {
        return Ok(text);
    }
    Ok(respelt(text, wanted, column, columns)?.map_or(text, |digits| arena.alloc_str(&digits)))
}

/// A plain number of at most 15 digits. Those and a power of ten are exact as floats, so their
/// quotient is rounded as `str::parse` rounds, in a third of the time.
#[inline]
pub fn short_float(plain: &str) -> Option<f64> {
    const POWERS: [f64; 15] = [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14];
    let unsigned = plain.strip_prefix('-');
    let bytes = unsigned.unwrap_or(plain).as_bytes();
    if bytes.len() > POWERS.len() || !bytes.last()?.is_ascii_digit() {
        return None;
    }
    let mut digits = 0;
    let mut places = 0;
    for (index, &byte) in bytes.iter().enumerate() {
        match byte {
            b'0'..=b'9' => digits = 10 * digits + i64::from(byte - b'0'),
            b'.' if places == 0 => places = bytes.len() - index - 1,
            _ => return None,
        }
    }
    let size = digits as f64 / POWERS[places];
    Some(if unsigned.is_some() { -size } else { size })
}

fn respelt(text: &str, wanted: Wanted, column: ColumnId, columns: &mut Columns) -> Result<Option<Digits>, Fault> {
    if let Some(mark) = &columns[column].mark {
        let digits = with_mark(text, mark.value);
        let (name, other) = if mark.value == Mark::Point { ("points", Mark::Comma) } else { ("commas", Mark::Point) };
        if digits.is_none() && with_mark(text, other).is_some() {
            let cause = format!("{} does not fit its column, which has decimal {name}, {}", quoted(text), mark.reason);
            return Err(Fault::new(cause));
        }
        return Ok(digits);
    }
    let mark = match (with_mark(text, Mark::Point), with_mark(text, Mark::Comma)) {
        (by_point, by_comma) if by_point == by_comma => return Ok(by_point),
        (Some(_), None) => shown(Mark::Point, columns),
        (None, _) => shown(Mark::Comma, columns),
        (Some(_), Some(_)) => match presumed(text, wanted, columns) {
            Some(mark) => mark,
            None => {
                columns.doubt(Doubt::Mark(column), text)?;
                return Ok(with_mark(text, if text.contains(',') { Mark::Point } else { Mark::Comma }));
            }
        },
    };
    columns[column].mark = Settled::by_cell(mark, text);
    Ok(with_mark(text, mark))
}

fn shown(mark: Mark, columns: &mut Columns) -> Mark {
    if !columns.marks_shown.contains(&mark) {
        columns.marks_shown.push(mark);
    }
    mark
}

/// The mark of `1.234` or `1,234`, where something other than its column tells.
fn presumed(text: &str, wanted: Wanted, columns: &Columns) -> Option<Mark> {
    let has_comma = text.contains(',');
    if columns.habit == Habit::Points && !has_comma {
        return Some(Mark::Point);
    }
    let is_whole_only_if_grouped = wanted == Wanted::Whole && !text.ends_with("000");
    if has_comma && is_whole_only_if_grouped && columns.habit != Habit::Commas {
        return Some(Mark::Point);
    }
    if !columns.has_looked_ahead {
        return None;
    }
    match (has_comma, wanted, &columns.marks_shown[..]) {
        (true, Wanted::Whole, [Mark::Point]) => Some(Mark::Point),
        (false, Wanted::Whole, [Mark::Comma]) => Some(Mark::Comma),
        // This is the standard notation, and nothing in the file departs from it.
        (false, Wanted::Fraction, [] | [Mark::Point]) => Some(Mark::Point),
        _ => None,
    }
}

fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

fn with_mark(text: &str, mark: Mark) -> Option<Digits> {
    let (decimal, thousands) = if mark == Mark::Point { ('.', ',') } else { (',', '.') };
    let mut digits = Digits::new();
    let unsigned = text.strip_prefix(['-', '\u{2212}']).inspect(|_| digits.push('-'));
    let unsigned = unsigned.or(text.strip_prefix('+')).unwrap_or(text);
    let (mantissa, exponent) = unsigned.split_at(unsigned.find(['e', 'E']).unwrap_or(unsigned.len()));
    let (whole, fraction) = mantissa.split_once(decimal).unwrap_or((mantissa, ""));
    let is_exponent = exponent.is_empty() || exponent[1..].parse::<i32>().is_ok();
    if !is_digits(fraction) || !is_exponent || (whole.is_empty() && fraction.is_empty()) {
        return None;
    }
    match whole.chars().find(|character| !character.is_ascii_digit()) {
        None => digits.try_push_str(whole).ok()?,
        Some(separator) => {
            let is_separator = separator == thousands || " \u{A0}\u{2009}\u{202F}'\u{2019}".contains(separator);
            if !is_separator || !exponent.is_empty() || !is_grouped(whole, separator) {
                return None;
            }
            whole.split(separator).try_for_each(|group| digits.try_push_str(group).ok())?;
        }
    }
    if !fraction.is_empty() {
        digits.try_push('.').ok()?;
    }
    digits.try_push_str(fraction).ok()?;
    digits.try_push_str(exponent).ok()?;
    Some(digits)
}

/// In threes, or as in India: `12,34,567`.
fn is_grouped(whole: &str, separator: char) -> bool {
    let mut groups = whole.split(separator);
    let (Some(first), Some(last)) = (groups.next(), groups.next_back()) else { return false };
    let size = groups.clone().next().map_or(3, str::len);
    whole.split(separator).all(is_digits)
        && (1..=size).contains(&first.len())
        && !first.starts_with('0')
        && last.len() == 3
        && (size == 3 || (size == 2 && separator == ','))
        && groups.all(|group| group.len() == size)
}

/// Writes out `1.5e3` as `1500`, and `1.5e-2` as `0.015`.
pub fn without_exponent(text: &str) -> Option<Digits> {
    let (mantissa, exponent) = text.split_once(['e', 'E'])?;
    let mut digits = Digits::new();
    let unsigned = mantissa.strip_prefix('-').inspect(|_| digits.push('-')).unwrap_or(mantissa);
    let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
    if whole.is_empty() || !is_digits(whole) || !is_digits(fraction) || mantissa.len() > digits.capacity() {
        return None;
    }
    let length = (whole.len() + fraction.len()) as i32;
    let point = whole.len() as i32 + i32::from(exponent.parse::<i8>().ok()?);
    for position in (point - 1).min(0)..length.max(point) {
        if position == point {
            digits.try_push('.').ok()?;
        }
        let digit = usize::try_from(position).ok().and_then(|index| whole.chars().chain(fraction.chars()).nth(index));
        digits.try_push(digit.unwrap_or('0')).ok()?;
    }
    Some(digits)
}

pub enum Integer {
    Signed(i128),
    Unsigned(u128),
}

/// Takes `2.0`, as a data frame writes a column with gaps, and `1e+05`, as R writes round numbers.
pub fn integer(plain: &str) -> Option<Integer> {
    // A spreadsheet rounds a long number to `1.23457E+11`, and those digits are gone.
    let is_round = plain.find(['e', 'E']).is_some_and(|mantissa| mantissa <= 4);
    let written_out = without_exponent(plain).filter(|_| is_round);
    let plain = written_out.as_deref().unwrap_or(plain);
    let (whole, fraction) = plain.split_once('.').unwrap_or((plain, ""));
    if fraction.bytes().any(|digit| digit != b'0') {
        return None;
    }
    whole.parse().map(Integer::Signed).or_else(|_| whole.parse().map(Integer::Unsigned)).ok()
}
