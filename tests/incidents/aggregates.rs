//! `DISTINCT`, `IGNORE NULLS` and `RUNNING`.

use acel::acel;

use crate::{Tick, ticks};

#[test]
fn many_distinct_values_are_counted() {
    let mut query = acel!(<Tick> AGG M[n <- count(DISTINCT run.x)] (Tick:+ AS run : Tick AS end FILTER end[x < 0]) SELECT FIRST);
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
