//! What a matcher promises beyond the right matches: scale, limits, numbers and types.

use std::time::{Duration, Instant, SystemTime};

use acel::{Aggregate, Error, Event, Integer, Summable, acel};

#[derive(Clone, Copy, Event)]
enum Ev {
    A { x: i64 },
    B { x: i64 },
    C { x: i64 },
}

#[derive(Event)]
struct Timed {
    #[acel(time)]
    t: f64,
    k: u32,
}

/// Pushes A, so many Bs and then C, and gives the matches of the last push.
macro_rules! after_bs {
    ($query:ident, $count:expr) => {{
        assert!($query.push(&Ev::A { x: 0 }).unwrap().is_empty());
        (0..$count).for_each(|x| assert!($query.push(&Ev::B { x }).unwrap().is_empty()));
        $query.push(&Ev::C { x: 0 }).unwrap()
    }};
}

mod scale {
    use super::*;

    #[test]
    fn projected_rounds_give_one_match() {
        let mut query = acel!(<Ev> PROJECT A (A ; B+ ; C));
        assert_eq!(after_bs!(query, 5000).count(), 1);
    }

    #[test]
    fn a_projected_maximum_gives_one_match_for_each_value() {
        let mut query = acel!(<Ev> PROJECT M (AGG M[v <- max(B.x)] (A ; B+ ; C)));
        let mut maxima: Vec<i64> = after_bs!(query, 2000).into_iter().map(|m| m.M.v).collect();
        maxima.sort_unstable();
        assert_eq!(maxima, (0..2000).collect::<Vec<_>>());
    }

    #[test]
    fn every_strategy_answers_without_listing() {
        macro_rules! lengths {
            ($($strategy:ident),*) => {[$({
                let mut query = acel!(<Ev> A ; B+ ; C SELECT $strategy);
                after_bs!(query, 2000).into_iter().map(|m| m.B.len()).collect::<Vec<_>>()
            }),*]};
        }
        assert_eq!(lengths!(NEXT, FIRST, LAST, MAX), [[2000]; 4]);
    }

    #[test]
    fn matches_are_lazy() {
        let mut query = acel!(<Ev> A ; B+ ; C);
        assert_eq!(after_bs!(query, 2000).into_iter().take(3).count(), 3);
        assert_eq!(query.push(&Ev::C { x: 0 }).unwrap().try_for_each(|m| Err(m.end())), Err(2002));
    }

    #[test]
    fn a_long_match_needs_no_stack() {
        let long = || {
            let mut query = acel!(<Ev> AGG S[total <- sum(B.x)] (A : B:+ : C));
            let found: Vec<_> = after_bs!(query, 100_000).into_iter().map(|m| (m.B.len(), m.S.total)).collect();
            assert_eq!(found, [(100_000, 4_999_950_000)]);
        };
        std::thread::Builder::new().stack_size(256 << 10).spawn(long).unwrap().join().unwrap();
    }

    #[test]
    fn a_count_of_a_hundred() {
        let mut query = acel!(<Ev> A ; B{100} ; C);
        assert_eq!(after_bs!(query, 101).count(), 101);
    }

    #[test]
    fn many_absences_wait_at_once() {
        macro_rules! reported {
            ($($plan:meta)?) => {{
                acel! { $(#[$plan])? query Alone<Timed> { Timed ; NOT Timed PARTITION BY k WITHIN 10.0 } }
                let mut query = Alone::new();
                (0..60_000).for_each(|k| assert!(query.push(&Timed { t: 0.0, k: k % 50_000 }).unwrap().is_empty()));
                assert_eq!(query.stats().live_keys, 50_000);
                assert!(query.advance_to(10.0).unwrap().is_empty());
                (query.advance_to(10.5).unwrap().count(), query.stats().live_keys)
            }};
        }
        assert_eq!([reported!(), reported!(acel(general_plan))], [(50_000, 0); 2]);
    }
}

mod limits {
    use super::*;

    acel! { query Pairs<Timed> { Timed ; Timed PARTITION BY k WITHIN 5.0 } }

    #[test]
    fn a_bad_timestamp_changes_nothing() {
        let mut query = Pairs::new();
        assert_eq!(query.push(&Timed { t: 3.0, k: 0 }).unwrap().count(), 0);
        assert_eq!(query.push(&Timed { t: 2.0, k: 0 }).unwrap_err(), Error::TimeWentBack);
        assert_eq!(query.push(&Timed { t: f64::NAN, k: 0 }).unwrap_err(), Error::TimeIsNan);
        assert_eq!(query.advance_to(2.5).unwrap_err(), Error::TimeWentBack);
        let spans: Vec<_> =
            query.push(&Timed { t: 3.0, k: 0 }).unwrap().into_iter().map(|m| (m.start(), m.end())).collect();
        assert_eq!(spans, [(0, 1)]);
    }

    #[test]
    fn at_the_limit_a_matcher_can_go_on() {
        let mut query = Pairs::new();
        assert_eq!(query.limit(), 1 << 30);
        query.set_limit(50_000);
        let refused = (0..).find(|&k| query.push(&Timed { t: 0.0, k }).is_err()).unwrap();
        assert!(matches!(query.push(&Timed { t: 0.0, k: refused }), Err(Error::LimitReached { limit: 50_000, .. })));
        assert!(query.stats().bytes <= 50_000 && query.stats().events == u64::from(refused));

        let (mut raised, mut later) = (query.clone(), query.clone());
        raised.set_limit(1 << 20);
        assert_eq!([refused, 0].map(|k| raised.push(&Timed { t: 0.0, k }).unwrap().count()), [0, 1]);
        assert_eq!([refused, refused].map(|k| later.push(&Timed { t: 6.0, k }).unwrap().count()), [0, 1]);
        query.reset();
        assert_eq!((query.push(&Timed { t: -1.0, k: 0 }).unwrap().count(), query.stats().events), (0, 1));
    }

    #[test]
    fn a_refused_event_expires_nothing() {
        #[derive(Event)]
        struct Note {
            #[acel(time)]
            t: u32,
            text: String,
        }
        let mut query = acel!(<Note> Note ; Note WITHIN 5);
        query.set_limit(100_000);
        let mut push = |t, bytes| query.push(&Note { t, text: "x".repeat(bytes) }).map(acel::Matches::count).ok();
        assert_eq!([push(0, 1), push(99, 200_000), push(1, 1)], [Some(0), None, Some(1)]);
    }

    #[test]
    fn full_fixed_storage_frees_itself_by_age() {
        static QUERY: std::sync::Mutex<Pairs<acel::Fixed<4>>> = std::sync::Mutex::new(Pairs::fixed());
        let mut query = QUERY.lock().unwrap();
        let mut push = |t, k| query.push(&Timed { t, k }).map(acel::Matches::count);
        assert_eq!([0, 1, 2, 3].map(|k| push(0.0, k).unwrap()), [0; 4]);
        assert!(matches!(push(5.0, 4), Err(Error::StorageFull { capacity: 4, .. })));
        assert_eq!([push(5.5, 4), push(6.0, 4)], [Ok(0), Ok(1)]);
    }

    /// Paths of up to 16 events need no walker, and storage of up to 32 entries has its own way to make room.
    #[test]
    fn fixed_storage_of_any_size_holds_a_window_of_that_size() {
        #[derive(Event)]
        struct Note {
            key: String,
            text: String,
        }
        acel! { query Runs<Note>(size: u64) { Note:+ PARTITION BY key WITHIN size EVENTS } }

        fn agrees_with_the_heap<const N: usize>(keys: u8) {
            let mut random = fastrand::Rng::with_seed(keys.into());
            let (mut fixed, mut heap) = (Runs::fixed::<N>(N as u64), Runs::new(N as u64));
            // A leak in the count of owned bytes would reach it.
            fixed.set_limit(N * 100);
            let texts = |m: RunsMatch<'_>| m.Note.iter().map(|note| note.text.as_str()).collect::<String>();
            for position in 0..600 {
                let note = Note { key: random.u8(..keys).to_string(), text: format!("{position} ") };
                let (mut found, mut expected) = (Vec::new(), Vec::new());
                fixed.push(&note).unwrap().for_each(|m| found.push(texts(m)));
                heap.push(&note).unwrap().for_each(|m| expected.push(texts(m)));
                assert_eq!(found, expected, "N = {N}, with {keys} keys");
            }
        }
        for keys in [1, 3, 200] {
            agrees_with_the_heap::<1>(keys);
            agrees_with_the_heap::<16>(keys);
            agrees_with_the_heap::<17>(keys);
            agrees_with_the_heap::<32>(keys);
            agrees_with_the_heap::<33>(keys);
        }
    }

    #[test]
    fn full_fixed_storage_still_reports_absences() {
        acel! { query Alone<Timed> { Timed ; NOT Timed PARTITION BY k WITHIN 5.0 } }
        let mut query = Alone::fixed::<4>();
        let accepted = (0..9).filter(|&k| query.push(&Timed { t: 0.0, k }).is_ok()).count();
        assert_eq!((accepted, query.push(&Timed { t: 6.0, k: 9 }).unwrap().count()), (4, 4));
    }

    #[test]
    fn an_invalid_window_is_an_error() {
        acel! {
            query Within<Timed>(span: f64) { Timed WITHIN span }
            query Tiles<Timed>(step: i32) { Timed WINDOW 4 SLIDE step EVENTS TOTAL n <- count(*) }
        }
        let event = Timed { t: 0.0, k: 0 };
        assert_eq!(
            [-1.0, f64::NAN].map(|span| Within::new(span).push(&event).unwrap_err()),
            [Error::InvalidWindow, Error::InvalidWindow]
        );
        assert_eq!(
            [0, -1].map(|step| Tiles::new(step).push(&event).unwrap_err()),
            [Error::InvalidWindow, Error::InvalidWindow]
        );
        assert!(acel!(<Timed> Timed WITHIN 0 EVENTS).push(&event).unwrap().is_empty());
    }

    #[test]
    fn matchers_are_send_clone_and_debug() {
        fn has_them<T: Send + Sync + Clone + std::fmt::Debug>(matcher: &T) -> String {
            format!("{:?}", matcher.clone())
        }
        assert!(has_them(&Pairs::new()).starts_with("Pairs { stats"));
        assert!(
            has_them(&acel!(<Ev> A+ FILTER A[increasing(x)] WINDOW 3 EVENTS TOTAL n <- count(*))).contains("events: 0")
        );
    }
}

mod numbers {
    use super::*;

    #[derive(Event)]
    struct N {
        wide: i128,
        real: f64,
    }

    #[test]
    fn sums_saturate_at_the_end_and_not_on_the_way() {
        let mut query = acel!(<N> AGG S[sum <- sum(N.wide), range <- range(N.wide)] (N:{3}));
        let found: Vec<_> = [i128::MAX, 5, -7, i128::MIN, -1]
            .into_iter()
            .flat_map(|wide| query.push(&N { wide, real: 0.0 }).unwrap().into_iter().next())
            .collect();
        let found: Vec<_> = found.iter().map(|m| (m.S.sum, m.S.range)).collect();
        assert_eq!(found, [(i128::MAX - 2, i128::MAX), (i128::MIN, i128::MAX), (i128::MIN, i128::MAX)]);
    }

    #[test]
    fn nan_spoils_only_its_own_matches() {
        let mut query = acel!(<N> AGG S[sum <- sum(N.real), min <- min(N.real), max <- max(N.real), avg <- avg(N.real), range <- range(N.real)] (N : N));
        let mut nans = Vec::new();
        for real in [1.0, f64::NAN, 2.0, 3.0] {
            query
                .push(&N { wide: 0, real })
                .unwrap()
                .for_each(|m| nans.push([m.S.sum, m.S.min, m.S.max, m.S.avg, m.S.range].map(f64::is_nan)));
        }
        assert_eq!(nans, [[true; 5], [true; 5], [false; 5]]);
    }

    #[test]
    fn nan_is_one_key_and_so_is_zero() {
        let mut query = acel!(<N> N : N PARTITION BY real);
        assert_eq!(
            [f64::NAN, 0.0, -f64::NAN, -0.0].map(|real| query.push(&N { wide: 0, real }).unwrap().count()),
            [0, 0, 1, 1]
        );
    }

    #[test]
    fn a_monoid_of_ones_own() {
        struct Norm;
        impl Aggregate<i64> for Norm {
            type State = i64;
            type Output = f64;
            fn identity() -> i64 {
                0
            }
            fn lift(value: &i64) -> i64 {
                value * value
            }
            fn combine(left: i64, right: i64) -> i64 {
                left + right
            }
            fn finish(state: &i64) -> f64 {
                (*state as f64).sqrt()
            }
        }
        let mut query = acel!(<Ev> AGG M[norm <- Norm(B.x)] (A ; B* ; C) FILTER M[norm.fract() == 0.0]);
        let mut norms: Vec<f64> =
            after_bs!(query, 5).into_iter().filter(|m| m.B.iter().all(|b| b.x > 0)).map(|m| m.M.norm).collect();
        norms.sort_by(f64::total_cmp);
        assert_eq!(norms, [0.0, 1.0, 2.0, 3.0, 4.0, 5.0]);
    }

    #[test]
    fn a_decimal_of_ones_own() {
        #[derive(Clone, Debug, PartialEq, PartialOrd)]
        struct Cents(i64);
        impl Summable for Cents {
            type Sum = Self;
            type Running = i64;
            fn add_to(&self, running: &mut i64) {
                *running += self.0;
            }
            fn sum(running: &i64) -> Self {
                Self(*running)
            }
            fn mean(running: &i64, count: u64) -> f64 {
                *running as f64 / count as f64
            }
            fn range(least: &Self, greatest: &Self) -> Self {
                Self(greatest.0 - least.0)
            }
        }
        #[derive(Event)]
        struct Sale {
            price: Cents,
            took: Duration,
        }
        let mut query = acel!(<Sale> AGG S[sum <- sum(Sale.price), top <- max(Sale.price), took <- sum(Sale.took)] (Sale : Sale) FILTER S[sum > Cents(9)]);
        let mut found = Vec::new();
        for price in [1, 4, 6] {
            let sale = Sale { price: Cents(price), took: Duration::from_secs(2) };
            query.push(&sale).unwrap().for_each(|m| found.push((m.S.sum, m.S.top.clone(), m.S.took.as_secs())));
        }
        assert_eq!(found, [(Cents(10), Cents(6), 4)]);
    }

    #[test]
    fn every_kind_of_timestamp() {
        macro_rules! check {
            ($($time:ty = $at:expr, $span:expr;)*) => {$({
                #[derive(Event)]
                struct T {
                    #[acel(time)]
                    t: $time,
                }
                let mut query = acel!(<T> T : T WITHIN $span);
                assert_eq!([0, 2, 5].map($at).map(|t| query.push(&T { t }).unwrap().count()), [0, 1, 0], stringify!($time));
            })*};
        }
        let now = Instant::now();
        check! {
            i8 = |second: i8| second + 122, 2;
            f32 = |second: u8| f32::from(second), 2.0;
            Duration = Duration::from_secs, Duration::from_secs(2);
            Instant = |second| now + Duration::from_secs(second), Duration::from_secs(2);
            SystemTime = |second| SystemTime::UNIX_EPOCH + Duration::from_secs(second), Duration::from_secs(2);
            chrono::DateTime<chrono::Utc> = |second| chrono::DateTime::from_timestamp(second, 0).unwrap(), chrono::TimeDelta::seconds(2);
            jiff::Timestamp = |second| jiff::Timestamp::from_second(second).unwrap(), jiff::SignedDuration::from_secs(2);
        }
    }
}

mod totals {
    use super::*;

    /// The last digits and the length of `factor * 2^power - minus`.
    fn digits(factor: u64, power: u32, minus: u64) -> (u64, usize) {
        const MODULUS: u64 = 1_000_000_000_000;
        let tail = (0..power).fold(factor, |tail, _| tail * 2 % MODULUS) - minus;
        (tail, ((factor as f64).log10() + f64::from(power) * 2f64.log10()) as usize + 1)
    }

    fn digits_of(number: &Integer) -> (u64, usize) {
        let text = number.to_string();
        (text[text.len() - 12..].parse().unwrap(), text.len())
    }

    #[test]
    fn counts_and_sums_are_exact_and_means_stay_finite() {
        let mut query = acel!(<Timed> Timed+ WINDOW 10.0 TOTAL n <- count(*), sum <- sum(Timed.k), mean <- avg(Timed.t), real <- sum(Timed.t));
        (0..2000).for_each(|k| assert!(query.push(&Timed { t: 2.5, k }).unwrap().is_empty()));
        let rows: Vec<_> = query.advance_to(1e300).unwrap().into_iter().collect();
        let [row] = &rows[..] else { panic!("{rows:?}") };
        assert_eq!((row.from, row.to, digits_of(&row.totals.n)), (0.0, 10.0, digits(1, 2000, 1)));
        assert_eq!(digits_of(&row.totals.sum), digits(1999 * 1000, 1999, 0));
        assert!((row.totals.mean - 2.5).abs() < 1e-9 && row.totals.real == f64::INFINITY);
        assert_eq!(query.stats().live_keys, 0);
    }

    #[test]
    fn a_signed_clock_has_windows_below_zero() {
        #[derive(Event)]
        struct T {
            #[acel(time)]
            t: i32,
        }
        let mut query = acel!(<T> T WINDOW 4 SLIDE 2 TOTAL n <- count(*));
        let rows =
            [-1, 1, i32::MAX].into_iter().flat_map(|t| query.push(&T { t }).unwrap().into_iter().collect::<Vec<_>>());
        assert_eq!(
            rows.map(|row| (row.from, row.to, row.totals.n.to_u64().unwrap())).collect::<Vec<_>>(),
            [(-4, 0, 1), (-2, 2, 2), (0, 4, 1)]
        );
    }

    #[test]
    fn overlapping_windows_agree_with_separate_ones() {
        acel! { query Sums<Ev>(slide: u64) { A ; B+ ; C WINDOW 120 SLIDE slide EVENTS TOTAL n <- count(*), x <- sum(B.x), top <- max(B.x) } }
        let mut random = fastrand::Rng::with_seed(1);
        let events: Vec<_> = (0..500).map(|x| [Ev::A { x }, Ev::B { x }, Ev::C { x }][random.usize(..3)]).collect();
        let rows = |slide, events: &[Ev]| {
            let mut query = Sums::new(slide);
            events
                .iter()
                .flat_map(|event| query.push(event).unwrap().into_iter().collect::<Vec<_>>())
                .collect::<Vec<_>>()
        };
        let sliding = rows(12, &events);
        assert_eq!(sliding.len(), 32);
        sliding.iter().for_each(|row| assert_eq!(row.totals, rows(120, &events[row.from as usize..])[0].totals));
    }

    #[test]
    fn totals_have_a_limit_too() {
        let mut query = acel!(<Timed> Timed PARTITION BY k WINDOW 10.0 TOTAL n <- count(*));
        query.set_limit(20_000);
        let accepted = (0..).find(|&k| query.push(&Timed { t: 0.0, k }).is_err()).unwrap();
        assert_eq!(query.push(&Timed { t: 10.0, k: 0 }).unwrap().count(), accepted as usize);
    }
}
