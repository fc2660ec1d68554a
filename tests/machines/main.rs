//! Register machines: against the plain evaluator on events that own nothing, and on their capacity.

#[path = "../common/mod.rs"]
mod common;
#[macro_use]
#[path = "../properties/harness.rs"]
#[allow(unused, reason = "the other property tests use the rest")]
mod harness;
#[path = "../properties/oracle/mod.rs"]
mod oracle;

mod capacity;
mod queries;
mod releases;

/// The events that even the tightest storage must take, over all of a query's streams.
const LEAST_ACCEPTED: usize = 36;

#[derive(Clone, Copy, Debug, PartialEq, acel::Event, serde::Serialize, serde::Deserialize)]
#[serde(tag = "type")]
#[rustfmt::skip]
pub(crate) enum Ev {
    A { #[acel(time)] t: u64, k: i32, x: i32 },
    B { #[acel(time)] t: u64, k: i32, x: i32 },
    C { #[acel(time)] t: u64, k: i32, x: i32 },
}

/// Odd seeds have one or two keys, so that runs get far. Even seeds have five, which drift over the stream,
/// so that a long one fills a table of 40.
fn stream(seed: u64, length: usize) -> Vec<Ev> {
    let (mut random, mut t) = (fastrand::Rng::with_seed(seed), 0);
    let event = |at: usize| {
        t += [0, 1, 1, 1, 2, 3][random.usize(..6)];
        let k = if seed % 2 == 1 {
            i32::from(random.u8(..5) == 0)
        } else {
            at as i32 / 5 + random.i32(0..5) / 2 * random.i32(0..3)
        };
        let x = random.i32(0..4);
        match random.u8(..7) {
            0..4 => Ev::A { t, k, x },
            4..6 => Ev::B { t, k, x },
            _ => Ev::C { t, k, x },
        }
    };
    (0..length).map(event).collect()
}
