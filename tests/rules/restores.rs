//! Checkpoints of sets, and rules that change between a save and a restore.

use acel::checkpoint::{Checkpoint, CheckpointError, Journaled, Restorable};
use acel::cluster::{Cluster, channel};
use acel::{Error, Matcher, Refused, acel};
use serde_json::{Value, json};

use crate::common::{Ev, canonical, drain, stream};

/// A matcher that is saved and restored before about every third event.
pub struct Restoring<M: Restorable> {
    new: fn() -> M,
    matcher: Journaled<M>,
    random: fastrand::Rng,
}

impl<M: Restorable> Restoring<M> {
    pub fn new(new: fn() -> M, seed: u64) -> Self {
        Self { new, matcher: Journaled::new(new()), random: fastrand::Rng::with_seed(seed) }
    }
}

impl<M: Restorable> Matcher for Restoring<M> {
    type Event = M::Event;
    type Time = M::Time;
    type Output = M::Output;

    fn time_of(event: &M::Event) -> M::Time {
        M::time_of(event)
    }

    fn feed(&mut self, event: &M::Event) -> Result<(), Error> {
        if self.random.u8(..3) == 0 {
            self.matcher = Journaled::new((self.new)()).restore_bytes(&self.matcher.to_bytes().unwrap()).unwrap();
        }
        self.matcher.feed(event)
    }

    fn feed_time(&mut self, time: M::Time) -> Result<(), Error> {
        self.matcher.feed_time(time)
    }

    fn feed_end(&mut self) {
        self.matcher.feed_end();
    }

    fn next_output(&mut self) -> Option<Result<M::Output, Refused<M::Event>>> {
        self.matcher.next_output()
    }
}

acel! {
    rules Monday<Ev>(least: i32) {
        query Kept { A ; B ; C PARTITION BY k WITHIN 12 }
        query Gone { A ; NOT C ; D PARTITION BY k WITHIN 30 }
        query Edited { A ; B ; D PARTITION BY k WITHIN 12 }
        query Tuned { A ; C FILTER C[x > least] PARTITION BY k WITHIN 12 }
        query Counted { A ; B+ PARTITION BY k WINDOW 40 SLIDE 20 TOTAL n <- count(*) }
        query Busy { B FILTER B[n > 1] PARTITION BY k LET n <- count(A) OVER 20 CONSUME FOR 4 }
        query Calm { A ; B FILTER A[n < 2] PARTITION BY k LET n <- count(A) OVER 9 WITHIN 9 }
    }

    rules Tuesday<Ev>(other: i32, least: i32) {
        query Busier { B FILTER B[n > other as u64] PARTITION BY k LET n <- count(A) OVER 20 CONSUME }
        query Added { A ; B ; B AS again PARTITION BY k WITHIN 12 }
        query Calmer { A ; C FILTER A[n < 2] PARTITION BY k LET n <- count(A) OVER 9 WITHIN 9 }
        query AlsoCounted { C ; B+ PARTITION BY k WINDOW 40 SLIDE 20 TOTAL n <- count(*) }
        query Edited { A ; B ; D PARTITION BY k WITHIN 13 }
        query Tuned { A ; C FILTER C[x > least] PARTITION BY k WITHIN 12 }
        query Kept { A ; B ; C PARTITION BY k WITHIN 12 }
        query Counted { A ; B+ PARTITION BY k WINDOW 40 SLIDE 20 TOTAL n <- count(*) }
        query Busy { B FILTER B[n > 1] PARTITION BY k LET n <- count(A) OVER 20 CONSUME FOR 4 }
        query Calm { A ; B FILTER A[n < 2] PARTITION BY k LET n <- count(A) OVER 9 WITHIN 9 }
    }
}

const KEPT: [&str; 4] = ["Kept", "Counted", "Busy", "Calm"];

fn feed<M: Matcher<Event = Ev, Output: serde::Serialize>>(matcher: &mut M, events: &[Ev], first: usize) -> Vec<Value> {
    let mut found = Vec::new();
    for (at, event) in events.iter().enumerate().skip(first) {
        matcher.feed(event).unwrap();
        found.extend(drain(matcher, at));
    }
    found
}

fn saved_on_monday(events: &[Ev]) -> Vec<u8> {
    let mut monday = Journaled::new(Monday::new(1));
    feed(&mut monday, events, 0);
    monday.to_bytes().unwrap()
}

/// Kept rules have seen all events. For the others, those before the restore are of a key of their own.
fn expected(events: &[Ev], restored_at: usize) -> Vec<Value> {
    let hidden = |(at, event): (usize, &Ev)| {
        if at < restored_at { Ev::D { t: <Tuesday>::time_of(event), k: -1 } } else { event.clone() }
    };
    let since: Vec<Ev> = events.iter().enumerate().map(hidden).collect();
    let results = |events: &[Ev], is_kept: bool| {
        let all = feed(&mut Tuesday::new(1, 2), events, 0)
            .into_iter()
            .filter(|found| found[0].as_u64() >= Some(restored_at as u64));
        all.filter(move |found| KEPT.contains(&found[1]["rule"].as_str().unwrap()) == is_kept).collect::<Vec<_>>()
    };
    [results(events, true), results(&since, false)].concat()
}

#[test]
fn unchanged_rules_go_on_and_the_others_start_empty() {
    for (seed, restored_at) in (0..12).zip((40..).step_by(7)) {
        let events = stream(seed, 900);
        let tuesday = Journaled::new(Tuesday::new(1, 2)).dropping(["Gone"]);
        let mut tuesday = tuesday.restore_bytes(&saved_on_monday(&events[..restored_at])).unwrap();
        let changes = tuesday.changes();
        assert_eq!(changes.kept, KEPT);
        assert_eq!(changes.added, ["Busier", "Added", "Calmer", "AlsoCounted"]);
        assert_eq!(
            (&changes.changed[..], &changes.removed[..]),
            (&["Edited", "Tuned"].map(String::from)[..], &["Gone".into()][..])
        );

        // A second restore comes while the rules still have different pasts.
        let mut found = feed(&mut tuesday, &events[..restored_at + 3], restored_at);
        let mut wednesday = Journaled::new(Tuesday::new(1, 2)).restore_bytes(&tuesday.to_bytes().unwrap()).unwrap();
        assert_eq!(wednesday.changes().kept.len(), 10);
        found.extend(feed(&mut wednesday, &events, restored_at + 3));
        assert_eq!(canonical(found), canonical(expected(&events, restored_at)));
    }
}

#[test]
fn rules_share_again_once_the_restore_is_out_of_reach() {
    let events = stream(1, 2000);
    let restored =
        Journaled::new(Tuesday::new(1, 2)).dropping(["Gone"]).restore_bytes(&saved_on_monday(&events[..100]));
    let (mut restored, mut fresh) = (restored.unwrap(), Journaled::new(Tuesday::new(1, 2)));
    feed(&mut restored, &events[..108], 100);
    feed(&mut fresh, &events[..108], 0);
    assert!(restored.get_ref().stats().live_keys > fresh.get_ref().stats().live_keys);
    feed(&mut restored, &events, 108);
    feed(&mut fresh, &events, 108);
    assert_eq!(restored.get_ref().stats().live_keys, fresh.get_ref().stats().live_keys);
}

#[test]
fn a_removed_rule_is_only_dropped_on_request() {
    let error = Journaled::new(Tuesday::new(1, 1)).restore_bytes(&saved_on_monday(&stream(0, 50))).unwrap_err();
    assert!(matches!(&error, CheckpointError::RemovedRules(rules) if rules == &["Gone"]), "{error}");
    let kept =
        Journaled::new(Tuesday::new(7, 1)).dropping(["Gone", "Older"]).restore_bytes(&saved_on_monday(&[])).unwrap();
    assert!(kept.changes().kept.contains(&"Tuned".to_owned()), "only the parameters that a rule names count");
}

#[test]
fn a_query_and_a_set_are_told_apart() {
    acel! { query Kept<Ev> { A ; B ; C PARTITION BY k WITHIN 12 } }
    let of_a_query = Journaled::new(Kept::new()).to_bytes().unwrap();
    assert!(matches!(Journaled::new(Monday::new(1)).restore_bytes(&of_a_query), Err(CheckpointError::OtherQuery(_))));
    assert!(matches!(
        Journaled::new(Kept::new()).restore_bytes(&saved_on_monday(&[])),
        Err(CheckpointError::OtherQuery(_))
    ));
}

#[test]
fn a_set_may_begin_or_cease_to_read_the_time() {
    acel! {
        rules Untimed<Ev> { query Pair { D ; D WITHIN 9 EVENTS } }
        rules Timed<Ev> { query Pair { D ; D WITHIN 9 EVENTS } query Quick { D : D WITHIN 5 } }
    }
    let events = [90, 10, 20, 22].map(|t| Ev::D { t, k: 0 });
    let mut untimed = Journaled::new(Untimed::new());
    feed(&mut untimed, &events[..2], 0);
    let mut timed = Journaled::new(Timed::new()).restore_bytes(&untimed.to_bytes().unwrap()).unwrap();
    assert_eq!(feed(&mut timed, &events[..3], 2).len(), 2);
    let mut timed = Journaled::new(Timed::new()).restore_bytes(&timed.to_bytes().unwrap()).unwrap();
    let mut untimed =
        Journaled::new(Untimed::new()).dropping(["Quick"]).restore_bytes(&timed.to_bytes().unwrap()).unwrap();
    assert_eq!((feed(&mut timed, &events, 3).len(), feed(&mut untimed, &events, 3).len()), (4, 3));
}

#[test]
fn a_cluster_restores_an_earlier_set() {
    let events = stream(5, 300);
    let snapshot = acel::checkpoint::Snapshot::from_bytes(saved_on_monday(&events[..100])).unwrap().dropping(["Gone"]);
    assert_eq!(snapshot.changes(&Tuesday::new(1, 2)).unwrap().kept, KEPT);
    let (mut found, mut from) = (Vec::new(), snapshot);
    for (workers, part) in [(2, &events[100..104]), (3, &events[104..])] {
        let (feed, intake) = channel();
        from = std::thread::scope(|scope| {
            let input = scope.spawn(move || {
                part.iter().for_each(|event| feed.send(event.clone()).unwrap());
                feed.checkpoint().unwrap()
            });
            let report = |result: Result<_, _>| found.push(json!(result.unwrap()));
            Cluster::threads(workers).run_journaled(Tuesday::new(1, 2), Some(&from), intake, report).unwrap();
            input.join().unwrap()
        });
    }
    assert_eq!(canonical(found), canonical(expected(&events, 100).into_iter().map(|found| found[1].clone()).collect()));
}

/// The file was written by `saved_on_monday(&stream(0, 60))`, and must never change.
#[test]
fn a_stored_checkpoint_opens() {
    let stored = std::fs::read("drivers/data/version-2-rules.checkpoint").unwrap();
    let mut restored = Journaled::new(Monday::new(1)).restore_bytes(&stored).unwrap();
    assert_eq!((restored.changes().kept.len(), restored.events_fed()), (7, 60));

    let events = stream(0, 90);
    let whole = feed(&mut Monday::new(1), &events, 0).into_iter().filter(|found| found[0].as_u64() >= Some(60));
    assert_eq!(canonical(feed(&mut restored, &events, 60)), canonical(whole.collect()));
}
