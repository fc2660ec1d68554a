//! `LET`, spans and pauses: their types, their cost and their memory.

use std::cell::Cell;
use std::time::Duration;

use acel::{Error, Event, Summable, acel};

use crate::{Bits, Tick, ticks};

#[test]
fn a_value_that_has_left_leaves_no_trace() {
    #[derive(Event)]
    struct Reading {
        value: f64,
    }
    let mut query = acel!(<Reading> Reading LET total <- sum(Reading.value) LAST 2, top <- max(Reading.value) LAST 3);
    let mut found = Vec::new();
    for value in [1e30, f64::NAN, f64::INFINITY, 0.25, 0.5, 1.0] {
        query.push(&Reading { value }).unwrap().for_each(|m| found.push((m.Reading.total, m.Reading.top)));
    }
    assert!(found[2].0.is_nan() && found[3].1.is_nan());
    assert_eq!(found[4..], [(0.75, f64::INFINITY), (1.5, 1.0)]);
}

#[test]
fn an_attribute_is_optional_only_where_it_can_be_null() {
    let mut query = acel!(<Tick>
        Tick LET top <- max(Tick.x) LAST 2, low <- min(Tick[x > 0].x) LAST 2, before <- lag(Tick.x), bits <- Bits(Tick.x) OVER 1
    );
    let mut found: Vec<(i64, Option<i64>, Option<i64>, u32)> = Vec::new();
    for tick in ticks([0, 3, 4, 4]) {
        query.push(&tick).unwrap().for_each(|m| found.push((m.Tick.top, m.Tick.low, m.Tick.before, m.Tick.bits)));
    }
    assert_eq!(
        found,
        [(0, None, None, 0), (3, Some(3), Some(0), 2), (4, Some(3), Some(3), 3), (4, Some(4), Some(4), 1)]
    );
}

thread_local!(static COMBINED: Cell<u64> = const { Cell::new(0) });

/// A sum that counts its own work.
struct Counted;

impl acel::Aggregate<i64> for Counted {
    type State = i64;
    type Output = i64;

    fn identity() -> i64 {
        0
    }

    fn lift(value: &i64) -> i64 {
        *value
    }

    fn combine(left: i64, right: i64) -> i64 {
        COMBINED.set(COMBINED.get() + 1);
        left + right
    }

    fn finish(state: &i64) -> i64 {
        *state
    }
}

#[test]
fn the_work_of_an_event_does_not_grow_with_the_window() {
    acel! {
        #[acel(constant_time, bounded_memory)]
        query Wide<Tick>(span: u64) { Tick FILTER Tick[u > 5000] LET u <- Counted(Tick.x) OVER span }
    }
    let mut query = Wide::new(5000);
    let matches: usize = ticks(std::iter::repeat_n(1, 30_000)).map(|tick| query.push(&tick).unwrap().count()).sum();
    assert_eq!(matches, 25_000);
    assert!(COMBINED.get() <= 4 * 30_000, "{}", COMBINED.get());
}

#[test]
fn a_type_that_cannot_join_sums_still_slides() {
    #[derive(Clone, Debug, PartialEq, PartialOrd)]
    struct Cents(u32);

    impl Summable for Cents {
        type Sum = Self;
        type Running = u32;

        fn add_to(&self, running: &mut u32) {
            *running += self.0;
        }

        fn sum(running: &u32) -> Self {
            Self(*running)
        }

        fn mean(running: &u32, count: u64) -> f64 {
            f64::from(*running) / count as f64
        }

        fn range(least: &Self, greatest: &Self) -> Self {
            Self(greatest.0 - least.0)
        }
    }

    #[derive(Event)]
    struct Sale {
        #[acel(time)]
        at: Duration,
        price: Cents,
    }
    let mut query = acel!(<Sale> Sale LET spent <- sum(Sale.price) OVER Duration::from_secs(2) GAP Duration::ZERO);
    let mut sums = Vec::new();
    for second in 1..=6 {
        let sale = Sale { at: Duration::from_secs(second.into()), price: Cents(second) };
        query.push(&sale).unwrap().for_each(|m| sums.push(m.Sale.spent.0));
    }
    assert_eq!(sums, [1, 3, 6, 9, 12, 15]);
}

/// The bytes of a matcher after a burst of keys, and once the stream has long been calm.
macro_rules! burst_and_calm {
    ($($query:tt)*) => {{
        let mut query = acel!(<Tick> $($query)*);
        (0..50_000).for_each(|k| drop(query.push(&Tick { t: 0, k, x: k.into() }).unwrap()));
        let burst = query.stats().bytes;
        (1..200_000).for_each(|t| drop(query.push(&Tick { t, k: t as u32 / 4, x: 0 }).unwrap()));
        let stats = query.stats();
        assert!(stats.live_keys < 10 && stats.bytes < burst / 2, "{}: {burst} then {stats:?}", stringify!($($query)*));
    }};
}

#[test]
fn keys_whose_past_has_expired_are_freed() {
    burst_and_calm!(Tick FILTER Tick[n > 9] PARTITION BY k LET n <- count(DISTINCT Tick.x) OVER 5, m <- max(Tick.x) OVER 9);
    burst_and_calm!(Tick PARTITION BY k CONSUME FOR 5);
    burst_and_calm!(Tick:+ PARTITION BY k GAP 5 SELECT GREEDY CONSUME);
    burst_and_calm!(Tick+ PARTITION BY k GAP 5 SELECT GREEDY);
    burst_and_calm!(Tick ; Tick AS z FILTER z[x < 0] PARTITION BY k GAP 5);
    burst_and_calm!((Tick ; Tick WITHIN 5) ; NOT Tick FOR 5 PARTITION BY k);
}

#[test]
fn full_storage_takes_events_again_once_its_spans_are_over() {
    acel! {
        query Counts<Tick> { Tick PARTITION BY k LET n <- count(Tick) OVER 10 }
        query Near<Tick> { Tick ; Tick PARTITION BY k GAP 10 }
    }
    macro_rules! refused {
        ($query:expr) => {{
            let mut query = $query;
            let mut is_refused = |t, k| matches!(query.push(&Tick { t, k, x: 0 }), Err(Error::StorageFull { .. }));
            ((0..8).filter(|&k| is_refused(0, k)).count() > 0, is_refused(10, 9), is_refused(11, 9))
        }};
    }
    assert_eq!([refused!(Counts::fixed::<4>()), refused!(Near::fixed::<4>())], [(true, true, false); 2]);
}

#[test]
fn an_invalid_span_is_an_error() {
    #[derive(Event)]
    struct Signed {
        #[acel(time)]
        t: i32,
    }
    acel! {
        query Spans<Signed>(gap: i32, last: usize) { Signed ; Signed LET n <- count(Signed) LAST last GAP gap }
    }
    let outcome = |gap, last| Spans::new(gap, last).push(&Signed { t: 0 }).map(drop);
    assert_eq!(
        [outcome(1, 1), outcome(-1, 1), outcome(1, 0)],
        [Ok(()), Err(Error::InvalidWindow), Err(Error::InvalidWindow)]
    );
}

#[test]
fn explanations_say_what_bounds_the_memory() {
    macro_rules! is_bounded {
        ($($query:tt)*) => { acel!(<Tick> $($query)*).explanation().has_bounded_memory() };
    }
    assert!(is_bounded!(Tick ; Tick ; Tick PARTITION BY k GAP 5) && is_bounded!((Tick+ WITHIN 5) PARTITION BY k));
    assert!(is_bounded!(Tick ; NOT Tick FOR 5 PARTITION BY k) && is_bounded!(Tick LET b <- lag(Tick.x)));
    assert!(!is_bounded!(Tick+ GAP 5) && !is_bounded!((Tick ; Tick WITHIN 5) ; Tick));
    assert!(!is_bounded!(Tick PARTITION BY k LET b <- lag(Tick.x)));
}

#[test]
fn the_new_keywords_are_still_names() {
    #[derive(Event)]
    #[allow(clippy::upper_case_acronyms)]
    enum Word {
        LAZY {
            #[acel(time)]
            t: u64,
        },
        LET {
            #[acel(time)]
            t: u64,
        },
        FOR {
            #[acel(time)]
            t: u64,
        },
        PERMUTE {
            #[acel(time)]
            t: u64,
        },
    }
    const GAP: u64 = 3;
    fn lag(t: u64) -> u64 {
        t + 1
    }
    let mut query =
        acel!(<Word> LAZY+ ; NOT FOR ; LET AS UNTIL ; PERMUTE? FILTER UNTIL[lag(t) > GAP] WITHIN GAP GAP GAP);
    let events = [Word::FOR { t: 0 }, Word::LAZY { t: 1 }, Word::LET { t: 3 }, Word::PERMUTE { t: 4 }];
    assert_eq!(events.map(|event| query.push(&event).unwrap().count()), [0, 0, 1, 1]);
}
