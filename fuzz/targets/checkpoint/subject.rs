//! What is done with a checkpoint: restore it, go on, and save again.

use std::thread::scope;

use acel::Matcher;
use acel::checkpoint::{Checkpoint, CheckpointError, Journaled, Restorable, Snapshot};
use acel::cluster::{Cluster, ClusterError, channel};

use crate::events::{Ev, Sample};

/// A few events can rightly have very many matches.
const MOST_RESULTS: usize = 100;

pub trait Subject: Send + Sync {
    fn saved_after(&self, events: usize) -> Vec<u8>;

    /// Tells whether the file opened.
    fn exercise(&self, file: &[u8]) -> bool;
}

fn take_results(matcher: &mut impl Matcher) {
    std::iter::from_fn(|| matcher.next_output()).take(MOST_RESULTS).for_each(drop);
}

fn feed<M: Matcher>(matcher: &mut M, events: impl Iterator<Item = M::Event>) {
    for event in events {
        let _refused = matcher.feed(&event);
        take_results(matcher);
    }
}

pub struct Single<M>(pub fn() -> M);

impl<M: Checkpoint> Single<M> {
    /// Whatever was saved must open, unless it began just short of the greatest count.
    fn save_and_restore(&self, matcher: &M) {
        match matcher.to_bytes() {
            Ok(file) => match self.0().restore_bytes(&file) {
                Ok(restored) => assert_eq!(restored.events_fed(), matcher.events_fed()),
                Err(error) => assert!(error.to_string().contains("more than 2^63 events"), "{error}"),
            },
            Err(CheckpointError::ResultsPending | CheckpointError::Encoding(_)) => {}
            Err(error) => panic!("it cannot be saved again: {error}"),
        }
    }
}

impl<M: Checkpoint<Event: Sample>> Subject for Single<M> {
    fn saved_after(&self, events: usize) -> Vec<u8> {
        let mut matcher = self.0();
        for event in M::Event::early(events) {
            matcher.feed(&event).unwrap();
            while matcher.next_output().is_some() {}
        }
        matcher.to_bytes().unwrap()
    }

    fn exercise(&self, file: &[u8]) -> bool {
        let Ok(mut matcher) = self.0().restore_bytes(file) else { return false };
        self.save_and_restore(&matcher);
        feed(&mut matcher, M::Event::late());
        matcher.feed_end();
        take_results(&mut matcher);
        self.save_and_restore(&matcher);
        true
    }
}

pub struct Clustered<M>(pub fn() -> M);

impl<M> Subject for Clustered<M>
where
    M: Restorable<Event = Ev, Time = u64, Output: Send> + Clone + Send + 'static,
{
    fn saved_after(&self, events: usize) -> Vec<u8> {
        let mut matcher = Journaled::new(self.0());
        feed(&mut matcher, Ev::early(events));
        matcher.to_bytes().unwrap()
    }

    fn exercise(&self, file: &[u8]) -> bool {
        let Ok(snapshot) = Snapshot::from_bytes(file.to_vec()) else { return false };
        let changes = snapshot.changes(&self.0()).unwrap();
        let snapshot = snapshot.dropping(changes.removed);
        let (feed, intake) = channel();
        let outcome = scope(|scope| {
            scope.spawn(move || Ev::late().all(|event| feed.send(event).is_ok()) && feed.checkpoint().is_ok());
            Cluster::threads(2).run_journaled(self.0(), Some(&snapshot), intake, drop)
        });
        assert!(matches!(outcome, Ok(()) | Err(ClusterError::Checkpoint(_))), "{outcome:?}");
        outcome.is_ok()
    }
}
