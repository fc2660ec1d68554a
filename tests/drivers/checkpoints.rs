use std::io::{BufRead, BufReader};

use acel::checkpoint::{Checkpoint, CheckpointError, Journaled};
use acel::{Matcher, Reordered, acel};
use serde::Serialize;

use crate::common::{Ev, canonical, drain, stream};

/// Replaces the matcher by its own checkpoint at every position, and each copy runs to the end.
fn restores_anywhere<M: Checkpoint<Event = Ev, Time = u64, Output: Serialize>>(new: impl Fn() -> M) {
    let feed = |matcher: &mut M, events: &[Ev], at: usize| {
        let _refused = matcher.feed(&events[at]);
        let mut found = drain(matcher, at);
        if at % 7 == 6 {
            matcher.feed_time(M::time_of(&events[at]) + 1).ok();
            found.extend(drain(matcher, at));
        }
        canonical(found)
    };
    let mut total = 0;
    for events in (0..6).map(|seed| stream(seed, 40)) {
        let (mut whole, mut saves, mut expected) = (new(), Vec::new(), Vec::new());
        for at in 0..events.len() {
            saves.push(whole.to_bytes().unwrap());
            expected.push(feed(&mut whole, &events, at));
        }
        total += expected.concat().len();
        for (resume, bytes) in saves.iter().enumerate() {
            let mut restored = new().restore_bytes(&new().restore_bytes(bytes).unwrap().to_bytes().unwrap()).unwrap();
            assert_eq!(restored.events_fed(), resume as u64);
            assert_eq!(
                (resume..events.len()).map(|at| feed(&mut restored, &events, at)).collect::<Vec<_>>(),
                expected[resume..]
            );
        }
    }
    assert!(total > 0);
}

macro_rules! restores {
    ($($name:ident { $($query:tt)* })*) => {$(
        #[test]
        fn $name() {
            restores_anywhere(|| Journaled::new(acel!(<Ev> $($query)*)));
        }
    )*};
}

restores! {
    a_sequence { AGG M[u <- sum(B.x)] (A ; B+ ; C) PARTITION BY k WITHIN 9 }
    no_window { A : B ; NOT A ; C }
    consumption { A ; B PARTITION BY k WITHIN 6 EVENTS CONSUME }
    consumption_of_runs { (A OR B):{2,} WITHIN 3 EVENTS CONSUME }
    selection { A ; B+ ; C FILTER B[increasing(x)] WITHIN 7 SELECT LAST CONSUME }
    next_with_no_window { A ; B+ ; C SELECT NEXT }
    an_index_with_gaps { (A ; B : _) AS X FILTER X[same(k)] WITHIN 8 EVENTS }
    a_deadline { A ; NOT B PARTITION BY k WITHIN 3 }
    an_absence { A ; B ; NOT (C FILTER C[x > A.x]) WITHIN 6 EVENTS }
    totals { A ; B+ PARTITION BY k WINDOW 9 SLIDE 2 TOTAL n <- count(*), u <- sum(B.x) }
}

const SPAN: u64 = 9;

acel! {
    query Pairs<Ev>(floor: i32) { A ; B FILTER A[x > floor] PARTITION BY k WITHIN SPAN CONSUME }
    query Counts<Ev> { A+ WINDOW 6 SLIDE 3 EVENTS TOTAL n <- count(*) }
}

fn arrangement() -> impl Checkpoint<Event = Ev, Time = u64, Output: Serialize> {
    Reordered::new(Journaled::new(Pairs::new(0)).and(Journaled::new(Counts::new())), 2, 100)
}

#[test]
fn a_buffer_and_two_queries() {
    restores_anywhere(arrangement);
}

fn run<M: Matcher<Event = Ev, Output: Serialize>>(matcher: &mut M, events: &[Ev]) -> Vec<String> {
    let step = |event| {
        matcher.feed(event).unwrap();
        drain(matcher, 0)
    };
    canonical(events.iter().flat_map(step).collect())
}

/// The file was written by the first release, after the first 25 events. It must never change.
#[test]
fn version_1_opens() {
    let events: Vec<Ev> = serde_json::from_str(include_str!("data/version-1-events.json")).unwrap();
    let (mut whole, mut restored) =
        (arrangement(), arrangement().restore_bytes(include_bytes!("data/version-1.checkpoint")).unwrap());
    run(&mut whole, &events[..25]);
    let expected = run(&mut whole, &events[25..]);
    assert_eq!((restored.events_fed(), expected.is_empty(), run(&mut restored, &events[25..])), (25, false, expected));
}

fn saved() -> Vec<u8> {
    let mut matcher = Journaled::new(Pairs::new(0));
    run(&mut matcher, &stream(1, 12));
    matcher.to_bytes().unwrap()
}

#[test]
fn every_cut_and_every_flipped_bit_is_noticed() {
    let (bytes, restore) = (saved(), |bytes: &[u8]| Journaled::new(Pairs::new(0)).restore_bytes(bytes).unwrap_err());
    for at in 0..bytes.len() {
        assert!(matches!(restore(&bytes[..at]), CheckpointError::Truncated));
        let mut damaged = bytes.clone();
        damaged[at] ^= 1 << (at % 8);
        assert!(matches!(
            (at, restore(&damaged)),
            (0..8, CheckpointError::NotACheckpoint)
                | (12..20, CheckpointError::Truncated)
                | (8.., CheckpointError::Damaged)
        ));
    }
}

#[test]
fn only_the_same_query_restores() {
    assert!(matches!(Journaled::new(Counts::new()).restore_bytes(&saved()), Err(CheckpointError::OtherQuery(_))));
    assert!(matches!(Journaled::new(Pairs::new(1)).restore_bytes(&saved()), Err(CheckpointError::OtherParameters)));
    assert!(matches!(arrangement().restore_bytes(&saved()), Err(CheckpointError::OtherArrangement)));
    acel! {
        /// Renamed, and laid out anew.
        #[acel(general_plan)]
        query Tidied<Ev>(floor: i32,) {
            A;B // in this order
            FILTER A[ x>floor ]
            PARTITION BY k WITHIN SPAN CONSUME
        }
    }
    assert_eq!(Journaled::new(Tidied::new(0)).restore_bytes(&saved()).unwrap().events_fed(), 12);
    {
        const SPAN: u64 = 10;
        acel! { query Wider<Ev>(floor: i32) { A ; B FILTER A[x > floor] PARTITION BY k WITHIN SPAN CONSUME } }
        assert!(matches!(Journaled::new(Wider::new(0)).restore_bytes(&saved()), Err(CheckpointError::OtherParameters)));
    }
}

#[test]
fn results_are_taken_before_a_save() {
    let mut matcher = Journaled::new(acel!(<Ev> D));
    matcher.feed(&Ev::D { t: 0, k: 0 }).unwrap();
    assert!(matches!(matcher.to_bytes(), Err(CheckpointError::ResultsPending)));
    assert!(matcher.next_output().is_some() && matcher.to_bytes().is_ok());
}

acel! { query Long<Ev> { A ; D WITHIN 3000 EVENTS SELECT NEXT } }

#[test]
#[ignore = "a process for `a_kill_leaves_a_whole_checkpoint`"]
fn saves_for_ever() {
    let Some(path) = crate::child_argument() else { return };
    let mut matcher = Journaled::new(Long::new());
    run(&mut matcher, &stream(1, 3000));
    loop {
        matcher.save(&path).unwrap();
        println!("saved");
    }
}

#[test]
fn a_kill_leaves_a_whole_checkpoint() {
    let directory = tempfile::tempdir().unwrap();
    let (path, temporary) = (directory.path().join("state"), directory.path().join("state.saving"));
    let caught_saving = (0..50).any(|_| {
        let mut child = crate::child("checkpoints::saves_for_ever", path.to_str().unwrap()).spawn().unwrap();
        let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
        assert!(lines.any(|line| line.unwrap().ends_with("saved")));
        while !temporary.exists() && child.try_wait().unwrap().is_none() {}
        child.kill().unwrap();
        child.wait().unwrap();
        assert_eq!(Journaled::new(Long::new()).restore(&path).unwrap().events_fed(), 3000);
        temporary.exists()
    });
    assert!(caught_saving);
}

#[test]
#[cfg(unix)]
fn a_save_keeps_permissions_and_links() {
    use std::fs;
    use std::os::unix::fs::{PermissionsExt, symlink};
    let (directory, matcher) = (tempfile::tempdir().unwrap(), Journaled::new(Pairs::new(0)));
    let (path, link) = (directory.path().join("state"), directory.path().join("link"));
    fs::write(&path, "").unwrap();
    symlink(&path, &link).unwrap();
    for mode in [0o600, 0o664, 0o400] {
        fs::set_permissions(&path, PermissionsExt::from_mode(mode)).unwrap();
        matcher.save(&link).unwrap();
        assert_eq!(fs::metadata(&path).unwrap().permissions().mode() & 0o777, mode);
    }
    assert!(link.is_symlink() && Journaled::new(Pairs::new(0)).restore(&path).is_ok());
}
