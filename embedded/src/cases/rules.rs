//! A set in which two rules are merged, and a third ends in an absence.

use acel::{Error, Fixed, Storage, acel};

use super::{Case, program};
use crate::detector::{Detector, Found, Report};
use crate::recent::{Kept, Recent};
use crate::stream::PROBES;
use crate::thermostat::Reading;

acel! {
    rules Watch<Reading> {
        query Quenched {
            Reading AS hot ; Reading AS cold FILTER hot[decidegrees > 900] AND cold[decidegrees < 0]
            PARTITION BY probe WITHIN 10
        }
        query Scorched {
            Reading AS hot ; Reading AS hotter FILTER hot[decidegrees > 900] AND hotter[decidegrees > 1000]
            PARTITION BY probe WITHIN 5
        }
        query Silent { Reading ; NOT Reading PARTITION BY probe WITHIN 10 }
    }
}

pub const CASE: Case = Case {
    name: "rules",
    explain: Watch::explain,
    plan: &["plans: 2", "Quenched, Scorched have one lookup"],
    #[cfg(feature = "heap")]
    reference: |print| crate::detector::replay(&mut Watch::new(), print),
    query: program!(Watch<Fixed<12>> = const { Watch::fixed() }),
    by_hand: program!(ByHand = const { ByHand { hot: [Recent::EMPTY; PROBES], last: [None; PROBES] } }),
};

const QUENCHED: u8 = 0;
const SCORCHED: u8 = 1;
const SILENT: u8 = 2;

impl<S: Storage> Detector for Watch<S> {
    fn read(&mut self, _: u32, reading: &Reading, report: Report<'_>) -> Result<(), Error> {
        self.push(reading)?.for_each(|found| {
            report(match found {
                WatchMatch::Quenched(m) => {
                    Found { rule: QUENCHED, ..Found::new(m.start(), m.end(), m.hot.decidegrees) }
                }
                WatchMatch::Scorched(m) => {
                    Found { rule: SCORCHED, ..Found::new(m.start(), m.end(), m.hot.decidegrees) }
                }
                WatchMatch::Silent(m) => {
                    Found { rule: SILENT, ..Found::new(m.start(), m.end(), m.Reading.decidegrees) }
                }
            });
        });
        Ok(())
    }
}

struct ByHand {
    hot: [Recent; PROBES],
    last: [Option<Kept>; PROBES],
}

impl Detector for ByHand {
    fn read(&mut self, position: u32, reading: &Reading, report: Report<'_>) -> Result<(), Error> {
        let mut tell = |rule, first: &Kept, end| {
            report(Found { rule, start: first.position, end, value: first.decidegrees.into() });
        };
        for last in &mut self.last {
            if let Some(last) = last.take_if(|last| reading.second - last.second > 10) {
                tell(SILENT, &last, last.position);
            }
        }
        self.last[usize::from(reading.probe)] = Some(Kept::of(position, reading));

        let hot = &mut self.hot[usize::from(reading.probe)];
        if reading.decidegrees < 0 {
            hot.within(10, reading.second).for_each(|first| tell(QUENCHED, first, position));
        }
        if reading.decidegrees > 1000 {
            hot.within(5, reading.second).for_each(|first| tell(SCORCHED, first, position));
        }
        if reading.decidegrees > 900 {
            hot.push(Kept::of(position, reading));
        }
        Ok(())
    }
}
