//! What a journal costs an event, and what a save and a restore cost.

use std::time::Instant;

use acel::checkpoint::{Checkpoint, Journaled};
use acel::{Matcher, acel};

use crate::{Ev, Tally};

acel! {
    pub query Triples<Ev> { A ; B ; C PARTITION BY id WITHIN 1000 EVENTS }
    pub query Runs<Ev> { _:{3} AS X FILTER X[increasing(price)] PARTITION BY id }
    query Waiting<Ev> { A ; B PARTITION BY id }
}

pub fn pull(mut matcher: impl Matcher<Event = Ev>, events: &[Ev]) -> Tally {
    let mut tally = Tally::default();
    for event in events {
        matcher.feed(event).unwrap();
        while matcher.next_output().is_some() {
            tally.matches += 1;
        }
    }
    tally
}

pub struct Saving {
    pub bytes: usize,
    pub save_seconds: f64,
    pub restore_seconds: f64,
}

/// The best of five, in memory, with one waiting event for each key.
pub fn saving(keys: u32) -> Saving {
    let mut matcher = Journaled::new(Waiting::new());
    (0..keys).for_each(|id| matcher.feed(&Ev::A { id, price: id % 1000 }).unwrap());
    let mut best = Saving { bytes: 0, save_seconds: f64::MAX, restore_seconds: f64::MAX };
    for _ in 0..5 {
        let begun = Instant::now();
        let bytes = matcher.to_bytes().unwrap();
        best.save_seconds = best.save_seconds.min(begun.elapsed().as_secs_f64());
        best.bytes = bytes.len();

        let begun = Instant::now();
        let restored = Journaled::new(Waiting::new()).restore_bytes(&bytes).unwrap();
        best.restore_seconds = best.restore_seconds.min(begun.elapsed().as_secs_f64());
        assert_eq!(restored.get_ref().stats().live_keys, keys as usize);
    }
    best
}
