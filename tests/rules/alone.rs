//! Each rule reports exactly what it would alone.

use acel::{Matcher, acel};
use serde::Serialize;
use serde_json::{Value, json};

use crate::common::{Ev, canonical, drain, stream};

/// The results of each event, of a move of the clock after every fiftieth, and of the end.
pub fn run<M: Matcher<Event = Ev, Time = u64, Output: Serialize>>(mut matcher: M, events: &[Ev]) -> Vec<Value> {
    let mut found = Vec::new();
    for (at, event) in events.iter().enumerate() {
        if at % 50 == 49 {
            matcher.feed_time(M::time_of(event)).unwrap();
            found.extend(drain(&mut matcher, at));
        }
        matcher.feed(event).unwrap();
        found.extend(drain(&mut matcher, at));
    }
    matcher.feed_end();
    found.extend(drain(&mut matcher, events.len()));
    found
}

pub fn named(rule: &str, results: Vec<Value>) -> impl Iterator<Item = Value> {
    assert!(!results.is_empty(), "{rule} reports nothing");
    results.into_iter().map(move |found| json!([found[0], { "rule": rule, "result": found[1] }]))
}

macro_rules! sets {
    ($($test:ident $(on $fixed:literal)? { $($form:ident $rule:ident $body:tt)* })*) => {$(
        #[test]
        fn $test() {
            acel! {
                rules Set<Ev>(n: i32) { $($form $rule $body)* }
                $($form $rule<Ev>(n: i32) $body)*
            }
            for seed in 0..4 {
                let (events, mut expected) = (stream(seed, 400), Vec::new());
                $(expected.extend(named(stringify!($rule), run($rule::new(2), &events)));)*
                let expected = canonical(expected);
                assert_eq!(canonical(run(Set::new(2), &events)), expected);
                $(assert_eq!(canonical(run(Set::fixed::<$fixed>(2), &events)), expected);)?

                // The generated loops list by another way than drivers do.
                let (mut lending, mut owning) = (Set::new(2), Set::new(2));
                for event in &events {
                    let (mut lent, matches) = (Vec::new(), lending.push(event).unwrap());
                    let is_empty = matches.is_empty();
                    matches.for_each(|found| lent.push(json!(found)));
                    let owned = owning.push(event).unwrap().into_iter().map(|found| json!(found)).collect();
                    assert_eq!((is_empty, canonical(lent.clone())), (lent.is_empty(), canonical(owned)));
                }
            }
        }
    )*};
}

sets! {
    every_plan on 128 {
        query Pair { A ; B FILTER B[x > A.x + n] PARTITION BY k WITHIN 6 }
        query Single { C FILTER C[x > n] }
        query Run { A:{2,} PARTITION BY k }
        query Indexed { A ; C FILTER C[s == A.s] WITHIN 9 EVENTS SELECT FIRST CONSUME }
        query Summed { PROJECT M (AGG M[all <- sum(B.x)] (B+ ; D) FILTER M[all > 4]) WITHIN 8 EVENTS }
        query Absent { A ; NOT D PARTITION BY k WITHIN 5 }
        query Silent { C ; NOT C FOR 6 PARTITION BY s }
        query Greedy { B+ ; C? PARTITION BY k GAP 4 SELECT GREEDY CONSUME }
        query Scanned { (A OR B):+ PARTITION BY k SELECT GREEDY CONSUME }
        query Paused { B FILTER B[many > 1] PARTITION BY k LET many <- count(A) OVER 9 CONSUME FOR 5 }
        automaton Written { START a; FINAL c; a -> b ON D OUTPUT X; b -> b ON A, B; b -> c ON C OUTPUT Y; }
    }
    totals_beside_matches {
        query Tumbling { A ; B+ PARTITION BY k WINDOW 20 TOTAL n <- count(*), x <- sum(B.x) }
        query Sliding { C+ FILTER C[increasing(x)] WINDOW 30 SLIDE 10 EVENTS TOTAL n <- count(*) }
        query Rare { D : D WINDOW 7 TOTAL n <- count(*) }
        query Matches { A : B }
    }
}
