//! Counters that wrap.

use acel::{Error, Event, WrappingClock, acel};

#[derive(Event)]
struct Beat {
    #[acel(time)]
    t: u64,
}

acel! { query Silent<Beat> { Beat ; NOT Beat FOR 30 } }

/// Steps as far as is allowed, and looks back as far, over many wraps.
fn follows_the_true_time<const BITS: u32>() {
    let half = 1u64 << (BITS - 1);
    let mut random = fastrand::Rng::with_seed(BITS.into());
    let mut clock = WrappingClock::<BITS>::new();
    let mut now = 2 * half - 1;
    for _ in 0..1000 {
        assert_eq!(clock.widen(now as u32), now);
        for late in [now - random.u64(..=half), now - half] {
            assert_eq!(clock.widen(late as u32), late);
        }
        now += if random.bool() { half - 1 } else { random.u64(..half) };
    }
}

#[test]
fn a_clock_of_any_width_follows_the_true_time() {
    follows_the_true_time::<2>();
    follows_the_true_time::<16>();
    follows_the_true_time::<24>();
    follows_the_true_time::<32>();
}

#[test]
fn bits_beyond_the_width_are_ignored() {
    let mut clock = WrappingClock::<8>::default();
    assert_eq!([0xab_fe, 0x01].map(|reading| clock.widen(reading)), [0xfe, 0x101]);
}

#[test]
fn a_reading_from_before_the_first_period_is_at_zero() {
    let mut clock = WrappingClock::<16>::new();
    assert_eq!([3, 65_535, 4].map(|reading| clock.widen(reading)), [3, 0, 4]);
}

#[test]
fn a_silence_of_half_a_period_loses_a_whole_one() {
    let mut clock = WrappingClock::<8>::new();
    assert_eq!([200, 328, 457].map(|reading| clock.widen(reading)), [200, 72, 201]);
}

#[test]
fn a_window_spans_the_wrap_and_a_late_event_is_refused() {
    let mut clock = const { WrappingClock::<32>::new() };
    let mut query = Silent::fixed::<4>();
    assert!(query.push(&Beat { t: clock.widen(u32::MAX - 9) }).unwrap().is_empty());
    assert!(query.advance_to(clock.widen(5)).unwrap().is_empty());
    assert_eq!(query.push(&Beat { t: clock.widen(u32::MAX) }).unwrap_err(), Error::TimeWentBack);
    assert!(query.advance_to(clock.widen(20)).unwrap().is_empty());
    assert_eq!(query.advance_to(clock.widen(21)).unwrap().count(), 1);
}
