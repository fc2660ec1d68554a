//! Attribute types of other crates.

use std::time::{Duration, SystemTime};

use acel::{AtEnd, Event, IteratorExt, acel};
use rust_decimal::Decimal;
use time::OffsetDateTime;

#[derive(Clone, Event)]
struct Payment {
    #[acel(time)]
    at: OffsetDateTime,
    amount: Decimal,
}

fn payments(rows: &[(i64, &str)]) -> impl Iterator<Item = Payment> {
    rows.iter().map(|&(minutes, amount)| Payment {
        at: OffsetDateTime::UNIX_EPOCH + time::Duration::minutes(minutes),
        amount: amount.parse().unwrap(),
    })
}

#[test]
fn decimals_keep_their_digits() {
    let query = acel!(<Payment>
        AGG S[total <- sum(Payment.amount), mean <- avg(Payment.amount), spread <- range(Payment.amount),
              took <- range(Payment.at), recent <- last(Payment.lately)] (Payment : Payment)
        LET lately <- sum(Payment.amount) OVER Duration::from_secs(3600)
        WITHIN time::Duration::minutes(5)
    );
    let found: Vec<_> = payments(&[(0, "0.01"), (6, "0.10"), (11, "0.20")]).recognize(query).flatten().collect();
    let [found] = &found[..] else { panic!("{found:?}") };
    assert_eq!([found.S.total, found.S.spread, found.S.recent].map(|sum| sum.to_string()), ["0.30", "0.10", "0.31"]);
    assert_eq!((found.S.mean, found.S.took.whole_minutes()), (0.15, 5));
}

#[test]
fn totals_of_decimals_are_exact_until_a_row_is_made() {
    let total = |rows: &[(i64, &str)]| {
        let query = acel!(<Payment> Payment+ WINDOW time::Duration::HOUR
            TOTAL sum <- sum(Payment.amount), mean <- avg(Payment.amount), took <- range(Payment.at));
        let row = payments(rows).recognize(query).at_end(AtEnd::Finish).next().unwrap().unwrap();
        assert_eq!((row.from.unix_timestamp(), row.to.unix_timestamp()), (0, 3600));
        (row.totals.sum.to_string(), row.totals.mean, row.totals.took.whole_minutes())
    };
    // Each of three payments is in four matches.
    assert_eq!(total(&[(1, "1"), (2, "0.25"), (9, "0.250")]), ("6.000".to_owned(), 0.5, 8));
    let most = Decimal::MAX.to_string();
    assert_eq!(total(&[(1, &most), (2, "0.5"), (3, &format!("-{most}"))]).0, "2.0");
    assert_eq!(total(&[(1, &most), (2, "1")]).0, most);
    assert_eq!(total(&[(1, "7000000000000000000000000000.3"), (2, "0")]).0, "14000000000000000000000000001");
}

#[test]
fn the_range_of_timestamps_is_their_span() {
    macro_rules! check {
        ($($time:ty = $at:expr, $span:expr;)*) => {$({
            #[derive(Event)]
            struct Tick {
                #[acel(time)]
                at: $time,
            }
            let mut query = acel!(<Tick> AGG S[took <- range(Tick.at)] (Tick : Tick) WITHIN Duration::from_secs(7));
            let mut spans = Vec::new();
            for second in [0, 8, 15] {
                query.push(&Tick { at: $at(second) }).unwrap().for_each(|m| spans.push(m.S.took));
            }
            assert_eq!(spans, [$span]);
        })*};
    }
    let seven = Duration::from_secs(7);
    check! {
        SystemTime = |second| SystemTime::UNIX_EPOCH + Duration::from_secs(second), seven;
        chrono::DateTime<chrono::Utc> = |second| chrono::DateTime::from_timestamp(second, 0).unwrap(), seven;
        jiff::Timestamp = |second| jiff::Timestamp::from_second(second).unwrap(), seven;
        time::UtcDateTime = |second| time::UtcDateTime::from_unix_timestamp(second).unwrap(), time::Duration::seconds(7);
    }
}

#[test]
fn durations_are_summed() {
    #[derive(Event)]
    struct Job {
        a: chrono::TimeDelta,
        b: jiff::SignedDuration,
        c: time::Duration,
    }
    let job = |millis| Job {
        a: chrono::TimeDelta::milliseconds(millis),
        b: jiff::SignedDuration::from_millis(millis),
        c: time::Duration::milliseconds(millis),
    };
    let query = acel!(<Job> AGG S[a <- avg(Job.a), b <- sum(Job.b), c <- range(Job.c)] (Job : Job));
    let found = [job(500), job(-2000)].into_iter().recognize(query).next().unwrap().unwrap();
    assert_eq!((found.S.a, found.S.b.as_millis(), found.S.c.whole_milliseconds()), (-0.75, -1500, 2500));
}
