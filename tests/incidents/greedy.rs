//! When a greedy match is reported, and what a long burst costs.

use acel::checkpoint::{Checkpoint, Journaled};
use acel::cluster::Cluster;
use acel::{AtEnd, IteratorExt, Matcher, Reordered, acel};

use crate::{Tick, ticks};

/// Runs a test on the register machine, where the query has one, and on the Pike machine.
macro_rules! on_both_plans {
    ({ $($query:tt)* } |$matcher:ident| $test:expr) => {{
        let mut $matcher = acel!(<Tick> $($query)*);
        $test;
        let mut $matcher = acel!(#[acel(general_plan)] <Tick> $($query)*);
        $test;
    }};
}

/// The position of each push that has a match, with the match's start and end.
macro_rules! reports {
    ($matcher:expr, $events:expr) => {{
        let mut found = Vec::new();
        for (at, tick) in (0..).zip($events) {
            $matcher.push(&tick).unwrap().for_each(|m| found.push((at, m.start(), m.end())));
        }
        found
    }};
}

#[test]
fn a_match_is_reported_when_nothing_can_replace_it() {
    on_both_plans!({ Tick:{2,} FILTER Tick[x > 0] SELECT GREEDY CONSUME } |query| {
        assert_eq!(reports!(query, ticks([1, 1, 1, 0, 1, 0, 1, 1])), [(3, 0, 2)]);
        assert_eq!(query.finish().unwrap().count(), 1);
    });
    on_both_plans!({ Tick:{2,3} SELECT GREEDY CONSUME } |query| assert_eq!(reports!(query, ticks(0..4)), [(2, 0, 2)]));
    on_both_plans!({ Tick:{2,} LAZY SELECT GREEDY CONSUME } |query| assert_eq!(reports!(query, ticks(0..3)), [(1, 0, 1)]));
}

#[test]
fn only_under_consume_does_a_match_wait_for_an_earlier_start() {
    let mut free = acel!(<Tick> (Tick AS a ; Tick AS b) OR Tick AS c FILTER a[x == 1] AND b[x == 9] AND c[x == 2] WITHIN 3 SELECT GREEDY);
    assert_eq!(reports!(free, ticks([1, 2, 0, 0, 0])), [(1, 1, 1)]);
    let mut ordered = acel!(<Tick>
        (Tick AS a ; Tick AS b) OR Tick AS c FILTER a[x == 1] AND b[x == 9] AND c[x == 2] WITHIN 3 SELECT GREEDY CONSUME
    );
    assert_eq!(reports!(ordered, ticks([1, 2, 0, 0, 0])), [(4, 1, 1)]);
}

#[test]
fn a_quiet_key_is_woken_by_another_or_by_the_clock() {
    let events = || [(0, 1), (1, 1), (5, 2), (6, 2), (7, 2)].map(|(t, k)| Tick { t, k, x: 0 });
    on_both_plans!({ Tick:+ PARTITION BY k GAP 5 SELECT GREEDY CONSUME } |query| {
        assert_eq!(reports!(query, events()), [(4, 0, 1)]);
        assert!(query.advance_to(12).unwrap().is_empty());
        assert_eq!((query.advance_to(13).unwrap().count(), query.stats().live_keys), (1, 0));
    });
    let mut query = acel!(<Tick> Tick:+ PARTITION BY k WITHIN 5 SELECT GREEDY CONSUME);
    assert_eq!(reports!(query, events()), [(3, 0, 1)]);
    let mut query = acel!(<Tick> (Tick:+ WITHIN 3 EVENTS) PARTITION BY k SELECT GREEDY CONSUME);
    assert_eq!(reports!(query, events()), [(3, 0, 1)]);
}

const BURST: i64 = 100_000;

/// The number of matches in a burst, and the events that the first holds between its ends.
macro_rules! in_a_burst {
    ($($query:tt)*) => {{
        let (mut query, mut lengths) = (acel!(#[acel(constant_time)] <Tick> $($query)*), Vec::new());
        for tick in ticks((0..BURST).map(|_| 1).chain([0])) {
            query.push(&tick).unwrap().for_each(|m| lengths.push(m.end() - m.start() + 1));
        }
        query.finish().unwrap().for_each(|m| lengths.push(m.end() - m.start() + 1));
        (lengths.len(), lengths.first().copied().unwrap_or(0))
    }};
}

#[test]
fn a_burst_takes_linear_time() {
    assert_eq!(in_a_burst!(Tick:{3,} FILTER Tick[x > 0] SELECT GREEDY CONSUME), (1, 100_000));
    assert_eq!(
        in_a_burst!(Tick+ AS a ; Tick AS z FILTER a[x > 0] AND z[x == 0] WITHIN 200_000 SELECT GREEDY CONSUME),
        (1, 100_001)
    );
    assert_eq!(in_a_burst!(PROJECT S (AGG S[u <- sum(Tick.x)] (Tick+)) SELECT GREEDY CONSUME), (1, 100_001));
    assert_eq!(in_a_burst!(Tick AS a ; Tick AS z FILTER a[x > 0] AND z[x == 0] SELECT GREEDY), (100_000, 100_001));
    assert_eq!(
        in_a_burst!((Tick:+ : Tick AS z) OR Tick FILTER z[x < 0] WITHIN 50_000 SELECT GREEDY CONSUME),
        (100_001, 1)
    );
}

#[test]
fn a_burst_with_no_match_takes_linear_time() {
    assert_eq!(in_a_burst!(Tick:+ : Tick AS z FILTER z[x < 0] SELECT GREEDY), (0, 0));
    assert_eq!(
        in_a_burst!(Tick+ ; Tick AS z FILTER z[x < 0] WITHIN 50_000 SELECT GREEDY CONSUME UNTIL last(z)),
        (0, 0)
    );
    assert_eq!(in_a_burst!(((Tick : Tick):+):+ ; Tick AS z FILTER z[x < 0] SELECT GREEDY CONSUME), (0, 0));
}

#[test]
fn starts_that_alternate_are_not_called_constant() {
    let query = acel!(<Tick> (Tick : Tick):+ : Tick AS z FILTER z[x < 0] WITHIN 100 SELECT GREEDY CONSUME);
    assert!(query.explanation().text().contains("grows with the number of waiting starts"));
}

#[test]
fn many_runs_of_one_start_are_told_apart() {
    let mut query =
        acel!(<Tick> Tick+ AS up ; Tick AS z FILTER up[increasing(x)] AND z[x < 0 && -x == up.x] SELECT GREEDY CONSUME);
    let values = (1..100).chain(1..100).chain([-40]);
    assert_eq!(ticks(values).recognize(&mut query).map(|m| m.unwrap().up.len()).collect::<Vec<_>>(), [40]);
}

acel! {
    query Sessions<Tick> { AGG S[n <- count(Tick)] (Tick:+) PARTITION BY k GAP 10 SELECT GREEDY CONSUME }
}

#[test]
fn a_full_matcher_still_takes_the_event_that_ends_its_match() {
    acel! {
        query Rise<Tick> { Tick:+ FILTER Tick[increasing(x)] SELECT GREEDY CONSUME }
        #[acel(general_plan)]
        query Same<Tick> { Tick:+ FILTER Tick[increasing(x)] SELECT GREEDY CONSUME }
    }
    let events = || ticks((0..20).chain(0..3));
    let scanned: Vec<_> = events().recognize(Rise::fixed::<8>()).flatten().map(|m| m.Tick.len()).collect();
    let listed: Vec<_> = events().recognize(Same::fixed::<8>()).flatten().map(|m| m.Tick.len()).collect();
    assert_eq!([scanned, listed], [[7, 3], [6, 3]]);
}

#[test]
fn drivers_report_waiting_matches_unless_they_pause() {
    let events = || (0..30).map(|t| Tick { t, k: t as u32 % 3, x: 0 });
    for (at_end, sessions) in [(AtEnd::Pause, 0), (AtEnd::Flush, 3), (AtEnd::Finish, 3)] {
        assert_eq!(events().recognize(Sessions::new()).at_end(at_end).count(), sessions);
        let nested = Reordered::new(Journaled::new(Sessions::new()).and(Sessions::fixed::<64>()), 3, 100);
        assert_eq!(events().recognize(nested).at_end(at_end).count(), 2 * sessions);
        let stream = acel::StreamExt::recognize(futures_lite::stream::iter(events()), Sessions::new()).at_end(at_end);
        assert_eq!(futures_lite::stream::block_on(stream).count(), sessions);
    }

    let mut paused = Journaled::new(Sessions::new());
    assert_eq!(events().take(10).recognize(&mut paused).at_end(AtEnd::Pause).count(), 0);
    let restored = Journaled::new(Sessions::new()).restore_bytes(&paused.to_bytes().unwrap()).unwrap();
    assert_eq!(events().skip(10).recognize(restored).map(|m| m.unwrap().S.n).collect::<Vec<_>>(), [10; 3]);
}

#[test]
fn a_cluster_reports_what_one_matcher_does() {
    acel! {
        query Spikes<Tick> {
            Tick+ FILTER Tick[x as f64 > mean] PARTITION BY k LET mean <- avg(Tick.x) OVER 200 GAP 40 SELECT GREEDY CONSUME FOR 30
        }
    }
    let mut random = fastrand::Rng::with_seed(1);
    let events: Vec<_> = (0..20_000).map(|t| Tick { t, k: random.u32(..20), x: random.i64(0..100) }).collect();
    let summary = |m: SpikesOwned| (m.start(), m.end(), m.Tick.len());
    let mut alone: Vec<_> = events.iter().recognize(Spikes::new()).map(|m| summary(m.unwrap())).collect();
    let mut shared = Vec::new();
    Cluster::threads(3).run(Spikes::new(), events, |m| shared.push(summary(m.unwrap()))).unwrap();
    alone.sort_unstable();
    shared.sort_unstable();
    assert!(alone.len() > 100 && alone == shared);
}

#[test]
fn six_steps_come_in_any_order() {
    macro_rules! matches_of {
        ($($select:tt)*) => {{
            let mut query = acel!(<Tick>
                PERMUTE(Tick AS a ; Tick AS b ; Tick AS c ; Tick AS d ; Tick AS e ; Tick AS f)
                FILTER a[x == 1] AND b[x == 2] AND c[x == 3] AND d[x == 4] AND e[x == 5] AND f[x == 6] $($select)*
            );
            let found = ticks([4, 2, 6, 0, 1, 5, 3, 3]).recognize(&mut query);
            found.map(|m| m.unwrap().c.position()).collect::<Vec<_>>()
        }};
    }
    assert_eq!(matches_of!(), [6, 7]);
    assert_eq!(matches_of!(SELECT GREEDY CONSUME), [6]);
}

#[test]
fn runs_keep_a_shared_text_when_the_first_to_take_it_is_gone() {
    #[derive(acel::Event)]
    struct Line {
        k: u32,
        x: u32,
        text: String,
    }
    let (mut random, text) = (fastrand::Rng::with_seed(7), |at: u64| format!("line {at:05}"));
    let lines: Vec<_> =
        (0..20_000).map(|at| Line { k: random.u32(..2), x: random.u32(..10), text: text(at) }).collect();
    macro_rules! check_on {
        ($matcher:expr) => {{
            let (mut query, mut matches) = ($matcher, 0);
            for line in &lines {
                query.push(line).unwrap().for_each(|m| {
                    assert!(m.all.iter().all(|line| *line.text == text(line.position())));
                    assert_eq!(*m.S.greatest, text(m.end()));
                    matches += 1;
                });
            }
            assert!(matches > 100, "{matches}");
        }};
    }
    macro_rules! check {
        ($($query:tt)*) => {{
            acel! { query Lines<Line> { AGG S[greatest <- max(all.text)] $($query)* } }
            check_on!(Lines::new());
            check_on!(Lines::fixed::<512>());
        }};
    }
    check!((Line:{6,} AS all FILTER all[x > 0]) PARTITION BY k WITHIN 20 EVENTS SELECT GREEDY CONSUME);
    check!(((Line AS a ; (Line AS b){3}) AS all FILTER b[x > a.x]) PARTITION BY k WITHIN 12 EVENTS SELECT GREEDY);
    check!(((Line AS a : (Line AS b):+) AS all FILTER b[x >= a.x]) PARTITION BY k WITHIN 15 EVENTS SELECT GREEDY);
}
