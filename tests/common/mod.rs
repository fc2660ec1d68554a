//! Results in a form that can be compared.

#![allow(dead_code, reason = "each test uses a part")]

use acel::Matcher;
use serde::Serialize;
use serde_json::{Value, json};

/// Ignores the order of results, the rounding of floats, and whether an integer is quoted.
pub fn canonical(results: Vec<Value>) -> Vec<String> {
    fn text(value: &Value) -> String {
        match value {
            Value::Array(items) => format!("[{}]", items.iter().map(text).collect::<Vec<_>>().join(", ")),
            Value::Object(entries) => format!(
                "{{{}}}",
                entries.iter().map(|(key, value)| format!("{key}: {}", text(value))).collect::<Vec<_>>().join(", ")
            ),
            Value::Number(number) if number.is_f64() => {
                ((number.as_f64().unwrap() * 1e6).round() / 1e6 + 0.0).to_string()
            }
            Value::String(text) => text.clone(),
            other => other.to_string(),
        }
    }
    let mut results: Vec<_> = results.iter().map(text).collect();
    results.sort();
    results
}

/// The results of the last event, as `[at, result]`.
pub fn drain<M: Matcher<Output: Serialize>>(matcher: &mut M, at: usize) -> Vec<Value> {
    std::iter::from_fn(|| matcher.next_output()).map(|result| json!([at, result.unwrap()])).collect()
}

pub fn results<M: Matcher<Output: Serialize>>(mut matcher: M, events: &[M::Event]) -> Vec<String> {
    let mut found = Vec::new();
    for (at, event) in events.iter().enumerate() {
        matcher.feed(event).unwrap();
        found.extend(drain(&mut matcher, at));
    }
    canonical(found)
}

#[derive(Clone, Debug, PartialEq, acel::Event, Serialize, serde::Deserialize)]
#[serde(tag = "type")]
#[rustfmt::skip]
pub enum Ev {
    A { #[acel(time)] t: u64, k: i32, x: i32, s: String, o: Option<i32> },
    B { #[acel(time)] t: u64, k: i32, x: i32, s: String, o: Option<i32> },
    C { #[acel(time)] t: u64, k: i32, x: i32, s: String, o: Option<i32> },
    D { #[acel(time)] t: u64, k: i32 },
}

/// Few values, so that ties and equal attributes are common.
pub fn stream(seed: u64, length: usize) -> Vec<Ev> {
    let (mut random, mut t) = (fastrand::Rng::with_seed(seed), 0);
    let event = |_| {
        t += [0, 1, 1, 2, 3][random.usize(..5)];
        let (k, x, s, o) = (
            random.i32(0..2),
            random.i32(-1..6),
            ["p", "q"][random.usize(..2)].to_owned(),
            Some(random.i32(0..5)).filter(|&o| o > 0),
        );
        match random.u8(..9) {
            0..3 => Ev::A { t, k, x, s, o },
            3..6 => Ev::B { t, k, x, s, o },
            6..8 => Ev::C { t, k, x, s, o },
            _ => Ev::D { t, k },
        }
    };
    (0..length).map(event).collect()
}
