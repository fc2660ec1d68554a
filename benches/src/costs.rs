//! Work that has no hand-written twin, to show how its cost grows.

use std::time::Instant;

use acel::acel;
use acel::cluster::Cluster;

use crate::{Ev, Tally};

pub type Windowed = fn(&[Ev], u64) -> Tally;

/// Pushes every event, and counts the pushes that have results without listing them.
macro_rules! updates {
    ($matcher:expr, $events:expr) => {{
        let mut matcher = $matcher;
        Tally {
            matches: $events.iter().filter(|event| !matcher.push(event).unwrap().is_empty()).count() as u64,
            checksum: 0,
        }
    }};
}

macro_rules! classes {
    ($($class:literal { $($query:tt)* } $($select:ident)?;)*) => {
        /// Each class of query, its text, and its updates under a window of a given size.
        pub const CLASSES: &[(&str, &str, Windowed)] = &[$(($class, stringify!($($query)* $(SELECT $select)?), |events, window| {
            acel! { query Class<Ev>(window: u64) { $($query)* WITHIN window EVENTS $(SELECT $select)? } }
            updates!(Class::new(window), events)
        })),*];
    };
}

classes! {
    "sequence" { AGG S[total <- sum(B.price)] (A ; B+ ; C) };
    "equality" { A ; B ; C FILTER B[id == A.id] AND C[id == A.id] };
    "nested loop" { A ; (B ; A)+ ; C };
    "projection" { PROJECT A (A ; B+ ; C) };
    "selection by start" { A ; B+ ; C } MAX;
    "selection by end" { A ; B+ ; C } FIRST;
    "absence after two steps" { A ; B ; NOT C };
    "trend, with matches" { A ; B+ ; C FILTER B[increasing(price)] };
    "earlier event, with few matches" { A ; B FILTER B[price > A.price + 995] };
    "general plan: selection with a guard in a loop" { A ; B+ ; C FILTER B[price > A.price] } MAX;
    "general plan: projected aggregate" { PROJECT M (AGG M[top <- max(B.price)] (A ; B+ ; C)) };
}

acel! {
    query Trips<Ev>(size: u64, slide: u64) { A ; B ; C WINDOW size SLIDE slide EVENTS TOTAL n <- count(*), sum <- sum(B.price) }
    query Subsets<Ev>(size: u64, slide: u64) { B+ WINDOW size SLIDE slide EVENTS TOTAL n <- count(*), sum <- sum(B.price) }
    query Trends<Ev>(size: u64, slide: u64) { B+ FILTER B[increasing(price)] WINDOW size SLIDE slide EVENTS TOTAL n <- count(*) }

    query Keyed<Ev>(window: u64) { A ; B+ ; Never PARTITION BY id WITHIN window EVENTS }
    #[acel(general_plan)]
    query Heavy<Ev> { A ; B+ ; Never FILTER B[increasing(price)] PARTITION BY id WITHIN 50_000 EVENTS }
}

pub type Tiled = fn(&[Ev], u64, u64) -> Tally;

/// Each query with totals, under a given size and slide.
pub const TOTALS: [(&str, Tiled); 3] = [
    ("A ; B ; C", |events, size, slide| updates!(Trips::new(size, slide), events)),
    ("B+", |events, size, slide| updates!(Subsets::new(size, slide), events)),
    ("B+ FILTER B[increasing(price)]", |events, size, slide| updates!(Trends::new(size, slide), events)),
];

/// The nanoseconds of each push, sorted. Reading the clock is part of them.
pub fn latencies(events: &[Ev], window: u64) -> Vec<u64> {
    let (mut matcher, mut timings) = (Keyed::new(window), vec![1; events.len()]);
    for (event, timing) in events.iter().zip(&mut timings) {
        let begun = Instant::now();
        std::hint::black_box(matcher.push(event).unwrap().is_empty());
        *timing = begun.elapsed().as_nanos() as u64;
    }
    timings.sort_unstable();
    timings
}

/// Runs a heavy or a light query on so many workers. With none, it runs on this thread.
pub fn shared(events: &[Ev], is_heavy: bool, workers: usize) -> Tally {
    let (cluster, all) = (Cluster::threads(workers), events.iter().copied());
    match (is_heavy, workers) {
        (true, 0) => updates!(Heavy::new(), events),
        (false, 0) => updates!(Keyed::new(100), events),
        (true, _) => cluster.run(Heavy::new(), all, drop).map(|()| Tally::default()).unwrap(),
        (false, _) => cluster.run(Keyed::new(100), all, drop).map(|()| Tally::default()).unwrap(),
    }
}
