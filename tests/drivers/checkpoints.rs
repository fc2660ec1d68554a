use std::io::{BufRead, BufReader};

use acel::checkpoint::{Checkpoint, CheckpointError, Journaled, Restorable};
use acel::{AtEnd, IteratorExt, Matcher, Reordered, acel};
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

/// Each file was written by the first release of its format, after 25 events. None may ever change.
fn opens<M: Checkpoint<Event = Ev, Output: Serialize>>(new: fn() -> M, stored: &[u8]) {
    let events: Vec<Ev> = serde_json::from_str(include_str!("data/version-1-events.json")).unwrap();
    let mut whole = new();
    run(&mut whole, &events[..25]);
    let expected = run(&mut whole, &events[25..]);
    assert_ne!(expected, run(&mut new(), &events[25..]));

    let restored = new().restore_bytes(stored).unwrap();
    let saved_again = new().restore_bytes(&restored.to_bytes().unwrap()).unwrap();
    for mut matcher in [restored, saved_again] {
        assert_eq!((matcher.events_fed(), run(&mut matcher, &events[25..])), (25, expected.clone()));
    }
}

fn incident() -> impl Checkpoint<Event = Ev, Time = u64, Output: Serialize> {
    Journaled::new(acel!(<Ev> (A OR B)+ PARTITION BY k LET n <- count(C) OVER 20 GAP 4 SELECT GREEDY CONSUME FOR 3))
}

#[test]
fn every_version_opens() {
    opens(arrangement, include_bytes!("data/version-1.checkpoint"));
    opens(arrangement, include_bytes!("data/version-2.checkpoint"));
    opens(incident, include_bytes!("data/version-2-incident.checkpoint"));
}

/// The size of a checkpoint in which key 0 waits, after much that is of no use to it.
fn size_while_waiting<M: Restorable<Event = Ev>>(matcher: M) -> usize {
    let (mut matcher, s) = (Journaled::new(matcher), String::new);
    let others = (1..3000).flat_map(|k| {
        let (t, x, o) = (k as u64 / 100, 0, None);
        [Ev::D { t, k: 0 }, Ev::C { t, k, x, s: s(), o }, Ev::A { t, k, x, s: s(), o }, Ev::B { t, k, x, s: s(), o }]
    });
    let events = [Ev::A { t: 0, k: 0, x: 0, s: s(), o: None }].into_iter().chain(others);
    assert!(events.recognize(&mut matcher).at_end(AtEnd::Pause).all(|result| result.is_ok()));
    matcher.to_bytes().unwrap().len()
}

#[test]
fn a_waiting_key_keeps_only_its_own_events() {
    acel! {
        #[acel(general_plan)]
        query General<Ev> { A ; B PARTITION BY k SELECT NEXT }
    }
    let sizes = [
        size_while_waiting(acel!(<Ev> A ; B PARTITION BY k CONSUME)),
        size_while_waiting(General::new()),
        size_while_waiting(acel!(<Ev> A ; B FILTER B[k == A.k] SELECT NEXT)),
        size_while_waiting(acel!(<Ev> A ; NOT B PARTITION BY k WITHIN 1000)),
        size_while_waiting(acel!(<Ev> A ; B PARTITION BY k SELECT GREEDY)),
        size_while_waiting(acel!(<Ev> A ; NOT B ; C PARTITION BY k WINDOW 1000 TOTAL n <- count(*))),
        size_while_waiting(acel!(<Ev> A ; B PARTITION BY k LET n <- count(A[k == 0]) LAST 5 CONSUME)),
    ];
    assert!(sizes.iter().all(|&size| size < 400), "{sizes:?}");
}

#[test]
fn what_fitted_the_limit_is_restored_under_it() {
    let new = |limit| {
        let mut matcher = Journaled::new(acel!(<Ev> PROJECT (D ; B) PARTITION BY k WITHIN 1000));
        matcher.set_limit(limit);
        matcher
    };
    for limit in (20_000..200_000).step_by(9000) {
        let (mut matcher, mut random) = (new(limit), fastrand::Rng::with_seed(1));
        for t in 0..1200 {
            let _refused = matcher.feed(&Ev::D { t: 2 * t, k: random.i32(0..if t / 500 == 1 { 3 } else { 400 }) });
        }
        let bytes = matcher.to_bytes().unwrap();
        let restored = new(limit).restore_bytes(&bytes).unwrap();
        assert_eq!((restored.get_ref().limit(), restored.to_bytes().unwrap()), (limit, bytes.clone()));
        assert!(matches!(new(500).restore_bytes(&bytes), Err(CheckpointError::Replay(_))));
    }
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
