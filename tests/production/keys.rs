//! No public constant makes a table's entries collide.

use std::cell::Cell;

use acel::{Event, acel};

/// The first word of foldhash's public seed.
const CONSTANT: u64 = 0xc0ac_29b7_c97c_50dd;

thread_local!(static COMPARISONS: Cell<u64> = const { Cell::new(0) });

#[derive(Clone, Hash)]
#[expect(clippy::derived_hash_with_manual_eq, reason = "it only counts")]
struct Pair(u64, u64);

impl PartialEq for Pair {
    fn eq(&self, other: &Self) -> bool {
        COMPARISONS.set(COMPARISONS.get() + u64::from(self.0 != other.0));
        (self.0, self.1) == (other.0, other.1)
    }
}

#[derive(Event)]
struct T {
    pair: Pair,
    x: u64,
}

/// How often two different values were compared, which they only are in one bucket.
macro_rules! collisions {
    ($events:expr, $($query:tt)*) => {{
        let mut query = acel!(<T> $($query)*);
        COMPARISONS.set(0);
        (0..$events).for_each(|x| drop(query.push(&T { pair: Pair(x, CONSTANT), x }).unwrap()));
        drop(query.finish().unwrap());
        COMPARISONS.get()
    }};
}

#[test]
fn tables_of_keys_rows_and_values_are_seeded() {
    let collisions = [
        collisions!(2000, T ; T PARTITION BY pair),
        collisions!(2000, T+ FILTER T[same(pair)] WITHIN 5000 EVENTS),
        collisions!(2000, T:+ PARTITION BY pair SELECT GREEDY CONSUME),
        collisions!(2000, T PARTITION BY pair LET n <- count(T) LAST 5),
        collisions!(2000, T LET n <- count(DISTINCT T.pair) LAST 5000),
        collisions!(2000, T+ FILTER T[same(x)] PARTITION BY pair WINDOW 5000 EVENTS TOTAL n <- count(*)),
        collisions!(200, PROJECT M (AGG M[oldest <- first(T.pair)] (T:+))),
    ];
    assert!(collisions.iter().all(|&count| count < 5000), "{collisions:?}");
}
