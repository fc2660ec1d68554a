//! Tells the kind of a place from the samples that it takes and refuses.

use std::boxed::Box;

use super::probe::Place;
use super::sample::{Refusal, Request, Sample};
use super::{Kind, Node, Object, Variants, hidden};

/// The usual words for NULL, in any case. `NaN` is a number to a float.
pub const NULL_WORDS: [&str; 12] =
    ["NA", "N/A", "#N/A", "<NA>", "NULL", "(null)", "None", "nil", "NaN", "NaT", "\\N", "-"];

/// The form in which a type takes a date or a time.
#[derive(Clone, Copy, PartialEq)]
pub enum Spelling {
    /// `2013-01-21T10:15:00+01:00`
    Offset,
    /// `2013-01-21T09:15:00Z`
    Utc,
    /// `2013-01-21T10:15:00+01:00[Europe/Paris]`
    Zoned,
    /// `Mon, 21 Jan 2013 10:15:00 +0100`
    Email,
    /// `2013-01-21T10:15:00`
    Local,
    Date,
    /// `2013-W04-1`
    WeekDate,
    TimeOfDay,
    /// The tuples of the `time` crate, which it takes with any of its features.
    OffsetTuple,
    UtcTuple,
    LocalTuple,
    DateTuple,
    TimeTuple,
    Nanoseconds,
}

/// A type has a spelling if it takes a good sample and refuses an impossible one.
pub struct Test {
    spelling: Spelling,
    pub good: Sample,
    impossible: Sample,
}

/// A type may take several of these. The first is the one that keeps what it can hold.
pub fn time_tests() -> [Test; 12] {
    let text =
        |spelling, good, impossible| Test { spelling, good: Sample::text(good), impossible: Sample::text(impossible) };
    let tuple = |spelling, good, impossible| Test {
        spelling,
        good: Sample::integers(good),
        impossible: Sample::integers(impossible),
    };
    [
        tuple(Spelling::OffsetTuple, &[2013, 21, 10, 15, 0, 0, 1, 0, 0], &[2013, 366, 10, 15, 0, 0, 1, 0, 0]),
        tuple(Spelling::LocalTuple, &[2013, 21, 10, 15, 0, 0], &[2013, 366, 10, 15, 0, 0]),
        tuple(Spelling::DateTuple, &[2013, 365], &[2013, 366]),
        tuple(Spelling::TimeTuple, &[23, 59, 59, 999_999_999], &[24, 59, 59, 999_999_999]),
        text(Spelling::TimeOfDay, "10:15:00", "25:15:00"),
        text(Spelling::Utc, "2013-01-21T10:15:00Z", "2013-02-30T10:15:00Z"),
        text(Spelling::Local, "2013-01-21T10:15:00", "2013-02-30T10:15:00"),
        text(Spelling::Date, "2013-01-21", "2013-02-30"),
        text(Spelling::Offset, "2013-01-21T10:15:00+01:00", "2013-02-30T10:15:00+01:00"),
        text(Spelling::Zoned, "2013-01-21T10:15:00+01:00[+01:00]", "2013-02-30T10:15:00+01:00[+01:00]"),
        text(Spelling::Email, "Mon, 21 Jan 2013 10:15:00 +0100", "Sat, 30 Feb 2013 10:15:00 +0100"),
        text(Spelling::WeekDate, "2013-W04-1", "2013-W60-1"),
    ]
}

pub fn kind(place: &Place, request: Request) -> Kind {
    match request {
        Request::Ignored | Request::Unit => Kind::Opaque,
        Request::Bool => Kind::Bool,
        Request::Integer if place.expectation() == "a `Timestamp`" => Kind::Time(Spelling::Nanoseconds),
        Request::Integer => Kind::Integer,
        Request::Float => Kind::Float,
        Request::Tuple => time(place).unwrap_or(Kind::Opaque),
        Request::List => list(place),
        Request::Map => hidden::describe(place, &[]),
        Request::Struct(fields) => Kind::Object(Box::new(Object::with_fields(place, fields))),
        Request::Enum(names) => Kind::Variants(Box::new(Variants::plain(place, names))),
        Request::Text | Request::Identifier if takes_any_text(place) => Kind::Text,
        Request::Text | Request::Identifier => time(place).or_else(|| decimal(place)).unwrap_or_else(|| parsed(place)),
        Request::Any => undeclared(place),
    }
}

/// The type did not say what it wants, or serde hid that.
fn undeclared(place: &Place) -> Kind {
    let takes_integer = place.accepts(Sample::Integer(1));
    let takes_float = place.accepts(Sample::Float);
    let takes_bool = place.accepts(Sample::Bool);
    if takes_any_text(place) {
        return if takes_integer || takes_float || takes_bool { Kind::Any } else { Kind::Text };
    }
    if let Some(kind) = decimal(place) {
        return kind;
    }
    match (takes_bool, takes_float, takes_integer) {
        (true, false, false) => Kind::Bool,
        (true, ..) => Kind::Any,
        (false, true, _) => Kind::Float,
        (false, false, true) => Kind::Integer,
        (false, false, false) => time(place).unwrap_or_else(|| compound(place)),
    }
}

fn compound(place: &Place) -> Kind {
    if place.accepts(Sample::Map([].into())) {
        return hidden::describe(place, &[]);
    }
    if place.accepts(Sample::List([].into())) {
        return list(place);
    }
    // A type that minds the text, and not that it is text, parses it.
    let is_type_refused = |sample| matches!(place.refusal(sample), Some(Refusal::Type { .. }));
    if is_type_refused(Sample::Integer(1)) && !is_type_refused(Sample::text("x")) { parsed(place) } else { Kind::Any }
}

fn list(place: &Place) -> Kind {
    Kind::List(Box::new(Node::new(place.item())))
}

/// A type that panics at text is left alone too, so that it does so only once.
fn takes_any_text(place: &Place) -> bool {
    ["x", "neither a date nor a number", "9999-99-99T99:99:99"].into_iter().any(|text| {
        matches!(
            place.refusal(Sample::text(text)),
            None | Some(Refusal::Missing(_) | Refusal::Twice(_) | Refusal::Panic)
        )
    })
}

fn time(place: &Place) -> Option<Kind> {
    let passes = |test: &Test| place.accepts(test.good.clone()) && !place.accepts(test.impossible.clone());
    let spelling = match time_tests().into_iter().find(passes)?.spelling {
        Spelling::Utc if place.accepts_text("2013-01-21T10:15:00+01:00") => Spelling::Offset,
        Spelling::Local if place.expectation() == "a date string" => Spelling::Date,
        Spelling::LocalTuple if place.expectation().contains("Utc") => Spelling::UtcTuple,
        spelling => spelling,
    };
    // A type that reads ambiguous spellings knows better what they mean.
    let ambiguous = ["01/02/2013", "01/02/2013 10:15", "01/02/2013 10:15:00", "1358787900"];
    (!ambiguous.iter().any(|text| place.accepts_text(text))).then_some(Kind::Time(spelling))
}

/// A type that reads commas has its own idea of them.
fn decimal(place: &Place) -> Option<Kind> {
    let reads_commas = || ["1,5", "1,234.5", "1.234,5"].iter().any(|text| place.accepts_text(text));
    // A version takes `1.5` too, and a price may refuse `-1.5`.
    let is_number = place.accepts_text("-1.5") || (place.accepts_text("1.5") && place.accepts(Sample::Float));
    (is_number && !reads_commas()).then_some(Kind::Decimal)
}

/// Notes which of the words for NULL are values of this type, in either case.
fn parsed(place: &Place) -> Kind {
    let is_own = |word: &&str| {
        [(*word).into(), word.to_lowercase(), word.to_uppercase()].iter().any(|word| place.accepts_text(word))
    };
    Kind::Parsed { own_words: NULL_WORDS.into_iter().filter(is_own).collect() }
}
