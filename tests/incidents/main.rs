//! Incidents, by example: what the evaluator of `tests/properties` cannot show.

#[path = "../common/mod.rs"]
mod common;

mod aggregates;

/// An event of one type, for queries that need no more.
#[derive(Clone, Debug, acel::Event, serde::Serialize, serde::Deserialize)]
struct Tick {
    #[acel(time)]
    t: u64,
    k: u32,
    x: i64,
}

/// A tick of key 0 for each value, one time unit apart.
fn ticks(values: impl IntoIterator<Item = i64>) -> impl Iterator<Item = Tick> {
    (0..).zip(values).map(|(t, x)| Tick { t, k: 0, x })
}
