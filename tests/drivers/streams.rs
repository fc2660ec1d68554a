//! Iterators, asynchronous streams and the reorder buffer.

use std::cell::Cell;

use acel::{Either, Error, InputError, IteratorExt, Matcher, Reordered, StreamExt, acel};
use futures_lite::future::{block_on, poll_once, yield_now};
use futures_lite::{StreamExt as _, stream};

use crate::common::{Ev, stream as events};

acel! {
    query Pairs<Ev> { A ; B WITHIN 4 }
    query Alone<Ev> { D ; NOT D WITHIN 4 }
    query Counts<Ev> { A+ WINDOW 6 SLIDE 3 TOTAL n <- count(*) }
    query Each<Ev> { D WITHIN 0 }
}

fn d(t: u64, k: i32) -> Ev {
    Ev::D { t, k }
}

#[test]
fn an_iterator_reads_no_further_than_it_must() {
    let read = Cell::new(0);
    let mut found = (0..).map(|t| d(t, 0)).inspect(|_| read.set(read.get() + 1)).recognize(Each::new());
    assert_eq!((read.get(), found.nth(2).unwrap().unwrap().D.t, read.get()), (0, 2, 3));
    assert_eq!(found.matcher().stats().events, 3);
}

#[test]
fn errors_are_passed_on_and_the_rest_follows() {
    let found: Vec<_> =
        [Ok(d(2, 0)), Err("unreadable"), Ok(d(1, 0)), Ok(d(3, 0))].into_iter().recognize(Each::new()).collect();
    let [Ok(_), Err(InputError::Source("unreadable")), Err(InputError::Refused(refused)), Ok(last)] = &found[..] else {
        panic!("{found:?}")
    };
    assert_eq!((&refused.event, &refused.error, last.start()), (&d(1, 0), &Error::TimeWentBack, 1));
}

#[test]
fn several_queries_watch_one_stream() {
    let (events, mut found) = (events(1, 200), (Vec::new(), Vec::new(), Vec::new()));
    for result in events.iter().recognize(Pairs::new().and(Alone::new()).and(Counts::new())) {
        match result.unwrap() {
            Either::Left(Either::Left(pair)) => found.0.push(Ok(pair)),
            Either::Left(Either::Right(absence)) => found.1.push(Ok(absence)),
            Either::Right(row) => found.2.push(Ok(row)),
        }
    }
    assert!(!found.0.is_empty() && !found.1.is_empty() && !found.2.is_empty());
    let each = || events.iter();
    assert_eq!(
        found,
        (
            each().recognize(Pairs::new()).collect(),
            each().recognize(Alone::new()).collect(),
            each().recognize(Counts::new()).collect()
        )
    );
}

#[test]
fn a_cancelled_poll_loses_nothing() {
    let events = events(2, 3000);
    let slow = stream::iter(events.clone()).then(|event| async {
        yield_now().await;
        event
    });
    let (mut results, mut found, mut cancelled) =
        (std::pin::pin!(slow.recognize(Pairs::new().and(Counts::new()))), Vec::new(), 0);
    loop {
        match block_on(poll_once(results.next())) {
            None => cancelled += 1,
            Some(Some(result)) => found.push(result),
            Some(None) => break,
        }
    }
    assert!(cancelled >= events.len());
    assert_eq!(found, events.iter().recognize(Pairs::new().and(Counts::new())).collect::<Vec<_>>());
}

#[test]
fn a_busy_stream_lets_other_tasks_run() {
    assert!(block_on(poll_once(stream::repeat(d(0, 0)).recognize(Pairs::new()).next())).is_none());
}

#[test]
fn reordering_gives_the_sorted_streams_results() {
    for seed in 0..20 {
        let (mut late, mut random) = (events(seed, 200), fastrand::Rng::with_seed(seed));
        late.sort_by_cached_key(|event| Pairs::<acel::Heap>::time_of(event) + random.u64(0..=5));
        let mut sorted = late.clone();
        sorted.sort_by_key(Pairs::<acel::Heap>::time_of);
        let all = || Pairs::new().and(Alone::new()).and(Counts::new());
        assert_eq!(
            late.iter().recognize(Reordered::new(all(), 5, 50)).collect::<Vec<_>>(),
            sorted.iter().recognize(all()).collect::<Vec<_>>()
        );
    }
}

#[test]
fn what_the_buffer_cannot_take_is_handed_back() {
    let arrivals = [d(10, 0), d(7, 1), d(6, 2), d(10, 3), d(9, 4), d(20, 5)];
    let found = arrivals
        .into_iter()
        .recognize(Reordered::new(Each::new(), 3, 3))
        .map(|found| found.map(|m| m.D.k).map_err(|refused| refused.event));
    assert_eq!(found.collect::<Vec<_>>(), [Err(d(6, 2)), Err(d(9, 4)), Ok(1), Ok(0), Ok(3), Ok(5)]);

    let mut tight = acel::acel!(<Ev> D ; D WITHIN 9);
    tight.set_limit(0);
    let found: Vec<_> =
        [d(1, 0)].into_iter().recognize(Reordered::new(tight, 3, 3)).map(|found| found.unwrap_err().event).collect();
    assert_eq!(found, [d(1, 0)]);
}

#[test]
fn a_flush_reaches_a_buffer_behind_another() {
    let nested = Reordered::new(Reordered::new(Each::new(), 9, 10), 1, 10);
    let times: Vec<_> = [d(2, 0), d(1, 0)].into_iter().recognize(nested).map(|m| m.unwrap().D.t).collect();
    assert_eq!(times, [1, 2]);
}

#[test]
fn a_flush_is_not_the_passing_of_time() {
    let mut buffer = Reordered::new(Alone::new(), 3, 10);
    buffer.feed(&d(5, 0)).unwrap();
    buffer.flush();
    assert_eq!((buffer.next_output(), buffer.buffered(), buffer.feed(&d(4, 0))), (None, 0, Err(Error::TooLate)));
    buffer.feed_time(10).unwrap();
    assert_eq!((buffer.next_output().unwrap().unwrap().D.t, buffer.feed_time(9)), (5, Err(Error::TimeWentBack)));
}

/// The starts of the results, with a move of the clock after each.
fn with_timer<M: Matcher<Event = Ev, Time = u64>>(matcher: M, start: impl Fn(M::Output) -> u64) -> Vec<u64> {
    let events = (0..6).map(|t| d(t, t as i32));
    let mut results = events.recognize(matcher).at_end(acel::AtEnd::Pause);
    assert!(results.next().is_none());
    let mut starts = Vec::new();
    for time in 12..30 {
        results.matcher().feed_time(time).unwrap();
        assert_eq!(results.matcher().feed_time(time - 1), Err(Error::TimeWentBack));
        starts.extend(results.next().map(|result| start(result.unwrap())));
    }
    starts.sort_unstable();
    starts
}

#[test]
fn a_timer_between_two_results_drops_none() {
    acel! {
        query Silent<Ev> { D ; NOT A PARTITION BY k WITHIN 9 }
        #[acel(general_plan)]
        query General<Ev> { D ; NOT A PARTITION BY k WITHIN 9 }
        query Sessions<Ev> { D:+ PARTITION BY k GAP 9 SELECT GREEDY CONSUME }
        query Rows<Ev> { D PARTITION BY k WINDOW 10 TOTAL n <- count(*) }
    }
    let starts = [
        with_timer(Silent::new(), |m| m.start()),
        with_timer(General::new(), |m| m.start()),
        with_timer(Sessions::new(), |m| m.start()),
        with_timer(Rows::new(), |row| row.key.k as u64),
        with_timer(acel::checkpoint::Journaled::new(Silent::new()), |m| m.start()),
        with_timer(Reordered::new(Silent::new(), 3, 10), |m| m.start()),
    ];
    assert_eq!(starts, [[0, 1, 2, 3, 4, 5]; 6]);
}

#[test]
fn the_end_between_two_results_drops_none() {
    let mut rows = acel!(<Ev> D PARTITION BY k WINDOW 10 TOTAL n <- count(*));
    [d(0, 0), d(0, 1), d(10, 2)].iter().for_each(|event| rows.feed(event).unwrap());
    assert_eq!(rows.next_output().unwrap().unwrap().key.k, 0);
    rows.feed_end();
    assert_eq!(std::iter::from_fn(|| rows.next_output()).map(|row| row.unwrap().key.k).collect::<Vec<_>>(), [1, 2]);
}

#[test]
fn a_clock_moves_a_quiet_stream_and_never_overtakes_an_event() {
    let events = stream::iter((0..3000).map(|t| d(t, 0))).chain(stream::pending());
    let clock = stream::iter([5, 3003, 3004]);
    let mut alerts = std::pin::pin!(StreamExt::recognize(events, Alone::new()).with_clock(clock));
    assert_eq!(block_on(alerts.next()).unwrap().unwrap().start(), 2999);
    assert!(block_on(poll_once(alerts.next())).is_none());
    assert_eq!(alerts.matcher().stats().events, 3000);
}
