//! Each workload as a query.

use acel::acel;

use crate::flights::{DelayChain, Flight};
use crate::{Ev, Named, Tally};

/// A window in which over a million keys have an `A`.
pub const CROWDED: u64 = 12_000_000;

/// Pushes every event, and tallies a value of each match.
macro_rules! tally {
    ($matcher:expr, $events:expr, |$m:ident| $value:expr) => {{
        let (mut matcher, mut tally) = ($matcher, Tally::default());
        for event in $events {
            matcher.push(event).unwrap().for_each(|$m| tally.add($m.start(), $m.end(), $value as u64));
        }
        tally
    }};
}

macro_rules! queries {
    ($($name:ident<$event:ident> { $($query:tt)* } |$m:ident| $value:expr;)*) => {$(
        pub fn $name(events: &[$event]) -> Tally {
            tally!(acel!(<$event> $($query)*), events, |$m| $value)
        }
    )*};
}

queries! {
    contiguous<Ev> { A : B : C FILTER A[price > 100] } |m| m.A.price + m.B.price + m.C.price;
    triples<Ev> { A ; B ; C WITHIN 100 EVENTS } |m| m.A.price + m.B.price + m.C.price;
    keyed_triples<Ev> { A ; B ; C PARTITION BY id WITHIN 1000 EVENTS } |m| m.A.price + m.B.price + m.C.price;
    subset_sums<Ev> { AGG S[total <- sum(B.price)] (A ; B+ ; C) WITHIN 40 EVENTS } |m| m.S.total;
    rising_runs<Ev> {
        AGG S[total <- sum(X.price), length <- count(X)] ((_ AS X):+ FILTER X[increasing(price)])
        FILTER S[length >= 3] PARTITION BY id WITHIN 1000 EVENTS
    } |m| m.S.total;
    five_steps<Ev> { A AS a ; B AS b ; A AS c ; B AS d ; C WITHIN 40 EVENTS } |m| m.a.price + m.b.price + m.c.price + m.d.price + m.C.price;
    alternatives<Ev> { A ; (B OR C) AS b ; C AS c WITHIN 50 EVENTS } |m| m.A.price + m.b.price + m.c.price;
    timed<Named> {
        PROJECT a[price] (PROJECT b[price] (PROJECT c[price] (PROJECT a, b, c (
            Named AS a ; Named AS b ; Named AS c FILTER a[kind == 0] AND b[kind == 1] AND c[kind == 2]
        ))))
        WITHIN 30
    } |m| m.a.price + m.b.price + m.c.price;
    strings<Named> {
        PROJECT a[page] (PROJECT a (Named AS a ; Named AS b FILTER a[kind == 0] AND b[kind == 1]))
        PARTITION BY user WITHIN 1000 EVENTS
    } |m| m.a.page.len();
    crowded<Ev> { A ; B ; C PARTITION BY id WITHIN CROWDED EVENTS } |m| m.A.price + m.B.price + m.C.price;
    next<Ev> { A ; B ; C PARTITION BY id WITHIN 1000 EVENTS SELECT NEXT } |m| m.A.price + m.B.price + m.C.price;
    absence<Ev> { A ; NOT B PARTITION BY id WITHIN 1000 EVENTS } |m| m.A.price;
    crowded_absence<Ev> { A ; NOT B PARTITION BY id WITHIN CROWDED EVENTS } |m| m.A.price;
}

pub fn flights(events: &[Flight]) -> Tally {
    tally!(DelayChain::new(), events, |m| m.total.minutes.unwrap_or(0))
}
