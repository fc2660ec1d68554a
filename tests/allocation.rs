//! Counts what matchers ask of the heap.

#[path = "common/heap.rs"]
mod heap;

use std::rc::Rc;

use acel::{Event, acel};
use heap::{BYTES, CALLS};

#[derive(Event)]
enum Ev {
    A { id: u32, x: u32, name: String },
    B { id: u32, x: u32, name: String },
    C { id: u32, x: u32, name: String },
}

/// The same stretch over and over, with keys that are always new.
fn stream(rounds: u32) -> Vec<Ev> {
    let event = |at: u32| {
        let mut random = fastrand::Rng::with_seed(u64::from(at % 1000));
        let (id, x, name) = (at / 10 + random.u32(..3), random.u32(..100), random.u8(..4).to_string());
        match random.u8(..3) {
            0 => Ev::A { id, x, name },
            1 => Ev::B { id, x, name },
            _ => Ev::C { id, x, name },
        }
    };
    (0..rounds * 1000).map(event).collect()
}

/// The allocations of the second half of a stream.
macro_rules! steady {
    ($events:expr, $($query:tt)*) => {{
        let (mut query, (warm, rest)) = (acel!(<Ev> $($query)*), $events.split_at($events.len() / 2));
        warm.iter().for_each(|event| query.push(event).unwrap().for_each(|_| {}));
        let before = CALLS.get();
        let matches: usize = rest.iter().map(|event| query.push(event).unwrap().count()).sum();
        assert!(matches > 0);
        CALLS.get() - before
    }};
}

#[test]
fn a_steady_push_allocates_nothing() {
    let events = stream(40);
    let calls = [
        steady!(events, PROJECT X[x] (PROJECT X ((A : B : C) AS X))),
        steady!(events, PROJECT X[x] (PROJECT X ((A ; B+ ; C) AS X)) PARTITION BY id WITHIN 50 EVENTS),
        steady!(events, PROJECT X[x] (PROJECT X (_:+ AS X FILTER X[increasing(x)])) PARTITION BY id WITHIN 50 EVENTS),
        steady!(events, PROJECT A[x] (A ; NOT B) PARTITION BY id WITHIN 50 EVENTS),
        steady!(events, PROJECT M (AGG M[top <- max(B.x)] (A ; B+ ; C FILTER C[x > A.x])) PARTITION BY id WITHIN 50 EVENTS SELECT MAX),
        steady!(events, PROJECT (A ; B ; NOT C) PARTITION BY id WITHIN 50 EVENTS),
    ];
    assert_eq!(calls, [0; 6]);
}

#[test]
fn a_steady_push_of_an_incident_allocates_nothing() {
    let events = stream(80);
    let calls = [
        steady!(events, PROJECT X[x] (PROJECT X (_:{2,} AS X FILTER X[x > 20])) SELECT GREEDY CONSUME),
        steady!(events, PROJECT X[x] (PROJECT X ((A ; B+ ; C?) AS X)) PARTITION BY id WITHIN 50 EVENTS SELECT GREEDY),
        steady!(events, PROJECT (B FILTER B[n > 3 && x < top]) LET n <- count(DISTINCT A.x) LAST 9, top <- max(_.x) LAST 50),
    ];
    assert_eq!(calls, [0; 3]);
}

#[test]
fn only_what_is_kept_is_cloned() {
    let events = stream(20);
    let firsts = events[events.len() / 2..].iter().filter(|event| matches!(event, Ev::A { .. })).count() as u64;
    // A predicate reads a string in place, a match keeps a copy, and so does a register.
    assert_eq!(steady!(events, PROJECT (A : B FILTER A[name == "1"] AND B[name != "2"])), 0);
    assert_eq!(steady!(events, PROJECT A (A ; B) WITHIN 9 EVENTS), firsts);
    assert_eq!(steady!(events, PROJECT (A ; B FILTER B[name != A.name]) WITHIN 9 EVENTS), firsts);
}

#[test]
fn greedy_runs_share_their_copy_of_an_event() {
    let events = stream(20);
    // Up to twenty runs take each event. One copy is for a new start, and one for all the others.
    let calls = steady!(events, _:{20,} AS X WITHIN 50 EVENTS SELECT GREEDY CONSUME);
    assert!(calls <= 2 * (events.len() / 2) as u64, "{calls}");
}

#[test]
fn fixed_storage_never_allocates() {
    acel! { query Rising<Ev> { PROJECT B[x] (PROJECT B (A ; B+ ; C FILTER B[increasing(x)])) PARTITION BY id WITHIN 20 EVENTS } }
    let events = stream(5);
    let (before, mut query) = (CALLS.get(), Rising::fixed::<128>());
    let matches: usize = events.iter().map(|event| query.push(event).unwrap().count()).sum();
    assert_eq!((matches > 0, CALLS.get()), (true, before));
}

#[test]
fn memory_follows_the_live_runs() {
    macro_rules! growth {
        ($($query:tt)*) => {{
            let (events, mut query) = (stream(40), acel!(<Ev> $($query)*));
            let (empty, mut peaks) = (BYTES.get(), [0; 2]);
            for (at, event) in events.iter().enumerate() {
                drop(query.push(event).unwrap());
                peaks[at / 20_000] = peaks[at / 20_000].max(BYTES.get() - empty);
            }
            peaks[1] as f64 / peaks[0] as f64
        }};
    }
    let growths = [
        growth!(A : B+ : C CONSUME),
        growth!(A ; B ; C SELECT NEXT),
        growth!(A ; B+ ; C FILTER B[increasing(x)] PARTITION BY id WITHIN 100 EVENTS),
        growth!(A ; B ; NOT C PARTITION BY id WITHIN 100 EVENTS),
        growth!(A ; B+ PARTITION BY id WINDOW 100 SLIDE 10 EVENTS TOTAL n <- count(*)),
    ];
    assert!(growths.iter().all(|&growth| growth < 1.1), "{growths:?}");
}

#[test]
fn tables_stop_growing_once_a_stream_has_settled() {
    acel! { query Open<Ev>(window: u64) { (A ; B+ ; C) AS X FILTER X[same(id)] WITHIN window EVENTS } }
    // Among so many windows, some put the load just below a threshold.
    for window in (100..400).step_by(20) {
        let (mut query, mut random) = (Open::new(window), fastrand::Rng::with_seed(window));
        let mut bytes_after = |positions: std::ops::Range<u32>| {
            for at in positions {
                let (id, x, name) = (at / 4 + random.u32(..10), 0, String::new());
                let event = if random.bool() { Ev::A { id, x, name } } else { Ev::B { id, x, name } };
                assert!(query.push(&event).unwrap().is_empty());
            }
            query.stats().bytes
        };
        assert_eq!(bytes_after(0..40_000), bytes_after(40_000..160_000), "a window of {window}");
    }
}

#[test]
fn a_burst_is_given_back() {
    #[derive(Event)]
    struct Tick {
        #[acel(time)]
        t: u32,
        id: u32,
        token: Rc<()>,
    }
    let (mut query, token) = (acel!(<Tick> Tick ; Tick PARTITION BY id WITHIN 1), Rc::new(()));
    let mut run = |ticks: &mut dyn Iterator<Item = (u32, u32)>| {
        ticks.for_each(|(t, id)| drop(query.push(&Tick { t, id, token: token.clone() }).unwrap()));
        (query.stats().bytes, Rc::strong_count(&token))
    };
    let (burst, calm) = (run(&mut (0..100_000).map(|id| (0, id))), run(&mut (5..60_000).map(|t| (t, 0))));
    assert!(calm.0 < burst.0 / 10 && calm.1 < 1000, "{burst:?} {calm:?}");
}
