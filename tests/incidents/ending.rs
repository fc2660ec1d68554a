//! `finish()`, and what drivers do when their input ends.

use acel::checkpoint::{Checkpoint, Journaled};
use acel::cluster::Cluster;
use acel::{AtEnd, IteratorExt, Matcher, Reordered, acel};

use crate::{Tick, ticks};

acel! {
    query Pairs<Tick> { Tick : Tick PARTITION BY k WINDOW 10 SLIDE 5 TOTAL n <- count(*) }
}

fn summary(row: PairsRow) -> (u64, u64) {
    (row.from, row.totals.n.to_u64().unwrap())
}

#[test]
fn open_windows_are_reported_once_and_the_stream_goes_on() {
    let (mut query, mut events) = (Pairs::new(), ticks(0..11));
    events.by_ref().take(7).for_each(|tick| assert!(query.push(&tick).unwrap().is_empty()));
    assert_eq!(query.finish().unwrap().into_iter().map(summary).collect::<Vec<_>>(), [(0, 6), (5, 1)]);
    assert_eq!((query.stats().events, query.stats().live_keys), (7, 0));
    assert!(query.finish().unwrap().is_empty());
    assert_eq!(query.push(&Tick { t: 5, k: 0, x: 0 }).unwrap_err(), acel::Error::TimeWentBack);
    assert_eq!(events.recognize(query).map(|row| summary(row.unwrap())).collect::<Vec<_>>(), [(0, 2)]);
}

#[test]
fn the_end_proves_no_absence_and_ends_partial_matches() {
    let (mut silence, mut pairs) = (acel!(<Tick> Tick ; NOT Tick WITHIN 5), acel!(<Tick> Tick ; Tick));
    let tick = Tick { t: 0, k: 0, x: 0 };
    assert!(silence.push(&tick).unwrap().is_empty() && pairs.push(&tick).unwrap().is_empty());
    assert!(silence.finish().unwrap().is_empty() && pairs.finish().unwrap().is_empty());
    assert!(silence.advance_to(100).unwrap().is_empty() && pairs.push(&tick).unwrap().is_empty());
    assert_eq!(pairs.push(&tick).unwrap().into_iter().map(|m| m.start()).collect::<Vec<_>>(), [1]);
}

#[test]
fn drivers_report_open_windows_only_if_asked() {
    for (at_end, rows) in [(AtEnd::Pause, 0), (AtEnd::Flush, 0), (AtEnd::Finish, 2)] {
        assert_eq!(ticks(0..7).recognize(Pairs::new()).at_end(at_end).count(), rows);
        let nested = Reordered::new(Journaled::new(Pairs::new()).and(Pairs::new()), 3, 100);
        assert_eq!(ticks(0..7).recognize(nested).at_end(at_end).count(), 2 * rows);
        let stream = acel::StreamExt::recognize(futures_lite::stream::iter(ticks(0..7)), Pairs::new()).at_end(at_end);
        assert_eq!(futures_lite::stream::block_on(stream).count(), rows);
        let mut reported = 0;
        Cluster::threads(2).at_end(at_end).run(Pairs::new(), ticks(0..7), |_| reported += 1).unwrap();
        assert_eq!(reported, rows);
    }
}

#[test]
fn a_checkpoint_after_the_end_reports_nothing_again() {
    let mut matcher = Journaled::new(Pairs::new());
    assert_eq!(ticks(0..7).recognize(&mut matcher).at_end(AtEnd::Finish).count(), 2);
    let restored = Journaled::new(Pairs::new()).restore_bytes(&matcher.to_bytes().unwrap()).unwrap();
    assert_eq!(ticks(0..0).recognize(restored).at_end(AtEnd::Finish).count(), 0);
}
