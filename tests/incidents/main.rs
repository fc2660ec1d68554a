//! Incidents, by example: what the evaluator of `tests/properties` cannot show.

#[path = "../common/mod.rs"]
mod common;

mod aggregates;
mod ending;
mod greedy;
mod sliding;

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

/// A monoid of the user's own: the bits that any value has.
struct Bits;

impl acel::Aggregate<i64> for Bits {
    type State = i64;
    type Output = u32;

    fn identity() -> i64 {
        0
    }

    fn lift(value: &i64) -> i64 {
        *value
    }

    fn combine(left: i64, right: i64) -> i64 {
        left | right
    }

    fn finish(bits: &i64) -> u32 {
        bits.count_ones()
    }
}
