//! A row of the guide: another engine's form, the query for it, and an example.

use std::collections::BTreeSet;

use acel::{IteratorExt, Matcher};
use serde::Serialize;
use serde_json::Value;

#[derive(Clone, acel::Event)]
#[rustfmt::skip]
pub enum Ev {
    A { #[acel(time)] t: u64, k: usize, x: i32 },
    B { #[acel(time)] t: u64, k: usize, x: i32 },
    C { #[acel(time)] t: u64, k: usize, x: i32 },
    N { #[acel(time)] t: u64, k: usize, x: i32 },
}

pub struct Row {
    pub form: &'static str,
    pub query: &'static str,
    /// The matches in a stream, sorted.
    pub run: fn(&str) -> Vec<String>,
    pub example: &'static str,
    pub expected: &'static str,
}

macro_rules! rows {
    ($($form:literal => { $($query:tt)* } $example:literal gives $expected:literal;)*) => {{
        use crate::row::Ev;
        &[$(Row {
            form: $form,
            query: stringify!($($query)*),
            run: |stream| crate::row::matches(acel::acel!(<Ev> $($query)*), stream),
            example: $example,
            expected: $expected,
        }),*]
    }};
}
pub(crate) use rows;

/// `B2'` is a `B` whose `x` is 2 and whose key is 1. Its time is its position.
fn event(t: u64, word: &str) -> Ev {
    let k = word.matches('\'').count();
    let x = word[1..].trim_end_matches('\'').parse().unwrap_or(0);
    match &word[..1] {
        "A" => Ev::A { t, k, x },
        "B" => Ev::B { t, k, x },
        "C" => Ev::C { t, k, x },
        _ => Ev::N { t, k, x },
    }
}

/// The positions that a match holds, and the attribute `total` if it has one.
fn footprint(found: &Value) -> String {
    let events = || found["vars"].as_object().unwrap().values().flat_map(|bag| bag.as_array().unwrap());
    let positions: BTreeSet<u64> = events().map(|event| event["at"].as_u64().unwrap()).collect();
    let totals = events().filter_map(|event| event["attrs"].get("total")).map(|total| format!("total={total}"));
    positions.iter().map(u64::to_string).chain(totals).collect::<Vec<_>>().join(" ")
}

pub fn matches(matcher: impl Matcher<Event = Ev, Output: Serialize>, stream: &str) -> Vec<String> {
    let events = (0..).zip(stream.split(' ')).map(|(t, word)| event(t, word));
    let as_json = events.recognize(matcher).map(|found| serde_json::to_value(found.unwrap()).unwrap());
    let mut footprints: Vec<String> = as_json.map(|found| footprint(&found)).collect();
    footprints.sort();
    footprints
}
