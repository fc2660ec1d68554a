//! The thermostat of the example `sensor`.

use acel::{Error, Storage};

use super::{Case, program};
use crate::detector::{Detector, Found, Report};
use crate::recent::{Kept, Recent};
use crate::stream::PROBES;
use crate::thermostat::{Alarm, Reading, Runaway, THRESHOLD};

pub const CASE: Case = Case {
    name: "thermostat",
    explain: Runaway::explain,
    plan: &["register machine"],
    #[cfg(feature = "heap")]
    reference: |print| crate::detector::replay(&mut Runaway::new(THRESHOLD), print),
    query: program!(Alarm = Runaway::fixed(THRESHOLD)),
    by_hand: program!(ByHand = const { ByHand { climbs: [Recent::EMPTY; PROBES] } }),
};

impl<S: Storage> Detector for Runaway<S> {
    fn read(&mut self, _: u32, reading: &Reading, report: Report<'_>) -> Result<(), Error> {
        self.push(reading)?.for_each(|m| report(Found::new(m.start(), m.end(), m.climb.by)));
        Ok(())
    }
}

struct ByHand {
    climbs: [Recent; PROBES],
}

impl Detector for ByHand {
    fn read(&mut self, position: u32, reading: &Reading, report: Report<'_>) -> Result<(), Error> {
        let climb = &mut self.climbs[usize::from(reading.probe)];
        if climb.within(10, reading.second).next().is_some_and(|last| reading.decidegrees <= last.decidegrees) {
            climb.clear();
        }
        if reading.decidegrees > THRESHOLD {
            climb.push(Kept::of(position, reading));
        }
        let first = climb.within(10, reading.second).nth(3).copied();
        if let Some(first) = first {
            report(Found::new(first.position.into(), position.into(), reading.decidegrees - first.decidegrees));
            climb.clear();
        }
        Ok(())
    }
}
