//! The offset of a local time. A zone is honoured, or is an error.

use std::format;
use std::string::String;

use jiff::civil::DateTime;
use jiff::tz::{AmbiguousOffset, Offset, TimeZone};

use super::cursor::Cursor;
use super::{Written, grammar};
use crate::drivers::files::error::quoted;

/// Stands for a `CST` that is known not to be China's.
pub const AMERICAN_CST: &str = "CST in RFC 2822";

/// In minutes. `AST`, `BST`, `CST` and `IST` are left out, as each is in wide use for several zones.
fn usual_offset(abbreviation: &str) -> Option<i32> {
    Some(match abbreviation {
        "HST" => -600,
        "AKST" => -540,
        "AKDT" | "PST" => -480,
        "PDT" | "MST" => -420,
        "MDT" | AMERICAN_CST => -360,
        "CDT" | "EST" => -300,
        "EDT" => -240,
        "BRT" => -180,
        "UTC" | "UT" | "GMT" | "WET" => 0,
        "CET" | "MEZ" | "WEST" | "WAT" => 60,
        "CEST" | "MESZ" | "EET" | "SAST" | "CAT" => 120,
        "EEST" | "EAT" => 180,
        "PKT" => 300,
        "WIB" | "ICT" => 420,
        "AWST" | "HKT" | "SGT" => 480,
        "JST" | "KST" => 540,
        "ACST" => 570,
        "AEST" => 600,
        "ACDT" => 630,
        "AEDT" => 660,
        "NZST" => 720,
        "NZDT" => 780,
        _ => return None,
    })
}

/// The zone, if the cell names a whole one.
pub fn named(written: &Written<'_>) -> Result<Option<TimeZone>, String> {
    let Some(name) = written.zone else { return Ok(None) };
    if let Some(offset) = grammar::offset(&mut Cursor(name)) {
        return Ok(Some(offset.to_time_zone()));
    }
    if name.bytes().all(|letter| letter.is_ascii_alphabetic()) && name.len() <= 4 || name == AMERICAN_CST {
        return Ok(None);
    }
    let unknown = |_| format!("has the zone {}, which this system's database does not know", quoted(name));
    TimeZone::get(name).map(Some).map_err(unknown)
}

/// An error is the end of a sentence that begins with the cell.
#[inline]
pub fn offset(written: &Written<'_>, local: DateTime, setting: Option<&TimeZone>) -> Result<Offset, String> {
    match (written.offset, written.zone) {
        (Some(offset), _) => Ok(offset),
        (None, None) => setting.map_or(Ok(Offset::UTC), |zone| only_offset(zone, local)),
        (None, Some(name)) => match named(written)? {
            Some(zone) => only_offset(&zone, local),
            None => abbreviated(name, local, setting),
        },
    }
}

fn only_offset(zone: &TimeZone, local: DateTime) -> Result<Offset, String> {
    let name = zone.iana_name().unwrap_or("its zone");
    match zone.to_ambiguous_timestamp(local).offset() {
        AmbiguousOffset::Unambiguous { offset } => Ok(offset),
        AmbiguousOffset::Gap { .. } => Err(format!("is no time in {name}, whose clocks went forward; see `time_zone`")),
        AmbiguousOffset::Fold { .. } => {
            Err(format!("is ambiguous in {name}, whose clocks went back; it needs an offset, or a fixed `time_zone`"))
        }
    }
}

/// The reader's own zone has the first say, and also tells the two passes of a repeated hour apart.
fn abbreviated(name: &str, local: DateTime, setting: Option<&TimeZone>) -> Result<Offset, String> {
    let spelt = if name == AMERICAN_CST { "CST" } else { name };
    let in_setting = setting.and_then(|zone| {
        let candidates = zone.to_ambiguous_timestamp(local);
        let mut instants = [candidates.earlier(), candidates.later()].into_iter().flatten();
        let instant =
            instants.find(|&instant| zone.to_offset_info(instant).abbreviation().eq_ignore_ascii_case(spelt))?;
        Some(zone.to_offset(instant))
    });
    let usual = || {
        let minutes = usual_offset(name).or_else(|| usual_offset(&name.to_ascii_uppercase()))?;
        Offset::from_seconds(60 * minutes).ok()
    };
    in_setting.or_else(usual).ok_or_else(|| {
        format!(
            "has the zone {}, which is ambiguous or unknown; set `time_zone` to the place that uses it",
            quoted(name)
        )
    })
}
