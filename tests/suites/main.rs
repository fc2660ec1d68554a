//! The paper's queries, and mistakes that other engines have made, against stored results.
//!
//! Each file in `data/` has the streams of a suite, and the results that a brute-force evaluation
//! of the semantics gives.

#[path = "../common/mod.rs"]
mod common;

use common::{canonical, results};
use serde_json::Value;

fn check<M: acel::Matcher<Event: serde::de::DeserializeOwned, Output: serde::Serialize>>(
    suite: &str,
    case: &str,
    new: impl Fn() -> M,
) {
    let suite: Value = serde_json::from_str(suite).unwrap();
    let runs = suite[case].as_array().unwrap();
    assert!(!runs.is_empty());
    for run in runs {
        let events: Vec<M::Event> = serde_json::from_value(run["events"].clone()).unwrap();
        assert_eq!(results(new(), &events), canonical(run["results"].as_array().unwrap().clone()));
    }
}

/// A test for each query: on its own plan, on the general one, and on fixed storage.
macro_rules! cases {
    ($file:literal, $event:ident, $storage:ident: $($name:ident { $($query:tt)* })*) => {$(
        #[test]
        fn $name() {
            acel::acel! {
                query Chosen<$event> { $($query)* }
                #[acel(general_plan)]
                query General<$event> { $($query)* }
            }
            let (suite, case) = (include_str!($file), stringify!($name));
            $crate::check(suite, case, Chosen::new);
            $crate::check(suite, case, General::new);
            cases!(@$storage $crate::check(suite, case, Chosen::fixed::<256>));
        }
    )*};
    (@fixed $check:expr) => { $check };
    (@heap $check:expr) => {};
}

mod appendix;
mod logic;
mod pitfalls;
mod stocks;
mod totals;
