//! A set is a matcher.

use acel::{AtEnd, Error, Event, IteratorExt, Reordered, acel};

#[derive(Clone, Event, serde::Serialize, serde::Deserialize)]
pub struct Payment {
    #[acel(time)]
    pub at: u64,
    pub card: u32,
    pub cents: i64,
}

pub fn payment(at: u64, card: u32, cents: i64) -> Payment {
    Payment { at, card, cents }
}

acel! {
    rules Fraud<Payment>(limit: i64) {
        /// One payment above the limit.
        query Large { Payment FILTER Payment[cents > limit] PARTITION BY card }
        query Rapid { Payment:{2} PARTITION BY card WITHIN 60 CONSUME }
        query Spree { Payment:+ PARTITION BY card GAP 100 SELECT GREEDY CONSUME }
        query Hourly { Payment PARTITION BY card WINDOW 3600 TOTAL cents <- sum(Payment.cents) }
    }
}

#[test]
fn a_result_says_its_rule() {
    let (mut set, mut said) = (Fraud::new(50), Vec::new());
    for event in [payment(0, 1, 70), payment(5, 1, 20)] {
        set.push(&event).unwrap().for_each(|found| match found {
            FraudMatch::Large(large) => said.push(format!("{} cents", large.Payment.cents)),
            FraudMatch::Rapid(rapid) => said.push(format!("from {}", rapid.start())),
            FraudMatch::Spree(_) | FraudMatch::Hourly(_) => unreachable!(),
        });
    }
    assert_eq!(said, ["70 cents", "from 0"]);
    assert_eq!((set.stats().events, set.stats().live_keys), (2, 2));

    let later: Vec<FraudOwned> = set.advance_to(3600).unwrap().into_iter().collect();
    assert_eq!(later.iter().map(FraudOwned::rule).collect::<Vec<_>>(), ["Spree", "Hourly"]);
    assert_eq!(
        serde_json::to_string(&later[1]).unwrap(),
        r#"{"rule":"Hourly","result":{"from":0,"to":3600,"key":{"card":1},"totals":{"cents":"90"}}}"#
    );
    assert!(format!("{:?}", later[0]).starts_with("Spree(") && later[0] == later[0].clone() && later[0] != later[1]);
}

#[test]
fn one_clock_refuses_for_all() {
    let mut set = Fraud::new(50);
    set.set_max_jump(Some(1000));
    assert_eq!(set.push(&payment(9, 1, 70)).unwrap().count(), 1);
    assert_eq!(set.push(&payment(8, 1, 70)).unwrap_err(), Error::TimeWentBack);
    assert_eq!(set.push(&payment(5000, 1, 70)).unwrap_err(), Error::TimeJumped);
    assert_eq!(set.stats().events, 1);
    set.reset();
    assert_eq!((set.stats().bytes, set.push(&payment(0, 1, 1)).unwrap().count()), (0, 0));
}

#[test]
fn the_end_of_the_input_leaves_windows_open_unless_asked() {
    let rules = |at_end| {
        let late = [payment(200, 1, 1), payment(0, 2, 1)].into_iter().recognize(Reordered::new(Fraud::new(50), 300, 9));
        let mut rules: Vec<_> = late.at_end(at_end).map(|found| found.unwrap().rule()).collect();
        rules.sort();
        rules
    };
    assert_eq!(rules(AtEnd::Flush), ["Spree", "Spree"]);
    assert_eq!(rules(AtEnd::Finish), ["Hourly", "Hourly", "Spree", "Spree"]);
}

#[test]
fn a_cluster_goes_by_the_key_that_all_rules_have() {
    let events = || (0..3000).map(|at| payment(at * 7, (at * at % 13) as u32, (at % 60) as i64));
    let mut expected: Vec<_> =
        events().recognize(Fraud::new(50)).map(|found| format!("{:?}", found.unwrap())).collect();
    let mut found = Vec::new();
    acel::cluster::Cluster::threads(3)
        .run(Fraud::new(50), events(), |one| found.push(format!("{:?}", one.unwrap())))
        .unwrap();
    expected.sort();
    found.sort();
    assert!(found.len() > 500 && found == expected);
}

#[test]
fn an_invalid_window_of_any_rule_is_reported() {
    acel! { rules Set<Payment>(size: i32) { query Any { Payment } query Near { Payment{2} WITHIN size EVENTS } } }
    assert_eq!(Set::new(-1).push(&payment(0, 0, 0)).unwrap_err(), Error::InvalidWindow);
}

#[test]
fn events_may_borrow() {
    #[derive(Event)]
    struct Word<'a> {
        text: &'a str,
    }
    acel! { rules Words<Word<'_>> { query Twice { Word : Word PARTITION BY text } query Long { Word FILTER Word[text.len() > 3] } } }
    let text = String::from("the long the");
    let found = text.split(' ').map(|text| Word { text }).recognize(Words::new()).flatten();
    assert_eq!(found.map(|found| found.rule()).collect::<Vec<_>>(), ["Long", "Twice"]);
}

#[test]
fn the_explanation_covers_every_rule() {
    let explanation = Fraud::explain();
    for line in ["plans: 4", "the key card is hashed once for Rapid, Spree, Hourly", "cluster: by card", "\nSpree over"]
    {
        assert!(explanation.text().contains(line), "{line} in {explanation}");
    }
    assert_eq!(
        (explanation.dot().matches("subgraph").count(), explanation.mermaid().matches("subgraph").count()),
        (4, 4)
    );
}

#[test]
fn equal_lets_keep_their_sources_once() {
    acel! {
        rules Both<Payment> {
            query Busy { Payment FILTER Payment[n > 5000] PARTITION BY card LET n <- count(Payment) OVER 9000 CONSUME }
            query Busier { Payment FILTER Payment[all > 7000] PARTITION BY card LET all <- count(Payment) OVER 9000 CONSUME }
        }
        rules One<Payment> {
            query Busy { Payment FILTER Payment[n > 5000] PARTITION BY card LET n <- count(Payment) OVER 9000 CONSUME }
        }
    }
    let (mut both, mut one) = (Both::new(), One::new());
    for event in (0..4000).map(|at| payment(at, 1, 1)) {
        assert!(both.push(&event).unwrap().is_empty() && one.push(&event).unwrap().is_empty());
    }
    assert_eq!(both.stats().bytes, one.stats().bytes);
    assert!(Both::explain().text().contains("n <- count(Payment) over 9000 is worked out once for Busy, Busier"));
}
