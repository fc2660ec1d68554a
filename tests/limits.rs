//! The heap stays within twice the limit, whatever fills it, and a full matcher comes back.

#[path = "common/heap.rs"]
mod heap;

use std::collections::BTreeSet;

use acel::checkpoint::Journaled;
use acel::{Aggregate, Error, Event, HeapSize, Matcher, Reordered, acel};
use heap::{BYTES, PEAK};

const LIMIT: usize = 1 << 20;

#[derive(Clone, Default, PartialEq)]
struct Blob(Vec<u8>);

impl HeapSize for Blob {
    fn heap_size(&self) -> usize {
        self.0.len()
    }
}

#[derive(Clone, Event)]
#[expect(dead_code, reason = "no `B` ever comes, so that runs pile up")]
#[rustfmt::skip]
enum Ev {
    A { #[acel(time)] t: u64, k: u64, text: String, words: Vec<String>, blob: Blob },
    B { #[acel(time)] t: u64, k: u64, text: String },
}

fn plain(t: u64, k: u64) -> Ev {
    Ev::A { t, k, text: String::new(), words: Vec::new(), blob: Blob::default() }
}

fn long(t: u64, k: u64) -> Ev {
    Ev::A { t, k, text: format!("{k:05000}"), words: Vec::new(), blob: Blob::default() }
}

/// Feeds a burst that does not fit, and then some events long after it, which must.
#[track_caller]
fn overload(mut matcher: impl Matcher<Event = Ev>, burst: u64, event: fn(u64, u64) -> Ev) {
    let empty = BYTES.get();
    PEAK.set(empty);
    let mut feed = |event: Ev| {
        let fed = matcher.feed(&event);
        // A reorder buffer can hold more of the burst than its matcher then takes.
        let refused = std::iter::from_fn(|| matcher.next_output()).filter_map(Result::err);
        let refused_later = refused.filter(|refused| !matches!(refused.event, Ev::A { t: 0, .. })).last();
        fed.and(refused_later.map_or(Ok(()), |refused| Err(refused.error)))
    };
    let mut refusals = (0..burst).filter_map(|k| feed(event(0, k)).err());
    assert_eq!(refusals.by_ref().take(20).filter(|error| matches!(error, Error::LimitReached { .. })).count(), 20);
    for later in 1..10 {
        assert_eq!(feed(event(later * 1000, burst + later)), Ok(()), "event {later} after the burst");
    }
    let peak = (PEAK.get() - empty).cast_unsigned();
    assert!(peak <= 2 * LIMIT, "a peak of {peak} bytes");
}

macro_rules! limited {
    ($(#[$($attribute:tt)*])? { $($query:tt)* }) => {{
        acel! { $(#[$($attribute)*])? query Limited<Ev> { $($query)* } }
        let mut matcher = Limited::new();
        matcher.set_limit(LIMIT);
        matcher
    }};
}

/// Each query, on its own plan and on the general one.
macro_rules! overloads {
    ($($name:ident: $event:expr => { $($query:tt)* })*) => {$(
        #[test]
        fn $name() {
            overload(limited!({ $($query)* }), 100_000, $event);
            overload(limited!(#[acel(general_plan)] { $($query)* }), 100_000, $event);
        }
    )*};
}

/// A monoid whose state grows with its inputs.
struct Seen;

impl Aggregate<u64> for Seen {
    type State = BTreeSet<u64>;
    type Output = usize;

    fn identity() -> BTreeSet<u64> {
        BTreeSet::new()
    }

    fn lift(value: &u64) -> BTreeSet<u64> {
        [*value].into()
    }

    fn combine(mut left: BTreeSet<u64>, right: BTreeSet<u64>) -> BTreeSet<u64> {
        left.extend(right);
        left
    }

    fn finish(seen: &BTreeSet<u64>) -> usize {
        seen.len()
    }
}

overloads! {
    keys: long => { PROJECT (A ; B) PARTITION BY text WITHIN 10 }
    keys_of_an_index: long => { PROJECT (A ; B FILTER B[text == A.text]) WITHIN 10 }
    keys_of_absences: long => { PROJECT (A ; NOT B) PARTITION BY text WITHIN 10 }
    keys_of_sessions: long => { PROJECT A[k] (A:+) PARTITION BY text GAP 10 SELECT GREEDY CONSUME }
    keys_of_totals: long => { A PARTITION BY text WINDOW 10 TOTAL n <- count(*) }
    short_keys_of_totals: plain => { A PARTITION BY k WINDOW 10 SLIDE 5 TOTAL n <- count(*) }
    keys_of_sources: long => { PROJECT (A FILTER A[n > 1]) PARTITION BY text LET n <- count(A) OVER 10 }
    keys_of_pauses: long => { PROJECT (A) PARTITION BY text CONSUME FOR 10 }
    registers: long => { PROJECT (A ; B FILTER B[text > A.text]) PARTITION BY k WITHIN 10 }
    registers_of_absences: long => { PROJECT (A ; NOT (B FILTER B[text > A.text])) PARTITION BY k WITHIN 10 }
    registers_of_greedy_runs: long => { PROJECT (A ; B FILTER B[text > A.text]) PARTITION BY k WITHIN 10 SELECT GREEDY }
    registers_of_totals: long => { A ; B FILTER B[text > A.text] WINDOW 10 TOTAL n <- count(*) }
    recent_events_of_totals: long => { A : B FILTER B[text > A.text] PARTITION BY k WINDOW 10 TOTAL n <- count(*) }
    hidden_aggregates: long => { PROJECT M (AGG M[top <- max(A.text)] (A+ ; B)) PARTITION BY k WITHIN 10 }
    distinct_values: long => { PROJECT (A:+ : B FILTER B[RUNNING count(DISTINCT A.text) > 500]) WITHIN 10 }
    sliding_folds: long => { PROJECT (A FILTER A[top == ""]) PARTITION BY k LET top <- max(A.text) OVER 10 }
    states_of_a_monoid: plain => { PROJECT M (AGG M[n <- Seen(A.k)] (A:+ : B)) WITHIN 10 }
    sums_that_double: |t, k| plain(t, 1 << (k % 50)) => { A+ ; B FILTER B[RUNNING sum(A.k) == 0] WINDOW 10 TOTAL n <- count(*) }
    trends: plain => { A{2} FILTER A[decreasing(k)] WINDOW 10 TOTAL n <- count(*) }
    nested_collections: |t, k| Ev::A { t, k, text: String::new(), words: vec![" ".repeat(5000)], blob: Blob::default() }
        => { A ; B WITHIN 10 }
    types_of_ones_own: |t, k| Ev::A { t, k, text: String::new(), words: Vec::new(), blob: Blob(vec![0; 5000]) }
        => { A ; B WITHIN 10 }
}

#[test]
fn a_journal() {
    for event in [plain, long] {
        overload(Journaled::new(limited!({ PROJECT (A ; B) WITHIN 10 })), 100_000, event);
        overload(Journaled::new(limited!({ PROJECT (A ; B) PARTITION BY k WITHIN 10 })), 100_000, event);
        overload(Journaled::new(limited!({ PROJECT (A ; NOT B) WITHIN 10 })), 100_000, event);
        overload(Journaled::new(limited!({ PROJECT A[t] (A:+) GAP 10 SELECT GREEDY CONSUME })), 100_000, event);
        overload(Journaled::new(limited!({ A WINDOW 10 TOTAL n <- count(*) })), 100_000, event);
        overload(Journaled::new(limited!({ B FILTER B[n > 1] LET n <- count(A) OVER 10 })), 100_000, event);
        overload(Reordered::new(Journaled::new(limited!({ PROJECT (A ; B) WITHIN 10 })), 0, 1 << 20), 100_000, event);
    }
}

#[test]
fn a_journal_counts_skipped_fields() {
    #[derive(Clone, Event)]
    struct Packet {
        #[acel(skip)]
        _payload: Option<Vec<u8>>,
    }
    let mut matcher = Journaled::new(acel!(<Packet> Packet ; Packet ; Packet SELECT NEXT));
    matcher.set_limit(LIMIT);
    let fed = [100, LIMIT].map(|bytes| matcher.feed(&Packet { _payload: Some(vec![0; bytes]) }).is_ok());
    assert_eq!(fed, [true, false]);
}

#[test]
fn a_reorder_buffer() {
    for event in [plain, long] {
        overload(Reordered::new(limited!({ PROJECT (A : B) }), 10, usize::MAX), 100_000, event);
    }
}

#[test]
fn rows_are_made_as_they_are_read() {
    let mut query = acel!(<Ev> A PARTITION BY k WINDOW 1_000_000_000 SLIDE 1 TOTAL n <- count(*));
    query.set_limit(LIMIT);
    for (t, k) in [(1_000_000_000, 7), (1_000_000_000, 7), (1_000_000_000, 8)] {
        assert!(query.push(&plain(t, k)).unwrap().is_empty());
    }
    let rows = query.push(&plain(3_000_000_000, 7)).unwrap().into_iter().take(4);
    let rows: Vec<_> = rows.map(|row| (row.from, row.key.k, row.totals.n.to_u64().unwrap())).collect();
    assert_eq!(rows, [(1, 7, 2), (1, 8, 1), (2, 7, 2), (2, 8, 1)]);
}

/// What is left of the heap after a burst, once a calm stream or only the clock has gone on.
#[track_caller]
fn gives_back<M: Matcher<Event = Ev, Time = u64>>(new: fn() -> M) {
    for is_silent in [false, true] {
        let (empty, mut matcher) = (BYTES.get(), new());
        let mut feed = |event: Ev| {
            matcher.feed(&event).unwrap();
            while matcher.next_output().is_some() {}
        };
        (0..40_000).for_each(|k| feed(plain(0, k)));
        let burst = BYTES.get() - empty;
        if !is_silent {
            (1..20_000).for_each(|t| feed(plain(100 * t, 0)));
        }
        for time in (1..3).filter(|_| is_silent) {
            matcher.feed_time(100 * time).unwrap();
            while matcher.next_output().is_some() {}
        }
        let calm = BYTES.get() - empty;
        assert!(calm < burst / 4, "{calm} of {burst} bytes are left; silent: {is_silent}");
    }
}

#[test]
fn a_burst_is_given_back() {
    acel! {
        #[acel(general_plan)]
        query General<Ev> { A ; B FILTER B[t > A.t] PARTITION BY k WITHIN 10 }
        #[acel(general_plan)]
        query GeneralTotals<Ev> { A ; B PARTITION BY k WINDOW 10 TOTAL n <- count(*) }
    }
    gives_back(|| acel!(<Ev> A ; B PARTITION BY k WITHIN 10));
    gives_back(|| acel!(<Ev> A ; NOT B PARTITION BY k WITHIN 10));
    gives_back(|| Reordered::new(acel!(<Ev> B), 10, usize::MAX));
    gives_back(|| Journaled::new(acel!(<Ev> A ; B PARTITION BY k WITHIN 10)));
    gives_back(General::new);
    gives_back(GeneralTotals::new);
    gives_back(|| acel!(<Ev> A:+ PARTITION BY k GAP 10 SELECT GREEDY CONSUME));
    gives_back(|| acel!(<Ev> A+ PARTITION BY k WITHIN 10 SELECT GREEDY CONSUME));
    gives_back(|| acel!(<Ev> A+ PARTITION BY k WINDOW 10 TOTAL n <- count(*)));
    gives_back(|| acel!(<Ev> A FILTER A[n > 1] PARTITION BY k LET n <- count(A) OVER 10));
}
