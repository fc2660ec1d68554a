//! A cluster's clock and its checkpoints, against one matcher that is never interrupted.

use std::collections::BTreeSet;
use std::io::{BufRead, BufReader};
use std::sync::mpsc;
use std::thread::scope;

use acel::checkpoint::{Checkpoint, Journaled, Restorable, Snapshot};
use acel::cluster::{self, Cluster, ClusterError};
use acel::{AtEnd, Error, IteratorExt, acel};
use serde::Serialize;
use serde_json::{Value, json};

use crate::cluster::{as_argument, free_addresses, process};
use crate::common::{Ev, canonical, stream};

acel! {
    query Alone<Ev> { A ; B ; NOT C PARTITION BY k, x WITHIN 40 }
    query Bursts<Ev> { (A OR B)+ PARTITION BY k, x LET n <- count(C) OVER 50 GAP 25 SELECT GREEDY CONSUME FOR 9 }
    query Counts<Ev> { A ; B+ PARTITION BY k, x WINDOW 90 SLIDE 30 EVENTS TOTAL n <- count(*) }
}

/// The results of some events, and a checkpoint after them.
fn stretch<M>(cluster: Cluster, matcher: M, from: Option<&Snapshot>, events: &[Ev]) -> (Vec<Value>, Snapshot)
where
    M: Restorable<Event = Ev, Time = u64, Output: Serialize + Send> + Clone + Send + 'static,
{
    let ((feed, intake), mut found) = (cluster::channel(), Vec::new());
    let saved = scope(|scope| {
        let input = scope.spawn(move || {
            events.iter().for_each(|event| feed.send(event.clone()).unwrap());
            feed.checkpoint().unwrap()
        });
        cluster
            .at_end(AtEnd::Pause)
            .run_journaled(matcher, from, intake, |result| found.push(json!(result.ok())))
            .unwrap();
        input.join().unwrap()
    });
    (found, saved)
}

fn moves_between_clusters<M>(new: fn() -> M)
where
    M: Restorable<Event = Ev, Time = u64, Output: Serialize + Send> + Clone + Send + 'static,
{
    let mut events = stream(3, 1500);
    events.insert(700, Ev::D { t: 0, k: 0 });
    let (mut whole, mut saved) = (Journaled::new(new()), None::<Snapshot>);
    for (events, workers) in events.chunks(200).zip([1, 3, 2, 5].into_iter().cycle()) {
        let expected =
            events.iter().recognize(&mut whole).at_end(AtEnd::Pause).map(|result| json!(result.ok())).collect();
        let (found, next) = stretch(Cluster::threads(workers), new(), saved.as_ref(), events);
        assert!(!found.is_empty());
        assert_eq!((canonical(found), next.events_fed()), (canonical(expected), whole.events_fed()));
        // Now and then it goes through a plain matcher.
        let plain = Journaled::new(new()).restore_bytes(next.as_bytes()).unwrap();
        saved = Some(if workers == 2 { Snapshot::from_bytes(plain.to_bytes().unwrap()).unwrap() } else { next });
    }
}

#[test]
fn a_checkpoint_restores_on_any_number_of_workers() {
    moves_between_clusters(Alone::new);
    moves_between_clusters(Bursts::new);
    moves_between_clusters(Counts::new);
}

#[test]
fn only_a_checkpoint_of_the_same_query_restores() {
    let saved = stretch(Cluster::threads(1), Alone::new(), None, &[]).1;
    let outcome = Cluster::threads(2).run_journaled(Counts::new(), Some(&saved), cluster::channel().1, drop);
    assert!(matches!(outcome, Err(ClusterError::Checkpoint(cause)) if cause.contains("another query")));
}

#[test]
fn the_clock_moves_on_a_quiet_input() {
    let ((feed, intake), (sender, results)) = (cluster::channel(), mpsc::channel());
    let mut silent = acel!(<Ev> D ; NOT D FOR 5 PARTITION BY k);
    silent.set_max_jump(Some(50));
    scope(|scope| {
        let cluster = scope.spawn(|| {
            Cluster::threads(3)
                .run_live(silent, intake, |m| sender.send(m.map(|m| m.D.k).map_err(|r| r.error)).unwrap())
        });
        (0..10).for_each(|k| feed.send(Ev::D { t: 10, k }).unwrap());
        feed.send(Ev::D { t: 1000, k: 0 }).unwrap();
        assert_eq!(results.recv().unwrap(), Err(Error::TimeJumped));
        [3, 1000].into_iter().for_each(|time| feed.advance_to(time).unwrap());
        assert_eq!(results.iter().take(10).map(Result::unwrap).collect::<BTreeSet<_>>(), (0..10).collect());
        assert_eq!(feed.checkpoint().unwrap_err(), ClusterError::NoJournals);
        drop(feed);
        assert_eq!(cluster.join().unwrap(), Ok(()));
    });
}

#[test]
#[ignore = "the second process of the test below"]
fn second_process() {
    let Some(addresses) = crate::child_argument() else { return };
    let report = |result: Result<AloneOwned, _>| println!("\nresult {}", json!(result.unwrap()));
    process(1, &addresses).run_journaled(Alone::new(), None, cluster::channel().1, report).unwrap();
}

#[test]
fn a_killed_process_loses_no_result() {
    let (events, directory) = (stream(5, 6000), tempfile::tempdir().unwrap());
    let (path, mut found) = (directory.path().join("cluster"), Vec::new());
    // Each life ends so many events after its last checkpoint. The last is not cut short.
    for kill_after in [Some(0), Some(150), Some(700), None] {
        let (addresses, saved) = (as_argument(&free_addresses(2)), Snapshot::read(&path).ok());
        let mut child = crate::child("cluster_checkpoints::second_process", &addresses).spawn().unwrap();
        let output = BufReader::new(child.stdout.take().unwrap());
        let rest = &events[saved.as_ref().map_or(0, |saved| saved.events_fed() as usize)..];
        let ((feed, intake), path, victim) = (cluster::channel(), &path, &mut child);
        let outcome = scope(|scope| {
            let result = |line: String| serde_json::from_str::<Value>(line.strip_prefix("result ")?).ok();
            let theirs =
                scope.spawn(move || output.lines().map_while(Result::ok).filter_map(result).collect::<Vec<_>>());
            // The feed outlives the cluster, so that only the kill can end it.
            let input = scope.spawn(move || {
                let send = |events: &[Ev]| events.iter().for_each(|event| feed.send(event.clone()).unwrap());
                send(&rest[..1000]);
                feed.checkpoint().unwrap().save(path).unwrap();
                send(&rest[1000..kill_after.map_or(rest.len(), |events| 1000 + events)]);
                kill_after.map(|_| (victim.kill().unwrap(), feed))
            });
            let report = |result: Result<AloneOwned, _>| found.push(json!(result.unwrap()));
            let outcome = process(0, &addresses).run_journaled(Alone::new(), saved.as_ref(), intake, report);
            drop(input.join().unwrap());
            found.extend(theirs.join().unwrap());
            outcome
        });
        assert_eq!(child.wait().unwrap().success(), kill_after.is_none());
        assert_eq!(outcome, kill_after.map_or(Ok(()), |_| Err(ClusterError::WorkerLost)));
    }
    let expected = canonical(events.iter().recognize(Alone::new()).map(|result| json!(result.unwrap())).collect());
    let mut found = canonical(found);
    found.dedup();
    assert!(expected.len() > 500 && found == expected);
}
