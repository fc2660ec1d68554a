//! `DISTINCT`, `IGNORE NULLS` and `RUNNING`.

use acel::acel;

use crate::{Bits, Tick, ticks};

#[test]
fn many_distinct_values_are_counted() {
    let mut query =
        acel!(<Tick> AGG M[n <- count(DISTINCT run.x)] (Tick:+ AS run : Tick AS end FILTER end[x < 0]) SELECT FIRST);
    let mut counts = Vec::new();
    for tick in ticks((0..3000).map(|x| x * x % 1000).chain([-1])) {
        query.push(&tick).unwrap().for_each(|m| counts.push(m.M.n));
    }
    assert_eq!(counts, [159]);
}

#[test]
fn nan_is_one_distinct_value() {
    #[derive(acel::Event)]
    struct Reading {
        value: f64,
    }
    let mut query = acel!(<Reading> AGG M[n <- count(DISTINCT Reading.value)] (Reading:{4}));
    let mut counts = Vec::new();
    for value in [f64::NAN, 0.0, -0.0, f64::NAN] {
        query.push(&Reading { value }).unwrap().for_each(|m| counts.push(m.M.n));
    }
    assert_eq!(counts, [2]);
}

#[test]
fn a_users_monoid_runs() {
    let mut query =
        acel!(<Tick> Tick:+ FILTER Tick[RUNNING crate::Bits(Tick.x) <= 2 && RUNNING Bits(Tick.x) > 0] SELECT FIRST);
    let mut starts = Vec::new();
    for tick in ticks([1, 2, 3, 4, 6]) {
        query.push(&tick).unwrap().for_each(|m| starts.push(m.start()));
    }
    assert_eq!(starts, [0, 0, 0, 3, 3]);
}

#[test]
fn the_new_words_are_still_names() {
    const RUNNING: i64 = 2;
    fn max(value: i64) -> i64 {
        value.max(0)
    }
    let mut query = acel!(<Tick>
        AGG PERMUTE[n <- count(DISTINCT)] (Tick AS DISTINCT : Tick AS IGNORE)
        FILTER IGNORE[x as u8 == RUNNING as (u8) && x > max(DISTINCT.x)]
    );
    assert_eq!(ticks([1, 2, 2]).map(|tick| query.push(&tick).unwrap().count()).collect::<Vec<_>>(), [0, 1, 0]);
}
