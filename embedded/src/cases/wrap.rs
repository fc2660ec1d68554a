//! Timestamps from a 32-bit timer at 16 MHz, which wraps every 268 seconds.

use acel::{Error, Event, Fixed, WrappingClock, acel};

use super::{Case, program};
use crate::detector::{Detector, Found, Report};
use crate::stream::PROBES;
use crate::thermostat::Reading;

const TICKS_PER_SECOND: u32 = 16_000_000;
const WINDOW: u32 = 10 * TICKS_PER_SECOND;

#[derive(Event)]
struct Sample {
    #[acel(time)]
    ticks: u64,
    probe: u8,
}

acel! {
    query Pair<Sample> { Sample AS before : Sample AS after PARTITION BY probe WITHIN u64::from(WINDOW) }
}

pub const CASE: Case = Case {
    name: "wrap",
    explain: Pair::explain,
    plan: &["register machine"],
    #[cfg(feature = "heap")]
    reference: |print| crate::detector::replay(&mut Pair::new(), print),
    query: program!(Widened = const { Widened { clock: WrappingClock::new(), pairs: Pair::fixed() } }),
    by_hand: program!(ByHand = const { ByHand { ticks: 0, last: [const { None }; PROBES] } }),
};

fn timer(reading: &Reading) -> u32 {
    reading.second.wrapping_mul(TICKS_PER_SECOND)
}

fn found(m: &PairMatch<'_>) -> Found {
    Found::new(m.start(), m.end(), m.before.ticks as i64)
}

/// The reference knows the true time.
#[cfg(feature = "heap")]
impl Detector for Pair {
    fn read(&mut self, _: u32, reading: &Reading, report: Report<'_>) -> Result<(), Error> {
        let ticks = u64::from(reading.second) * u64::from(TICKS_PER_SECOND);
        self.push(&Sample { ticks, probe: reading.probe })?.for_each(|m| report(found(&m)));
        Ok(())
    }
}

struct Widened {
    clock: WrappingClock<32>,
    pairs: Pair<Fixed<PROBES>>,
}

impl Detector for Widened {
    fn read(&mut self, _: u32, reading: &Reading, report: Report<'_>) -> Result<(), Error> {
        let ticks = self.clock.widen(timer(reading));
        self.pairs.push(&Sample { ticks, probe: reading.probe })?.for_each(|m| report(found(&m)));
        Ok(())
    }
}

struct Last {
    position: u32,
    ticks: u64,
}

struct ByHand {
    ticks: u64,
    last: [Option<Last>; PROBES],
}

impl Detector for ByHand {
    fn read(&mut self, position: u32, reading: &Reading, report: Report<'_>) -> Result<(), Error> {
        self.ticks += u64::from(timer(reading).wrapping_sub(self.ticks as u32));
        let last = self.last[usize::from(reading.probe)].replace(Last { position, ticks: self.ticks });
        if let Some(last) = last.filter(|last| self.ticks - last.ticks <= WINDOW.into()) {
            report(Found::new(last.position.into(), position.into(), last.ticks as i64));
        }
        Ok(())
    }
}
