//! Checkpoints that earlier releases wrote of queries that then ran on other plans. None may ever change.
//!
//! A file has the first 25 events of `drivers/data/version-1-events.json`, in the format version of its name.

use acel::acel;
use acel::checkpoint::{Checkpoint, Journaled};
use serde::Serialize;

use crate::common::{Ev, canonical, drain};

fn run<M: Checkpoint<Event = Ev, Output: Serialize>>(matcher: &mut M, events: &[Ev]) -> Vec<String> {
    let mut found = Vec::new();
    for (at, event) in events.iter().enumerate() {
        matcher.feed(event).unwrap();
        found.extend(drain(matcher, at));
    }
    canonical(found)
}

fn opens<M: Checkpoint<Event = Ev, Output: Serialize>>(new: fn() -> M, stored: &[u8]) {
    let events: Vec<Ev> = serde_json::from_str(include_str!("../drivers/data/version-1-events.json")).unwrap();
    let mut whole = new();
    run(&mut whole, &events[..25]);
    let expected = run(&mut whole, &events[25..]);
    assert!(!expected.is_empty());
    assert_eq!(run(&mut new().restore_bytes(stored).unwrap(), &events[25..]), expected);
}

macro_rules! stored {
    ($($name:ident: $($version:literal)+ { $($query:tt)* })*) => {$(
        #[test]
        fn $name() {
            acel! { query Stored<Ev> { $($query)* } }
            assert!(Stored::explain().text().contains("plan: register machine"), "{}", Stored::explain());
            $(opens(|| Journaled::new(Stored::new()), include_bytes!(concat!("data/", stringify!($name), "-", $version, ".checkpoint")));)+
        }
    )*};
}

stored! {
    neighbours: 1 2 { _ : _ PARTITION BY k CONSUME }
    first_of_a_loop: 1 2 { A ; B+ ; C WITHIN 30 SELECT FIRST CONSUME }
    a_count: 1 2 { A{4} PARTITION BY k WITHIN 30 SELECT FIRST CONSUME }
    last_pair: 1 2 { A ; B PARTITION BY k WITHIN 20 SELECT LAST }
    an_absence: 1 2 { A ; NOT C WITHIN 9 }
    sessions: 2 { AGG M[u <- sum(X.x)] ((A OR B)+ AS X) PARTITION BY k GAP 6 SELECT GREEDY CONSUME }
    a_pause: 2 { A FILTER A[n > 1] PARTITION BY k LET n <- count(A) OVER 30 LAST 3, b <- lag(_.x) CONSUME FOR 9 }
}
