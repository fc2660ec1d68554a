//! Work that would never end if its cost were quadratic or exponential.
//!
//! Where a guard is the work, the tests count its calls, so that none depends on a clock.

use std::cell::Cell;

use acel::{Event, acel};

#[derive(Clone, Copy, Event)]
enum Ev {
    A { x: i64 },
    B { x: i64 },
    C { x: i64 },
    D { x: i64 },
}

thread_local!(static CALLS: Cell<u64> = const { Cell::new(0) });

fn counted(holds: bool) -> bool {
    CALLS.set(CALLS.get() + 1);
    holds
}

/// The number of matches of all the events together.
macro_rules! matches_in {
    ($query:expr, $($events:expr),*) => {{
        let mut query = $query;
        0 $(+ $events.into_iter().map(|event| query.push(&event).unwrap().count()).sum::<usize>())*
    }};
}

fn many(count: i64, event: fn(i64) -> Ev) -> impl Iterator<Item = Ev> {
    (0..count).map(event)
}

#[test]
fn twenty_thousand_failures_give_one_alert() {
    acel! {
        #[acel(constant_time)]
        query Windowed<Ev> { A{4,} ; B WITHIN 100_000 EVENTS SELECT FIRST CONSUME }
        #[acel(constant_time)]
        query Endless<Ev> { A{4,} ; B SELECT FIRST CONSUME }
    }
    macro_rules! alerts {
        ($query:ident) => {{
            let mut query = $query::new();
            many(20_000, |x| Ev::A { x }).for_each(|event| assert!(query.push(&event).unwrap().is_empty()));
            assert_eq!(query.stats().stored_events, 20_000);
            let mut alerts = Vec::new();
            query.push(&Ev::B { x: 0 }).unwrap().for_each(|m| alerts.push((m.start(), m.A.len())));
            assert!(query.push(&Ev::B { x: 0 }).unwrap().is_empty());
            alerts
        }};
    }
    assert_eq!([alerts!(Windowed), alerts!(Endless)], [[(0, 20_000)]; 2]);
}

#[test]
fn a_deferred_guard_costs_nothing_until_an_event_closes() {
    let query = acel!(<Ev> A ; B+ ; C FILTER B[counted(x > prev(x))] WITHIN 100_000 EVENTS);
    assert_eq!((matches_in!(query, [Ev::A { x: 0 }], many(5000, |x| Ev::B { x })), CALLS.get()), (0, 0));
}

#[test]
fn a_backward_search_fails_once_for_good() {
    // Every chain of Bs rises, and none can follow the A.
    let query = acel!(<Ev> A ; B ; B+ AS more ; C FILTER B[counted(x > prev(x))] AND C[x > 0] WITHIN 1000 EVENTS);
    let falling = many(200, |x| Ev::B { x: -x });
    assert_eq!(matches_in!(query, [Ev::A { x: 0 }], falling, many(200, |x| Ev::C { x })), 0);
    assert!(CALLS.get() < 200 * 200 + 200 * 200, "{}", CALLS.get());
}

#[test]
fn no_search_tries_every_subset_for_nothing() {
    macro_rules! calls {
        ($($query:tt)*) => {{
            CALLS.set(0);
            let tail = [Ev::C { x: -1 }, Ev::D { x: -1 }];
            assert_eq!(matches_in!(acel!(<Ev> $($query)*), many(3, |x| Ev::A { x }), many(100, |x| Ev::B { x }), tail), 0);
            CALLS.get()
        }};
    }
    let calls = [
        calls!(A ; B+ ; C FILTER C[counted(x > A.x)] WITHIN 200 EVENTS),
        calls!(A ; B+ ; C FILTER C[counted(x > A.x)] WITHIN 200 EVENTS SELECT LAST),
        calls!(A ; B+ ; C ; D FILTER C[counted(x > A.x)] WITHIN 200 EVENTS),
        calls!(A ; B+ ; C ; D FILTER B[counted(x > A.x)] AND C[counted(x > B.x)] WITHIN 200 EVENTS SELECT FIRST),
        calls!(A ; B+ ; C FILTER B[counted(x > prev(x))] AND C[counted(x > B.x)] WITHIN 200 EVENTS SELECT NEXT),
    ];
    assert!(calls.iter().all(|&calls| (1..3 * 100 * 100).contains(&calls)), "{calls:?}");
}

#[test]
fn an_absence_does_not_try_the_subsets_that_were_never_closed() {
    let query = acel!(<Ev> A ; B+ ; C ; NOT D WITHIN 200 EVENTS);
    let head = [Ev::A { x: 0 }, Ev::B { x: 0 }, Ev::C { x: 0 }];
    assert_eq!(matches_in!(query, head, many(300, |x| Ev::B { x })), 1);
}

#[test]
fn a_count_of_trends_compares_logarithmically_often() {
    acel! { query Trends<Ev> { B+ FILTER B[increasing(x)] WINDOW 100_000 EVENTS TOTAL n <- count(*) } }
    assert!(Trends::explain().text().contains("grows with the logarithm"));
    let mut query = Trends::new();
    // Each of the falling events is a trend, and the last extends them all.
    let events = many(99_999, |x| Ev::B { x: -x }).chain([Ev::B { x: 1 }, Ev::A { x: 0 }]);
    let counts: Vec<_> = events.flat_map(|event| query.push(&event).unwrap().into_iter().next()).collect();
    assert_eq!(counts[0].totals.n, 2 * 99_999 + 1);
}

#[test]
fn a_selection_with_no_window_keeps_only_its_winners() {
    macro_rules! most_bytes {
        ($($query:tt)*) => {{
            let mut query = acel!(<Ev> $($query)*);
            let events = (0..30_000).map(|x| [Ev::A { x }, Ev::B { x }, Ev::C { x }][x as usize % 3]);
            events.map(|event| (query.push(&event).map(drop), query.stats().bytes).1).max().unwrap()
        }};
    }
    let bytes = [
        most_bytes!(A ; B ; C SELECT FIRST),
        most_bytes!(A ; B+ ; C SELECT LAST),
        most_bytes!(A ; B FILTER B[x > A.x] SELECT NEXT),
        most_bytes!(A ; NOT (C FILTER C[x > A.x]) ; D),
        most_bytes!(A ; NOT C ; B ; D FILTER B[x < A.x]),
    ];
    assert!(bytes.iter().all(|&bytes| bytes < 20_000), "{bytes:?}");
}

#[test]
fn a_long_run_fits_one_entry_for_each_event() {
    acel! { query Sustained<Ev> { A:{100,} WITHIN 120 EVENTS } }
    assert_eq!(matches_in!(Sustained::fixed::<120>(), many(300, |x| Ev::A { x })), 21 * 22 / 2 + 180 * 21);
}
