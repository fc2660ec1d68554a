//! A consumer on edition 2021 that renames acel and denies every lint that it can.

#![forbid(unsafe_code)]
#![deny(
    missing_docs,
    missing_debug_implementations,
    rust_2018_idioms,
    unreachable_pub,
    unused,
    unused_qualifications,
    unused_results
)]
#![deny(warnings, clippy::all, clippy::pedantic)]

use events::Trade as Deal;

/// A door's events.
#[derive(Debug, cep::Event)]
pub enum Door {
    /// It opened.
    Open {
        /// Who opened it.
        by: String,
        /// How far.
        angle: Option<f32>,
    },
    /// It shut.
    Shut,
}

cep::acel! {
    /// A sequence, through the renamed crate.
    pub query Visit<Door>(name: String) { Open ; Shut FILTER Open[by == name] }

    /// The general plan.
    pub query Widening<Door> {
        AGG M[widest <- max(Open.angle)] (Open+ ; Shut FILTER Open[increasing(angle)] OR Open[same(by)])
        WITHIN 10 EVENTS SELECT MAX
    }

    /// Totals.
    pub query Traffic<Door> { Open PARTITION BY by WINDOW 2 EVENTS TOTAL n <- count(*), mean <- avg(Open.angle) }
}

events::reexported::acel! {
    /// Another crate's events under another name, through a re-export.
    pub query Rise<Deal> { Trade:{2,} FILTER Trade[increasing(price) ] AND Trade[price.0 > 0] WITHIN 5 }

    /// The same events by their path.
    pub query Any<events::Trade> { Trade }
}

/// An envelope around another crate's events.
#[derive(cep::Event)]
#[acel(shard: u8 = region % 2)]
#[allow(missing_debug_implementations)]
pub struct Routed<'a> {
    region: u8,
    #[acel(flatten)]
    feed: events::Feed<'a>,
}

cep::acel! {
    /// Attributes from three levels down.
    pub query Prompted<Routed<'_>> { Request ; Trade FILTER Request[length > 1] PARTITION BY shard WITHIN 5 }
}

cep::acel! {
    /// Rules that are merged, and rules that are not.
    pub rules Doors<Door>(name: String) {
        /// Someone came and went.
        query Came { Open ; Shut FILTER Open[by == name] WITHIN 9 EVENTS }
        query Twice { Open ; Open FILTER Open[by == name] WITHIN 9 EVENTS }
        query Ajar { Open ; NOT Shut WITHIN 3 EVENTS }
        query Busy { Open FILTER Open[n > 2] PARTITION BY by LET n <- count(Open) LAST 5 }
        query Counted { Open ; Shut WINDOW 4 EVENTS TOTAL n <- count(*) }
    }
}

#[cfg(test)]
mod tests {
    use super::{Any, Door, Doors, Prompted, Rise, Routed, Visit};

    #[test]
    fn a_renamed_crate_works() {
        let mut query = Visit::new("cat".into());
        let counts =
            [Door::Open { by: "cat".into(), angle: None }, Door::Shut].map(|event| query.push(&event).unwrap().count());
        assert_eq!(counts, [0, 1]);
    }

    #[test]
    fn a_set_works() {
        let mut set = Doors::new("cat".into());
        assert!(set.push(&Door::Open { by: "cat".into(), angle: None }).unwrap().is_empty());
        let rules: Vec<_> = set.push(&Door::Shut).unwrap().into_iter().map(|found| found.rule()).collect();
        assert_eq!(rules, ["Came"]);
    }

    #[test]
    fn events_may_come_from_another_crate() {
        let (mut rise, mut any) = (Rise::new(), Any::new());
        assert_eq!([1, 2, 3].map(|at| rise.push(&events::trade(at, at.cast_signed())).unwrap().count()), [0, 1, 2]);
        assert_eq!(any.push(&events::trade(0, 7)).unwrap().into_iter().map(|m| m.Trade.price.0).sum::<i64>(), 7);
    }

    #[test]
    fn an_envelope_may_hold_another_crates_events() {
        let (mut query, page) = (Prompted::new(), String::from("/buy"));
        let request = Routed { region: 1, feed: events::request(2, &page) };
        assert_eq!((cep::Event::type_name(&request), cep::Event::time(&request)), ("Request", 2));
        assert!(query.push(&request).unwrap().is_empty());
        let trade = Routed { region: 3, feed: events::Feed::Trade(Box::new(events::trade(4, 9))) };
        let found: Vec<_> =
            query.push(&trade).unwrap().into_iter().map(|m| (m.Request.page, m.Trade.price.0)).collect();
        assert_eq!(found, [(page, 9)]);
    }
}
