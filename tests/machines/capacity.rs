//! What fixed storage is sure to take.

use acel::{Error, Matcher, acel};

use crate::{Ev, stream};

fn a(t: u64, k: i32, x: i32) -> Ev {
    Ev::A { t, k, x }
}

/// The start and the end of each match.
macro_rules! spans {
    ($matches:expr) => {{
        let mut spans = Vec::new();
        $matches.unwrap().for_each(|m| spans.push((m.start(), m.end())));
        spans
    }};
}

#[test]
fn registers_with_no_partition_are_never_full() {
    acel! {
        #[acel(constant_memory)]
        rules Detectors<Ev> {
            query Click { A : B : A WITHIN 9 CONSUME }
            query Stuck { A:{4} FILTER A[x >= prev(x) - 2] CONSUME }
            query Spell { PROJECT M (AGG M[n <- count(A), m <- max(A.x)] (A:+)) SELECT GREEDY CONSUME }
        }
    }
    assert!(Detectors::explain().has_constant_memory());
    let events = stream(1, 500);
    let expected = crate::common::results(Detectors::new(), &events);
    assert_eq!(crate::common::results(Detectors::fixed::<0>(), &events), expected);
    assert!(["Click", "Stuck", "Spell"].iter().all(|rule| expected.iter().any(|result| result.contains(rule))));
}

#[test]
fn a_hidden_loop_takes_no_memory() {
    let mut spell = acel!(<Ev> PROJECT M (AGG M[n <- count(A), m <- max(A.x)] (A:+)) SELECT GREEDY CONSUME);
    (0..100_000).for_each(|t| spell.feed(&a(t, 0, t as i32 % 777)).unwrap());
    assert_eq!(spell.stats().bytes, 0);
    let found: Vec<_> = spell.finish().unwrap().into_iter().map(|m| (m.M.n, m.M.m)).collect();
    assert_eq!(found, [(100_000, 776)]);
}

acel! { query Silent<Ev> { A ; NOT A FOR 100 PARTITION BY k } }

fn n_keys_fit<const N: usize>() {
    let mut silent = Silent::fixed::<N>();
    for t in 0..3 {
        (0..N as i32).for_each(|k| assert!(silent.push(&a(t, k, 0)).unwrap().is_empty()));
    }
    assert!(matches!(silent.push(&a(102, -1, 0)), Err(Error::StorageFull { capacity, .. }) if capacity == N));
    // At this time all the others are due, so one makes way, and none is lost.
    assert_eq!(silent.push(&a(103, -1, 0)).unwrap().count(), N);
    assert_eq!(spans!(silent.advance_to(204)), [(3 * N as u64, 3 * N as u64)]);
}

#[test]
fn n_keys_always_fit() {
    n_keys_fit::<1>();
    n_keys_fit::<5>();
    n_keys_fit::<40>();
}

#[test]
fn a_run_of_equal_values_does_not_lock_up() {
    acel! { query Stuck<Ev> { A:{10} FILTER A[same(x)] CONSUME } }
    let (mut stuck, mut alarms) = (Stuck::fixed::<9>(), 0);
    for t in 0..2_500 {
        alarms += stuck.push(&a(t, 0, t as i32 / 25)).unwrap().count();
    }
    assert_eq!(alarms, 200);
}

#[test]
fn an_event_that_frees_what_it_needs_is_accepted() {
    acel! {
        query Rise<Ev> { A:+ : B FILTER A[increasing(x)] SELECT FIRST CONSUME }
        query Session<Ev> { A:+ GAP 5 SELECT GREEDY CONSUME }
        query Unanswered<Ev> { A ; NOT B FOR 5 }
    }
    let mut rise = Rise::fixed::<3>();
    (0..3).for_each(|x| assert!(rise.push(&a(0, 0, x)).is_ok()));
    assert!(rise.push(&a(0, 0, 3)).is_err());
    assert!(rise.push(&a(0, 0, 0)).is_ok(), "it ends the run, and begins another");
    assert_eq!(spans!(rise.push(&Ev::B { t: 0, k: 0, x: 0 })), [(3, 4)]);

    let mut session = Session::fixed::<4>();
    (0..3).for_each(|t| assert!(session.push(&a(t, 0, 0)).is_ok()));
    assert!(session.push(&a(3, 0, 0)).is_err());
    assert_eq!(spans!(session.push(&a(9, 0, 0))), [(0, 2)]);

    let mut unanswered = Unanswered::fixed::<2>();
    (0..2).for_each(|t| assert!(unanswered.push(&a(t, 0, 0)).is_ok()));
    assert!(unanswered.push(&a(5, 0, 0)).is_err());
    assert_eq!(spans!(unanswered.push(&a(7, 0, 0))), [(0, 0), (1, 1)]);
    assert_eq!(spans!(unanswered.advance_to(13)), [(2, 2)]);
}

#[test]
fn a_bag_is_read_from_both_ends() {
    let mut query = acel!(<Ev> (A ; B+ ; C) AS X WITHIN 50 SELECT FIRST CONSUME);
    let b = |x| Ev::B { t: 0, k: 0, x };
    [a(0, 0, 1), b(2), a(0, 0, -1), b(3), b(4)].iter().for_each(|event| query.feed(event).unwrap());
    let mut found = Vec::new();
    query.push(&Ev::C { t: 0, k: 0, x: 5 }).unwrap().for_each(|m| {
        let mut events = m.X.iter().map(|event| event.x);
        found.extend([
            events.next_back(),
            events.next_back(),
            events.next(),
            events.next(),
            events.next(),
            events.next_back(),
        ]);
    });
    assert_eq!(found, [Some(5), Some(4), Some(1), Some(2), Some(3), None]);
}

#[test]
fn an_explanation_says_what_n_counts() {
    acel! {
        query Step<Ev> { A FILTER A[x > 80] PARTITION BY k }
        query Pairs<Ev> { A ; B }
    }
    for (explanation, words) in [
        (Step::explain(), "memory class: none\n  N counts: nothing"),
        (Silent::explain(), "memory class: registers\n  N counts: the keys"),
        (Pairs::explain(), "memory class: log, because it reports every combination"),
    ] {
        assert!(explanation.text().contains(words), "{explanation}");
    }
}
