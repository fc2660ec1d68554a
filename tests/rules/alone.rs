//! Each rule reports exactly what it would alone.

use acel::{Matcher, acel};
use serde::Serialize;
use serde_json::{Value, json};

use crate::common::{Ev, canonical, drain, stream};
use crate::restores::Restoring;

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
    ($($test:ident in $plans:literal plans $(on $fixed:literal)? { $($form:ident $rule:ident $body:tt)* })*) => {$(
        #[test]
        fn $test() {
            acel! {
                rules Set<Ev>(n: i32) { $($form $rule $body)* }
                $($form $rule<Ev>(n: i32) $body)*
            }
            assert!(Set::explain().text().contains(concat!("plans: ", $plans, "\n")), "{}", Set::explain());
            for seed in 0..4 {
                let (events, mut expected) = (stream(seed, 400), Vec::new());
                $(expected.extend(named(stringify!($rule), run($rule::new(2), &events)));)*
                let expected = canonical(expected);
                assert_eq!(canonical(run(Set::new(2), &events)), expected);
                $(assert_eq!(canonical(run(Set::fixed::<$fixed>(2), &events)), expected);)?

                assert_eq!(canonical(run(Restoring::new(|| Set::new(2), seed), &events)), expected);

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
    every_plan in 11 plans on 128 {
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
    common_beginnings in 1 plans on 512 {
        query Plain { A ; B ; C PARTITION BY k WITHIN 8 }
        query Same { A ; B ; C PARTITION BY k WITHIN 8 }
        query Renamed { PROJECT first, D (A AS first ; B ; D) PARTITION BY k WITHIN 5 + n as u64 }
        query Looping { AGG M[all <- sum(B.x), last <- last(B.s)] (A ; B+ ; C FILTER C[x > n]) PARTITION BY k WITHIN 6 }
        query Adjacent { A : (B OR C) FILTER B[x > A.x] PARTITION BY k WITHIN 0 }
        query Rising { A : A FILTER A[increasing(x)] PARTITION BY k WITHIN 12 }
        query Negated { A ; NOT D ; C? ; B PARTITION BY k WITHIN 10 }
        query Chosen { A ; B ; C PARTITION BY k WITHIN 20 SELECT NEXT }
        query Nested { A ; (B ; A)+ ; D PARTITION BY k WITHIN 9 }
        query Short { (A FILTER A[x > 3]) ; D? PARTITION BY k WITHIN 3 }
        query Twins { (A AS one ; C) OR (A AS other ; C) PARTITION BY k WITHIN 4 }
    }
    common_keys_and_lets in 3 plans on 256 {
        query Indexed { A ; B FILTER B[s == A.s] WITHIN 9 EVENTS }
        query Longer { A ; B ; A AS again FILTER A[same(s)] AND B[s == A.s] WITHIN 14 EVENTS }
        query Unbounded { A : B : C }
        query Other { A : B : D }
        query Few { A ; B FILTER B[lately < 3] LET lately <- count(A) OVER 9 WITHIN 4 }
        query Many { A ; C FILTER A[lately > 2] LET lately <- count(A) OVER 9 WITHIN 6 }
    }
    equal_lets in 5 plans {
        query Several { A FILTER A[many > 1] PARTITION BY k LET many <- count(A) OVER 9 CONSUME FOR 5 }
        query More { C FILTER C[lots > n as u64] PARTITION BY k LET kinds <- count(DISTINCT B.s) LAST 3, lots <- count(A) OVER 9 CONSUME }
        query Chained { D PARTITION BY k LET sorts <- count(DISTINCT B.s) LAST 3, before <- lag(D.sorts), word <- lag(B.s) }
        query Unkeyed { A FILTER A[many > 3] LET many <- count(A) OVER 9 }
        query Counted { B+ FILTER B[word == s] PARTITION BY k LET word <- lag(B.s) WINDOW 20 TOTAL n <- count(*) }
    }
    common_counts in 7 plans {
        query ToC { A ; B ; C PARTITION BY k WINDOW 30 SLIDE 3 TOTAL n <- count(*) }
        query ToD { A ; B ; D PARTITION BY k WINDOW 30 SLIDE 3 TOTAL all <- count(*) }
        query Again { A ; B ; D PARTITION BY k WINDOW 30 SLIDE 3 TOTAL n <- count(*) }
        query FromA { A ; B+ PARTITION BY k WINDOW 30 SLIDE 3 TOTAL n <- count(*) }
        query FromC { C ; B+ PARTITION BY k WINDOW 30 SLIDE 3 TOTAL n <- count(*) }
        query FromHigh { A ; B+ FILTER A[x > n] PARTITION BY k WINDOW 30 SLIDE 3 TOTAL n <- count(*) }
        query Closed { D ; B+ ; C PARTITION BY k WINDOW 30 SLIDE 3 TOTAL n <- count(*) }
        query RunOfA { A : B:+ WINDOW 25 SLIDE 40 EVENTS TOTAL x <- sum(B.x), s <- max(A.s) }
        query RunOfC { C AS first : B:+ WINDOW 25 SLIDE 40 EVENTS TOTAL x <- sum(B.x), s <- max(first.s) }
        query Unweighed { C : B:+ WINDOW 25 SLIDE 40 EVENTS TOTAL x <- sum(C.x), s <- max(C.s) }
        query Low { A FILTER A[x < 2] WINDOW 10 TOTAL mean <- avg(A.x) }
        query High { B FILTER B[x > 2] WINDOW 10 TOTAL mean <- avg(B.x) }
        query QuietA { A ; NOT D ; B+ WINDOW 20 SLIDE 5 TOTAL n <- count(*) }
        query QuietC { C ; NOT D ; B+ WINDOW 20 SLIDE 5 TOTAL n <- count(*) }
    }
    totals_beside_matches in 4 plans {
        query Tumbling { A ; B+ PARTITION BY k WINDOW 20 TOTAL n <- count(*), x <- sum(B.x) }
        query Sliding { C+ FILTER C[increasing(x)] WINDOW 30 SLIDE 10 EVENTS TOTAL n <- count(*) }
        query Rare { D : D WINDOW 7 TOTAL n <- count(*) }
        query Matches { A : B }
    }
}
