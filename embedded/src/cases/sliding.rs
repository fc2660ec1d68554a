//! A sliding minimum, by `LET`.

use acel::{Error, Fixed, Storage, acel};

use super::{Case, program};
use crate::detector::{Detector, Found, Report};
use crate::recent::{Kept, Recent};
use crate::stream::PROBES;
use crate::thermostat::Reading;

acel! {
    query Surge<Reading> {
        Reading FILTER Reading[decidegrees > low + 800]
        PARTITION BY probe
        LET low <- min(Reading.decidegrees) OVER 10
    }
}

pub const CASE: Case = Case {
    name: "let",
    explain: Surge::explain,
    plan: &["register machine", "low"],
    #[cfg(feature = "heap")]
    reference: |print| crate::detector::replay(&mut Surge::new(), print),
    query: program!(Surge<Fixed<12>> = const { Surge::fixed() }),
    by_hand: program!(ByHand = const { ByHand { probes: [Recent::EMPTY; PROBES] } }),
};

impl<S: Storage> Detector for Surge<S> {
    fn read(&mut self, _: u32, reading: &Reading, report: Report<'_>) -> Result<(), Error> {
        self.push(reading)?.for_each(|m| report(Found::new(m.start(), m.end(), m.Reading.low)));
        Ok(())
    }
}

struct ByHand {
    probes: [Recent; PROBES],
}

impl Detector for ByHand {
    fn read(&mut self, position: u32, reading: &Reading, report: Report<'_>) -> Result<(), Error> {
        let recent = &mut self.probes[usize::from(reading.probe)];
        recent.push(Kept::of(position, reading));
        let low = recent.within(10, reading.second).map(|kept| kept.decidegrees).min();
        if let Some(low) = low.filter(|low| reading.decidegrees > low + 800) {
            report(Found::new(position.into(), position.into(), low));
        }
        Ok(())
    }
}
