//! Timestamps that cannot be right.

use std::time::Duration;

use acel::{Error, Event, IteratorExt, Matcher, Reordered, acel};

#[derive(Clone, Debug, Event)]
struct Beat {
    #[acel(time)]
    t: u64,
}

acel! { query Silent<Beat> { Beat ; NOT Beat FOR 30 } }

#[test]
fn a_jump_is_refused_and_raises_no_absence() {
    let mut query = Silent::new();
    query.set_max_jump(Some(100));
    assert!(query.push(&Beat { t: 5000 }).unwrap().is_empty());
    assert_eq!(query.push(&Beat { t: 5101 }).unwrap_err(), Error::TimeJumped);
    assert!(query.push(&Beat { t: 5010 }).unwrap().is_empty());
    assert_eq!(query.push(&Beat { t: 5110 }).unwrap().into_iter().map(|m| m.start()).collect::<Vec<_>>(), [1]);

    assert_eq!(query.advance_to(90_000).unwrap().count(), 1);
    assert!(query.push(&Beat { t: 90_001 }).is_ok());
    query.set_max_jump(None);
    assert!(query.push(&Beat { t: u64::MAX }).is_ok());
}

#[test]
fn a_jump_makes_no_event_late() {
    let mut buffer = Reordered::new(Silent::new(), 10, 100);
    buffer.set_max_jump(Some(100));
    let events = [0, 20, 1 << 50, 15, 90].map(|t| Beat { t });
    let outcomes = events.iter().recognize(&mut buffer).map(|result| result.map(|m| m.Beat.t).map_err(|r| r.error));
    assert_eq!(outcomes.collect::<Vec<_>>(), [Err(Error::TimeJumped), Ok(20)]);
    assert_eq!((buffer.feed_time(5000), buffer.feed(&Beat { t: 5100 })), (Ok(()), Ok(())));
}

#[test]
fn a_jump_is_a_span_of_the_timestamps_type() {
    #[derive(Event)]
    struct Ping {
        #[acel(time)]
        at: jiff::Timestamp,
    }
    let ping = |second| Ping { at: jiff::Timestamp::from_second(second).unwrap() };
    let mut query = acel!(<Ping> Ping ; Ping WITHIN Duration::from_secs(5));
    query.set_max_jump(Some(Duration::from_secs(60)));
    let counts = [0, 61, 3].map(|second| query.push(&ping(second)).map(|matches| matches.count()));
    assert_eq!(counts, [Ok(0), Err(Error::TimeJumped), Ok(1)]);
}

#[test]
fn a_window_finer_than_its_float_is_an_error() {
    #[derive(Event)]
    struct Reading {
        #[acel(time)]
        t: f32,
    }
    acel! { query Counts<Reading>(size: f32, slide: f32) { Reading WINDOW size SLIDE slide TOTAL n <- count(*) } }
    let rows = |size, slide, t| {
        let mut query = Counts::new(size, slide);
        assert!(query.push(&Reading { t })?.is_empty());
        Ok(query.advance_to(f32::INFINITY)?.count())
    };
    assert_eq!([rows(1.0, 1.0, 1e7), rows(256.0, 128.0, 1.7e9)], [Ok(1), Ok(2)]);
    for (size, slide, t) in [(60.0, 60.0, 1.7e9), (600.0, 10.0, -1.7e9), (1e-3, 1e3, 1e6), (1.0, 1.0, f32::INFINITY)] {
        assert_eq!(rows(size, slide, t), Err(Error::TimeTooCoarse));
    }
}
