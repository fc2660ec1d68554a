//! A push is refused for all rules or for none.

use acel::{Error, Event, Matcher, acel};

use crate::common::{Ev, canonical, drain, stream};

acel! {
    rules Set<Ev> {
        query Short { A ; B PARTITION BY k WITHIN 6 }
        query Merged { A ; D PARTITION BY k WITHIN 9 }
        query Long { (A OR C) ; B PARTITION BY s WITHIN 25 CONSUME }
        query Wide { B+ ; C FILTER B[increasing(x)] WITHIN 12 SELECT LAST }
        #[acel(general_plan)]
        query General { A ; C WITHIN 9 }
        query Absent { B ; NOT D WITHIN 7 }
        query Counted { C FILTER C[many > 1] LET many <- count(A) OVER 20 }
    }
}

/// Feeds each event from a little further ahead first, so that a refusal comes before an earlier time.
fn check<M: Matcher<Event = Ev, Time = u64, Output: serde::Serialize>>(mut cramped: M, events: &[Ev]) -> usize {
    let (mut roomy, mut refused, mut clock) = (Set::new(), 0, 0);
    for (at, event) in events.iter().enumerate() {
        let mut ahead = event.clone();
        let (Ev::A { t, .. } | Ev::B { t, .. } | Ev::C { t, .. } | Ev::D { t, .. }) = &mut ahead;
        *t += 4;
        for event in
            [&ahead, event].into_iter().filter(|event| M::time_of(event) >= clock).skip(at % 2).collect::<Vec<_>>()
        {
            match cramped.feed(event) {
                Ok(()) => {
                    roomy.feed(event).unwrap();
                    clock = M::time_of(event);
                    assert_eq!(canonical(drain(&mut cramped, at)), canonical(drain(&mut roomy, at)));
                    break;
                }
                Err(Error::StorageFull { .. } | Error::LimitReached { .. }) => refused += 1,
                Err(error) => panic!("{error}"),
            }
        }
    }
    refused
}

#[test]
fn a_refused_event_leaves_no_trace_in_any_rule() {
    for seed in 0..20 {
        let events = stream(seed, 400);
        let refused = check(Set::fixed::<4>(), &events);
        assert!((10..500).contains(&refused), "{refused}");
        let mut limited = Set::new();
        limited.set_limit(5000);
        assert!(check(limited, &events) > 0);
    }
}

#[derive(Event)]
enum Note {
    Big {
        #[acel(time)]
        at: u64,
        text: String,
    },
    Other {
        #[acel(time)]
        at: u64,
        text: String,
    },
    Never {
        #[acel(time)]
        at: u64,
    },
}

acel! {
    rules Keepers<Note> {
        query First { Big ; Never WITHIN 100 CONSUME }
        query Second { Big ; Never WITHIN 101 CONSUME }
        query Third { Big ; Never WITHIN 102 CONSUME }
        query Later { Other ; Never WITHIN 100 }
    }
}

#[test]
fn the_rules_share_one_limit() {
    let mut set = Keepers::new();
    set.set_limit(100_000);
    let error = set.push(&Note::Big { at: 0, text: "x".repeat(40_000) }).unwrap_err();
    assert!(matches!(error, Error::LimitReached { limit: 100_000, .. }), "{error}");
    assert!(set.push(&Note::Big { at: 0, text: "x".repeat(25_000) }).is_ok());
    assert!((75_000..100_000).contains(&set.stats().bytes));
}

#[test]
fn what_expires_in_one_rule_makes_room_in_another() {
    let mut set = Keepers::new();
    set.set_limit(100_000);
    assert!(set.push(&Note::Big { at: 0, text: "x".repeat(25_000) }).is_ok());
    assert!(set.push(&Note::Other { at: 50, text: "x".repeat(60_000) }).is_err());
    assert!(set.push(&Note::Other { at: 200, text: "x".repeat(60_000) }).is_ok());
    assert!(set.stats().bytes < 70_000);
    assert_eq!(set.push(&Note::Never { at: 201 }).unwrap().count(), 1);
}
