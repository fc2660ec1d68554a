//! The clocks and the logger that firmware uses.

use acel::{Error, Event, acel};

#[test]
fn an_instant_of_fugit_may_wrap_within_a_window() {
    use fugit::{MillisDurationU32, TimerInstantU32};

    #[derive(Event)]
    struct Press {
        #[acel(time)]
        at: TimerInstantU32<1000>,
    }
    acel! { query Twice<Press> { Press : Press WITHIN MillisDurationU32::millis(300) } }

    let mut query = Twice::fixed::<0>();
    let found = [u32::MAX - 99, 200, 501, 500]
        .map(|ticks| query.push(&Press { at: TimerInstantU32::from_ticks(ticks) }).map(|found| found.count()));
    assert_eq!(found, [Ok(0), Ok(1), Ok(0), Err(Error::TimeWentBack)]);
}

#[test]
fn an_instant_of_embassy_is_a_timestamp() {
    use embassy_time::{Duration, Instant};

    #[derive(Event)]
    struct Press {
        #[acel(time)]
        at: Instant,
    }
    acel! { query Twice<Press> { Press : Press WITHIN Duration::from_millis(300) } }

    let mut query = Twice::fixed::<0>();
    let found = [0, 300, 601, 600]
        .map(|millis| query.push(&Press { at: Instant::from_millis(millis) }).map(|found| found.count()));
    assert_eq!(found, [Ok(0), Ok(1), Ok(0), Err(Error::TimeWentBack)]);
}

// Formatting needs a chip's logger, so the compiler alone checks this.
const _: fn(&Error) -> &dyn Loggable = |error| error;

trait Loggable {}

impl<T: defmt::Format> Loggable for T {}
