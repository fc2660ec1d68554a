//! Queries of the kinds that people write first: conditions between events, selection, absence and
//! totals.

mod common;
mod neighbours;

use acel::acel;

use crate::{Ev, Tally};

pub struct Everyday {
    pub name: &'static str,
    pub generated: fn(&[Ev]) -> Tally,
    pub by_hand: fn(&[Ev]) -> Tally,
}

/// Each query, the value that is tallied of a match or a row, and its loop.
macro_rules! everyday {
    ($($name:literal { $($query:tt)* } |$found:ident| $value:expr, $by_hand:path;)*) => {
        pub const EVERYDAY: &[Everyday] = &[$(Everyday {
            name: $name,
            generated: |events| {
                let (mut matcher, mut tally) = (acel!(<Ev> $($query)*), Tally::default());
                for event in events {
                    matcher.push(event).unwrap().for_each(|$found| everyday!(@add tally $found $found $value));
                }
                tally
            },
            by_hand: $by_hand,
        }),*];
    };
    (@add $tally:ident m $m:ident $value:expr) => { $tally.add($m.start(), $m.end(), u64::from($value)) };
    (@add $tally:ident row $row:ident $value:expr) => {
        $tally.add($row.from, $row.key.id.into(), $value.to_u64().unwrap())
    };
}

everyday! {
    "earlier event" { A ; B FILTER B[price > A.price + 500] PARTITION BY id WITHIN 10000 EVENTS }
        |m| m.B.price - m.A.price, common::flip;
    "equality" { A ; B FILTER B[id == A.id] WITHIN 1000 EVENTS } |m| m.A.price + m.B.price, common::joined;
    "three bad, one good" {
        _:{3} AS bad : _ AS good FILTER bad[price <= 600] AND good[price > 600]
        PARTITION BY id WITHIN 1000 EVENTS CONSUME
    } |m| m.good.price, common::brute_force;
    "peak" {
        AGG S[total <- sum(rise.price)] (
            _:{2,} AS rise : _ AS fall FILTER rise[price >= prev(price)] AND fall[price < rise.price]
        )
        PARTITION BY id SELECT FIRST
    } |m| m.S.total, common::peak;
    "threshold" { AGG S[total <- sum(A.price)] (A{3}) PARTITION BY id WITHIN 2000 EVENTS SELECT FIRST CONSUME }
        |m| m.S.total, common::threshold;
    "SELECT LAST" { A ; B PARTITION BY id WITHIN 1000 EVENTS SELECT LAST } |m| m.A.price + m.B.price, common::latest;
    "SELECT NEXT of a loop" { AGG S[total <- sum(B.price)] (A ; B+ ; C) PARTITION BY id WITHIN 5000 EVENTS SELECT NEXT }
        |m| m.S.total, common::batch;
    "absence after two steps" { A ; B ; NOT C PARTITION BY id WITHIN 1000 EVENTS }
        |m| m.A.price + m.B.price, common::unanswered;
    "nested loop" { AGG S[total <- sum(B.price)] (A ; (B ; A)+ ; C) WITHIN 40 EVENTS } |m| m.S.total, common::alternating;
    "trend" {
        AGG S[total <- sum(B.price)] (A ; B+ ; C FILTER B[increasing(price)]) PARTITION BY id WITHIN 3000 EVENTS
    } |m| m.S.total, common::trend;
    "funnel" { A ; B ; C PARTITION BY id WINDOW 10000 EVENTS TOTAL n <- count(*) } |row| row.totals.n, common::funnel;

    "optional step" { A ; B? ; C PARTITION BY id WITHIN 1000 EVENTS } |m| m.B.map_or(0, |b| b.price), neighbours::optional;
    "NOT" { A ; NOT B ; C PARTITION BY id WITHIN 1000 EVENTS } |m| m.A.price, neighbours::uninterrupted;
    "guard across a step" { A ; B ; C FILTER C[price > A.price + 500] PARTITION BY id WITHIN 3000 EVENTS }
        |m| m.B.price, neighbours::across;
    "guard in NEXT(…)" { A : NEXT(B FILTER B[price > A.price]) PARTITION BY id WITHIN 10000 EVENTS }
        |m| m.A.price, neighbours::next_higher;
    "guard under SELECT NEXT" { A ; B FILTER B[price > A.price] PARTITION BY id WITHIN 10000 EVENTS SELECT NEXT }
        |m| m.A.price, neighbours::next_higher;
    "guard along a run" { A AS first : (_ AS X):+ FILTER X[price > first.price] PARTITION BY id WITHIN 2000 EVENTS }
        |m| m.first.price, neighbours::above_the_start;
    "failures, then success" {
        AGG S[total <- sum(A.price)] (A{4,} ; C) PARTITION BY id WITHIN 5000 EVENTS SELECT FIRST CONSUME
    } |m| m.S.total, neighbours::failures;
    "ten in a row" { _:{10} AS X FILTER X[price > 200] PARTITION BY id WITHIN 5000 EVENTS } |m| 0u8, neighbours::sustained;
    "SELECT MAX of a loop" { AGG S[total <- sum(B.price)] (A ; B+ ; C) PARTITION BY id WITHIN 3000 EVENTS SELECT MAX }
        |m| m.S.total, neighbours::maximal;
    "SELECT FIRST of a loop" { AGG S[total <- sum(B.price)] (A ; B+ ; C) PARTITION BY id WITHIN 3000 EVENTS SELECT FIRST }
        |m| m.S.total, neighbours::first_batch;
    "SELECT LAST of a loop" { AGG S[total <- sum(B.price)] (A ; B+ ; C) PARTITION BY id WITHIN 3000 EVENTS SELECT LAST }
        |m| m.S.total, neighbours::last_batch;
    "total of sums" { A ; B+ ; C PARTITION BY id WINDOW 10000 EVENTS TOTAL sum <- sum(B.price) }
        |row| row.totals.sum, neighbours::batch_sums;
    "count of trends" { B+ FILTER B[increasing(price)] PARTITION BY id WINDOW 50000 EVENTS TOTAL n <- count(*) }
        |row| row.totals.n, neighbours::trend_counts;
}
