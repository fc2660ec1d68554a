//! A push whose predicate panics is as if the event had been refused.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use acel::checkpoint::{Checkpoint, Journaled};
use acel::{Matcher, acel};
use serde::Serialize;

use crate::common::{Ev, canonical, drain, results, stream};

thread_local!(static POISON: Cell<Option<i32>> = const { Cell::new(None) });

/// Panics on one value, with no message. So some runs pass a guard before another fails it.
fn checked(x: i32) -> i32 {
    if POISON.get() == Some(x) {
        resume_unwind(Box::new(()));
    }
    x
}

fn is_sound<M: Matcher<Event = Ev, Output: Serialize>>(new: impl Fn() -> M, mut renew: impl FnMut(M) -> M) {
    let (mut panics, mut total) = (0, 0);
    for seed in 0..30 {
        let (mut matcher, mut random) = (new(), fastrand::Rng::with_seed(seed));
        let (mut accepted, mut found) = (Vec::new(), Vec::new());
        for event in stream(seed, 60) {
            POISON.set(Some(random.i32(-1..12)));
            let fed = catch_unwind(AssertUnwindSafe(|| matcher.feed(&event).unwrap()));
            POISON.set(None);
            if fed.is_ok() {
                found.extend(drain(&mut matcher, accepted.len()));
                accepted.push(event);
            } else {
                panics += 1;
                assert!(matcher.next_output().is_none());
                matcher = renew(matcher);
            }
        }
        total += found.len();
        assert_eq!(canonical(found), results(new(), &accepted), "seed {seed}");
    }
    assert!(panics > 0 && total > 0);
}

macro_rules! sound {
    ($($name:ident { $($query:tt)* })*) => {$(
        #[test]
        fn $name() {
            acel! {
                query Chosen<Ev> { $($query)* }
                #[acel(general_plan)]
                query General<Ev> { $($query)* }
            }
            is_sound(Chosen::new, |matcher| matcher);
            is_sound(General::new, |matcher| matcher);
        }
    )*};
}

sound! {
    a_guard_on_the_event { A ; B FILTER B[checked(x) > 1] PARTITION BY k WITHIN 9 }
    a_deferred_guard { A ; B FILTER B[x > checked(A.x)] WITHIN 9 CONSUME }
    select_next { A ; B FILTER B[x > checked(A.x)] WITHIN 9 SELECT NEXT }
    a_run { B:{2,} FILTER B[x >= checked(prev(x))] WITHIN 9 }
    a_not_between { A ; NOT (C FILTER C[x > checked(A.x)]) ; B WITHIN 9 }
    an_absence { A ; NOT (B FILTER B[x > checked(A.x)]) WITHIN 6 }
    an_absence_from_the_end { A ; C ; NOT (B FILTER B[x > checked(A.x)]) FOR 5 WITHIN 9 }
    a_session { _:+ AS X FILTER X[checked(x) > 0] PARTITION BY k GAP 3 SELECT GREEDY CONSUME }
    a_greedy_match { A ; B+ FILTER B[x > checked(A.x)] PARTITION BY k WITHIN 9 SELECT GREEDY }
    a_source { A FILTER A[i64::from(checked(x)) < n] LET n <- sum(B[checked(x) > 0].x) OVER 5 CONSUME FOR 2 }
    trends { A ; B+ FILTER B[x > checked(A.x)] PARTITION BY k WINDOW 9 SLIDE 3 TOTAL n <- count(*) }
    totals_of_runs { _ AS a : _ AS b FILTER b[x > checked(a.x)] WINDOW 4 TOTAL n <- count(*) }
}

#[test]
fn a_journal_forgets_the_event_too() {
    acel! { query Rises<Ev> { A ; B+ FILTER B[x > checked(A.x)] WINDOW 9 SLIDE 3 TOTAL n <- count(*) } }
    let new = || Journaled::new(Rises::new());
    is_sound(new, |matcher| new().restore_bytes(&matcher.to_bytes().unwrap()).unwrap());
}

#[test]
fn a_guard_that_always_panics_does_not_stop_the_clock() {
    let mut query = acel!(<Ev> A ; B ; NOT D FILTER B[x > checked(A.x)] WITHIN 5);
    let event = |t, x| Ev::A { t, k: 0, x, s: String::new(), o: None };
    for event in
        [event(0, 9), event(0, 1), event(0, 1), event(0, 2), Ev::B { t: 1, k: 0, x: 5, s: String::new(), o: None }]
    {
        assert!(query.push(&event).unwrap().is_empty());
    }
    POISON.set(Some(1));
    let advance = |_| {
        catch_unwind(AssertUnwindSafe(|| query.advance_to(9).unwrap().into_iter().map(|m| m.A.x).collect::<Vec<_>>()))
            .ok()
    };
    assert_eq!((0..5).find_map(advance), Some(vec![2]));
}
