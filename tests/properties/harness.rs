//! Runs a query in every way, and compares it with the plain evaluator. The test that uses this has the
//! event type `Ev`, its `stream` and `LEAST_ACCEPTED`.

use acel::Matcher;
use acel::checkpoint::{Checkpoint, Journaled, Restorable};
use serde_json::Value;

use crate::common::{self, canonical};
use crate::{Ev, LEAST_ACCEPTED, oracle, stream};

/// Pushes an event or else finishes, and gives the results as JSON.
pub type Push<'a> = Box<dyn FnMut(Option<&Ev>) -> Result<Vec<Value>, acel::Error> + 'a>;

/// Whether a matcher may refuse events for want of room.
#[derive(Clone, Copy, PartialEq)]
pub enum Room {
    Ample,
    Tight,
}

pub type Named<'a> = (&'a str, Room, &'a dyn Fn() -> Push<'static>);

/// The events that a matcher accepts, and its results.
fn run((name, room, new): &Named<'_>, events: &[Ev]) -> (Vec<Ev>, Vec<Value>) {
    let (mut push, mut accepted, mut found) = (new(), Vec::new(), Vec::new());
    for event in events.iter().map(Some).chain([None]) {
        match push(event) {
            Ok(results) => found.extend(results.into_iter().map(|result| serde_json::json!([accepted.len(), result]))),
            Err(acel::Error::StorageFull { .. } | acel::Error::LimitReached { .. }) if *room == Room::Tight => continue,
            Err(error) => panic!("{name}: {error}"),
        }
        accepted.extend(event.cloned());
    }
    (accepted, found)
}

/// Moves each result to the position at which it is expected, if it came no later.
fn postpone(found: &mut [Value], expected: &[Value]) {
    for result in found {
        let is_it =
            |latest: &&Value| latest[1]["start"] == result[1]["start"] && latest[0].as_u64() >= result[0].as_u64();
        result[0] = expected.iter().find(is_it).map_or(Value::Null, |latest| latest[0].clone());
    }
}

/// A refused event must leave no trace, so the results are those of the events that were accepted.
fn agree(
    matchers: &[Named<'_>],
    taken: &mut [usize],
    events: &[Ev],
    seed: u64,
    may_be_early: bool,
    expected: impl Fn(&[Ev]) -> Vec<Value>,
) -> usize {
    let whole = expected(events);
    for (matcher, taken) in matchers.iter().zip(taken) {
        let (accepted, mut found) = run(matcher, events);
        *taken += accepted.len();
        let expected = if accepted == events { whole.clone() } else { expected(&accepted) };
        if may_be_early {
            postpone(&mut found, &expected);
        }
        assert_eq!(canonical(found), canonical(expected), "{}, seed {seed}", matcher.0);
    }
    whole.len()
}

pub fn check(text: &str, matchers: &[Named<'_>]) {
    let (query, mut total) = (oracle::Query::parse(text), 0);
    let taken = &mut vec![0; matchers.len()];
    for seed in 0..400 {
        if seed >= 12 && total > 0 {
            break;
        }
        let events = stream(seed, if query.window.is_some() { 30 } else { 9 });
        total +=
            agree(matchers, taken, &events, seed, query.select == "GREEDY", |events| oracle::evaluate(&query, events));
    }
    assert!(total > 0, "no stream had a result");
    // Otherwise a matcher would pass by refusing everything.
    for ((name, ..), taken) in matchers.iter().zip(&*taken) {
        assert!(*taken >= LEAST_ACCEPTED, "{name} took only {taken} events");
    }

    // Storage is only reused on streams that are too long for the evaluator, so the general plan stands in.
    if let [others @ .., general] = matchers
        && (query.window.is_some() || text.contains("SELECT") && !text.contains("MAX"))
    {
        agree(others, taken, &stream(400, 250), 400, false, |events| run(general, events).1);
    }
}

/// As a constant, it spares the compiler a second copy of the general plan or of the greedy one,
/// which takes its place.
pub const fn is_general(explanation: acel::Explanation) -> bool {
    matches!(explanation.text().as_bytes().split_at("Chosen over Ev\n  plan: ".len()).1, [b'g', ..])
}

/// Lists a push's results by `for_each`, or as owned matches.
macro_rules! pushing {
    ($new:expr, $how:ident) => {
        &|| {
            let mut matcher = $new;
            Box::new(move |event| {
                let matches = match event {
                    Some(event) => matcher.push(event)?,
                    None => matcher.finish()?,
                };
                Ok(pushing!(@$how matches))
            })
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

/// Gives each event to a copy of the matcher, which has been through a checkpoint of both plans.
pub fn restoring<A, B>(new: fn() -> A, other: fn() -> B) -> Push<'static>
where
    A: Restorable<Event = Ev, Output: serde::Serialize> + 'static,
    B: Restorable + 'static,
{
    let mut matcher = Journaled::new(new());
    Box::new(move |event| {
        let between = Journaled::new(other()).restore_bytes(&matcher.to_bytes().unwrap()).unwrap();
        let mut copy = Journaled::new(new()).restore_bytes(&between.to_bytes().unwrap()).unwrap();
        let mut results = Vec::new();
        for matcher in [&mut matcher, &mut copy] {
            match event {
                Some(event) => matcher.feed(event)?,
                None => matcher.feed_end(),
            }
            results = common::drain(matcher, 0);
        }
        Ok(results.into_iter().map(|result| result[1].clone()).collect())
    })
}

/// A test for each query: on its own plan, within a limit, on the general plan and, unless it is
/// `heap`, on fixed storage. A `machine` gets storage for three keys, and some that is hashed. It is restored from a checkpoint before every event. Its
/// explanation must contain the text that follows.
macro_rules! properties {
    ($storage:ident $($text:literal)?: $($name:ident { $($query:tt)* })*) => {
        properties!(@each $storage [$($text)?] $($name { $($query)* })*);
    };
    (@each $storage:ident $text:tt $($name:ident { $($query:tt)* })*) => {$(
        #[test]
        fn $name() {
            use $crate::{Ev, harness::Room::*};
            acel::acel! {
                query Chosen<Ev> { $($query)* }
                #[acel(general_plan)]
                query General<Ev> { $($query)* }
            }
            let texts: &[&str] = &$text;
            assert!(texts.iter().all(|text| Chosen::explain().text().contains(text)), "{}", Chosen::explain());
            let limited = || {
                let mut matcher = Chosen::new();
                matcher.set_limit(2500);
                matcher
            };
            let matchers: [Option<$crate::harness::Named<'_>>; 6] = [
                Some(("borrowed", Ample, pushing!(Chosen::new(), borrowed))),
                Some(("restored", Ample, &|| $crate::harness::restoring(Chosen::new, General::new))),
                Some(("limited", Tight, pushing!(limited(), borrowed))),
                Some(("fixed", Tight, properties!(@$storage))),
                properties!(@hashed $storage),
                if const { $crate::harness::is_general(Chosen::explain()) } {
                    Some(("chosen", Ample, pushing!(Chosen::new(), owned)))
                } else {
                    Some(("general", Ample, pushing!(General::new(), owned)))
                },
            ];
            $crate::harness::check(stringify!($($query)*), &Vec::from_iter(matchers.into_iter().flatten()));
        }
    )*};
    (@heap) => { pushing!(Chosen::new(), owned) };
    (@machine) => { pushing!(Chosen::fixed::<3>(), owned) };
    (@hashed machine) => { Some(("hashed", Tight, pushing!(Chosen::fixed::<40>(), borrowed))) };
    (@hashed $other:ident) => { None };
    (@fixed) => { pushing!(Chosen::fixed::<12>(), borrowed) };
}
