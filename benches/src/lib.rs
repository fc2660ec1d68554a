//! The workloads of the benchmarks, each beside a loop that an expert would write for it.

pub mod checkpoints;
pub mod costs;
mod everyday;
#[path = "../../examples/flights/mod.rs"]
mod flights;
pub mod hand;
mod incidents;
pub mod queries;
mod stream;

use std::rc::Rc;
use std::time::Instant;

pub use stream::{Ev, Named, Tally, stream};

pub type Work = Box<dyn Fn() -> Tally>;

pub struct Workload {
    pub name: &'static str,
    pub events: usize,
    pub generated: Work,
    pub by_hand: Work,
}

fn workload<E: 'static>(
    name: &'static str,
    events: &Rc<Vec<E>>,
    generated: fn(&[E]) -> Tally,
    by_hand: fn(&[E]) -> Tally,
) -> Workload {
    let bind = |run: fn(&[E]) -> Tally| -> Work {
        let events = Rc::clone(events);
        Box::new(move || run(std::hint::black_box(&events)))
    };
    let workload = Workload { name, events: events.len(), generated: bind(generated), by_hand: bind(by_hand) };
    let (ours, theirs) = ((workload.generated)(), (workload.by_hand)());
    assert!(ours == theirs && ours.matches > 0, "{name}: {ours:?} against {theirs:?}");
    workload
}

pub fn everyday() -> Vec<Workload> {
    let events = Rc::new(stream(1, 2_000_000, |_, random| random % 100));
    everyday::EVERYDAY.iter().map(|query| workload(query.name, &events, query.generated, query.by_hand)).collect()
}

pub fn incidents() -> Vec<Workload> {
    let events = Rc::new(incidents::ticks(&stream(1, 2_000_000, |_, random| random % 100)));
    incidents::INCIDENTS.iter().map(|query| workload(query.name, &events, query.generated, query.by_hand)).collect()
}

pub fn workloads() -> Vec<Workload> {
    let events = Rc::new(stream(1, 2_000_000, |_, random| random % 100));
    let named = Rc::new(stream::named(&events[..500_000]));
    let crowded = Rc::new(stream(1, 16_000_000, |_, random| random % 8_000_000));
    let text = include_str!("../../examples/data/flights-2013-01.csv");
    let flights = Rc::new(acel::files::CsvReader::new(text.as_bytes()).map(Result::unwrap).collect());
    vec![
        workload("contiguous", &events, queries::contiguous, hand::contiguous),
        workload("triples", &events, queries::triples, hand::triples),
        workload("keyed triples", &events, queries::keyed_triples, hand::keyed_triples),
        workload("subset sums", &events, queries::subset_sums, hand::subset_sums),
        workload("rising runs", &events, queries::rising_runs, hand::rising_runs),
        workload("five steps", &events, queries::five_steps, hand::five_steps),
        workload("OR in a step", &events, queries::alternatives, hand::alternatives),
        workload("time window", &named, queries::timed, hand::timed),
        workload("String keys", &named, queries::strings, hand::strings),
        workload("a million keys", &crowded, queries::crowded, hand::crowded),
        workload("flights", &flights, queries::flights, hand::flights),
        workload("SELECT NEXT", &events, queries::next, hand::next),
        workload("absence", &events, queries::absence, hand::absence),
        workload("absence, a million keys", &crowded, queries::crowded_absence, hand::crowded_absence),
    ]
}

/// The median of several timings of each piece of work, taken in turn so that noise hits all alike.
pub fn median_seconds<const N: usize>(rounds: usize, works: [&dyn Fn() -> Tally; N]) -> [f64; N] {
    let time = |work: &dyn Fn() -> Tally| {
        let begun = Instant::now();
        std::hint::black_box(work());
        begun.elapsed().as_secs_f64()
    };
    let mut timings: Vec<[f64; N]> = (0..rounds).map(|_| works.map(time)).collect();
    std::array::from_fn(|index| {
        timings.sort_by(|a, b| a[index].total_cmp(&b[index]));
        timings[rounds / 2][index]
    })
}
