//! Generated matchers against a plain evaluator of the semantics, on seeded streams.

#[path = "../common/mod.rs"]
mod common;
mod oracle;

use common::{Ev, canonical, stream};
use serde_json::Value;

/// Pushes an event, and gives the results as JSON.
type Push<'a> = Box<dyn FnMut(&Ev) -> Result<Vec<Value>, acel::Error> + 'a>;

/// Whether a matcher may refuse events for want of room.
#[derive(Clone, Copy, PartialEq)]
enum Room {
    Ample,
    Tight,
}

/// A refused event must leave no trace, so the results are those of the events that were accepted.
fn check(text: &str, matchers: &[(&str, Room, &dyn Fn() -> Push<'static>)]) {
    let (query, mut total) = (oracle::Query::parse(text), 0);
    for seed in 0..400 {
        if seed >= 12 && total > 0 {
            break;
        }
        let events = stream(seed, if query.window.is_some() { 30 } else { 9 });
        let expected = canonical(oracle::evaluate(&query, &events));
        total += expected.len();
        for (name, room, new) in matchers {
            let (mut push, mut accepted, mut found) = (new(), Vec::new(), Vec::new());
            for event in &events {
                match push(event) {
                    Ok(results) => {
                        found.extend(results.into_iter().map(|result| serde_json::json!([accepted.len(), result])))
                    }
                    Err(acel::Error::StorageFull { .. } | acel::Error::LimitReached { .. }) if *room == Room::Tight => {
                        continue;
                    }
                    Err(error) => panic!("{name}, seed {seed}: {error}"),
                }
                accepted.push(event.clone());
            }
            let expected = if accepted == events { &expected } else { &canonical(oracle::evaluate(&query, &accepted)) };
            assert_eq!(&canonical(found), expected, "{name}, seed {seed}");
        }
    }
    assert!(total > 0, "no stream had a result");
}

/// As a constant, it spares the compiler a second copy of the general plan.
const fn is_general(explanation: acel::Explanation) -> bool {
    matches!(explanation.text().as_bytes().split_at("Chosen over Ev\n  plan: ".len()).1, [b'g', b'e', b'n', ..])
}

/// Lists a push's results by `for_each`, or as owned matches.
macro_rules! pushing {
    ($new:expr, $how:ident) => {
        &|| {
            let mut matcher = $new;
            Box::new(move |event| Ok(pushing!(@$how matcher.push(event)?)))
        }
    };
    (@borrowed $matches:expr) => {{
        let mut found = Vec::new();
        $matches.for_each(|found_one| found.push(serde_json::to_value(found_one).unwrap()));
        found
    }};
    (@owned $matches:expr) => {{
        let matches = $matches;
        let is_empty = matches.is_empty();
        let found: Vec<_> = matches.into_iter().map(|found| serde_json::to_value(found).unwrap()).collect();
        assert_eq!(is_empty, found.is_empty());
        found
    }};
}

/// A test for each query. `plan` names the plan that it must get, and runs the general one too.
macro_rules! properties {
    ($kind:ident $($plan:literal)?: $($name:ident { $($query:tt)* })*) => {
        properties!(@each $kind [$($plan)?] $($name { $($query)* })*);
    };
    (@each $kind:ident $plan:tt $($name:ident { $($query:tt)* })*) => {$(
        #[test]
        fn $name() {
            use $crate::{Ev, Room::*};
            acel::acel! { query Chosen<Ev> { $($query)* } }
            let limited = || {
                let mut matcher = Chosen::new();
                matcher.set_limit(2500);
                matcher
            };
            let text = stringify!($($query)*);
            $crate::check(text, &[
                ("borrowed", Ample, pushing!(Chosen::new(), borrowed)),
                ("owned", Ample, pushing!(Chosen::new(), owned)),
                ("limited", Tight, pushing!(limited(), borrowed)),
            ]);
            properties!(@$kind text $plan $($query)*);
        }
    )*};
    (@heap $($rest:tt)*) => {};
    (@fixed $text:ident [$($plan:literal)?] $($query:tt)*) => {
        acel::acel! {
            #[acel(general_plan)]
            query General<Ev> { $($query)* }
        }
        $(assert!(Chosen::explain().text().contains($plan), "{}", Chosen::explain());)?
        if const { $crate::is_general(Chosen::explain()) } {
            $crate::check($text, &[("fixed", Tight, pushing!(Chosen::fixed::<12>(), borrowed))]);
        } else {
            $crate::check($text, &[("fixed", Tight, pushing!(Chosen::fixed::<12>(), borrowed)), ("general", Ample, pushing!(General::new(), borrowed))]);
        }
    };
}

mod index;
mod plans;
mod random;
