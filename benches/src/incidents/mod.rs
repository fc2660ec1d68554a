//! Queries that want one result for one incident, or look at the recent past.

mod common;
mod neighbours;

use acel::acel;

use crate::{Ev, Tally};

/// Its time is its position.
#[derive(Clone, Copy, acel::Event)]
pub struct Tick {
    #[acel(time)]
    t: u64,
    id: u32,
    price: u32,
}

pub fn ticks(events: &[Ev]) -> Vec<Tick> {
    (0..).zip(events.iter().map(Ev::parts)).map(|(t, (_, id, price))| Tick { t, id, price }).collect()
}

pub struct Incident {
    pub name: &'static str,
    pub generated: fn(&[Tick]) -> Tally,
    pub by_hand: fn(&[Tick]) -> Tally,
}

/// Each query, the value that is tallied of a match, and its loop.
macro_rules! incidents {
    ($($name:literal { $($query:tt)* } |$m:ident| $value:expr, $by_hand:path;)*) => {
        pub const INCIDENTS: &[Incident] = &[$(Incident {
            name: $name,
            generated: |events| {
                let (mut matcher, mut tally) = (acel!(<Tick> $($query)*), Tally::default());
                for event in events {
                    matcher.push(event).unwrap().for_each(|$m| tally.add($m.start(), $m.end(), u64::from($value)));
                }
                matcher.finish().unwrap().for_each(|$m| tally.add($m.start(), $m.end(), u64::from($value)));
                tally
            },
            by_hand: $by_hand,
        }),*];
    };
}

incidents! {
    "burst" { AGG S[total <- sum(Tick.price)] (Tick:{3,} FILTER Tick[price > 400]) PARTITION BY id SELECT GREEDY CONSUME }
        |m| m.S.total, common::burst;
    "session" { AGG S[total <- sum(Tick.price)] (Tick:+) PARTITION BY id GAP 300 SELECT GREEDY CONSUME }
        |m| m.S.total, common::session;
    "valley" {
        AGG S[total <- sum(Tick.price)] (
            Tick : (Tick AS down):+ : (Tick AS up):+ FILTER down[price < before] AND up[price > before]
        )
        PARTITION BY id LET before <- lag(Tick.price) SELECT GREEDY CONSUME
    } |m| m.S.total, common::vee;
    "sliding sum" { Tick FILTER Tick[spent > 7000] PARTITION BY id LET spent <- sum(Tick.price) OVER 1000 }
        |m| m.Tick.spent, common::velocity;
    "sliding distinct count" {
        Tick FILTER Tick[kinds > 14] PARTITION BY id LET kinds <- count(DISTINCT Tick.price) OVER 1000 CONSUME FOR 1000
    } |m| m.Tick.kinds, common::spray;
    "heartbeat" { Tick ; NOT Tick FOR 300 PARTITION BY id } |m| m.Tick.price, common::heartbeat;

    "rise" { AGG S[total <- sum(Tick.price)] (Tick:{3,} FILTER Tick[increasing(price)]) PARTITION BY id SELECT GREEDY CONSUME }
        |m| m.S.total, neighbours::rise;
    "sliding maximum" { Tick FILTER Tick[price == top] PARTITION BY id LET top <- max(Tick.price) OVER 5000 }
        |m| m.Tick.top, neighbours::record;
    "session with a window" { AGG S[total <- sum(Tick.price)] (Tick:+) PARTITION BY id WITHIN 1000 SELECT GREEDY CONSUME }
        |m| m.S.total, neighbours::batch;
    "session of some events" {
        AGG S[total <- sum(Tick.price)] (Tick+ FILTER Tick[price > 500]) PARTITION BY id GAP 300 SELECT GREEDY CONSUME
    } |m| m.S.total, neighbours::sparse_session;
    "timeout after two steps" {
        Tick AS high : Tick AS low ; NOT Tick FOR 100 FILTER high[price > 500] AND low[price <= 500] PARTITION BY id
    } |m| m.high.price, neighbours::timeout;
    "GAP with all matches" { Tick AS high ; Tick AS low FILTER high[price > 900] AND low[price < 100] PARTITION BY id GAP 500 }
        |m| m.high.price, neighbours::near_pairs;
}
