//! A filter on a sum, which no table can hold.

use acel::{Error, Fixed, Storage, acel};

use super::{Case, program};
use crate::detector::{Detector, Found, Report};
use crate::recent::{Kept, Recent};
use crate::stream::PROBES;
use crate::thermostat::Reading;

acel! {
    query Dose<Reading> {
        AGG heat[total <- sum(Reading.decidegrees)] (Reading:+ FILTER Reading[decidegrees > 800])
        FILTER heat[total > 2600]
        PARTITION BY probe
        WITHIN 3
    }
}

pub const CASE: Case = Case {
    name: "general",
    explain: Dose::explain,
    plan: &["general,"],
    #[cfg(feature = "heap")]
    reference: |print| crate::detector::replay(&mut Dose::new(), print),
    query: program!(Dose<Fixed<24>> = const { Dose::fixed() }),
    by_hand: program!(ByHand = const { ByHand { spells: [Recent::EMPTY; PROBES] } }),
};

impl<S: Storage> Detector for Dose<S> {
    fn read(&mut self, _: u32, reading: &Reading, report: Report<'_>) -> Result<(), Error> {
        self.push(reading)?.for_each(|m| report(Found::new(m.start(), m.end(), m.heat.total)));
        Ok(())
    }
}

struct ByHand {
    spells: [Recent; PROBES],
}

impl Detector for ByHand {
    fn read(&mut self, position: u32, reading: &Reading, report: Report<'_>) -> Result<(), Error> {
        let spell = &mut self.spells[usize::from(reading.probe)];
        if reading.decidegrees > 800 {
            spell.push(Kept::of(position, reading));
        } else {
            spell.clear();
        }
        let mut total = 0;
        for first in spell.within(3, reading.second) {
            total += i32::from(first.decidegrees);
            if total > 2600 {
                report(Found::new(first.position.into(), position.into(), total));
            }
        }
        Ok(())
    }
}
