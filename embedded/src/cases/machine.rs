//! A greedy query with no window, which becomes a register machine with a queue.

use acel::{Error, Fixed, Storage, acel};

use super::{Case, program};
use crate::detector::{Detector, Found, Report};
use crate::stream::PROBES;
use crate::thermostat::Reading;

acel! {
    query Spell<Reading> {
        AGG hot[peak <- max(Reading.decidegrees)] (Reading:{2,} FILTER Reading[decidegrees > 800])
        PARTITION BY probe
        SELECT GREEDY CONSUME
    }
}

pub const CASE: Case = Case {
    name: "machine",
    explain: Spell::explain,
    plan: &["register machine"],
    #[cfg(feature = "heap")]
    reference: |print| crate::detector::replay(&mut Spell::new(), print),
    query: program!(Spell<Fixed<37>> = const { Spell::fixed() }),
    by_hand: program!(ByHand = const { ByHand { spells: [const { None }; PROBES] } }),
};

impl<S: Storage> Detector for Spell<S> {
    fn read(&mut self, _: u32, reading: &Reading, report: Report<'_>) -> Result<(), Error> {
        self.push(reading)?.for_each(|m| report(Found::new(m.start(), m.end(), m.hot.peak)));
        Ok(())
    }
}

struct Open {
    start: u32,
    end: u32,
    peak: i16,
}

struct ByHand {
    spells: [Option<Open>; PROBES],
}

impl Detector for ByHand {
    fn read(&mut self, position: u32, reading: &Reading, report: Report<'_>) -> Result<(), Error> {
        let spell = &mut self.spells[usize::from(reading.probe)];
        if reading.decidegrees > 800 {
            let open = spell.get_or_insert(Open { start: position, end: position, peak: reading.decidegrees });
            open.end = position;
            open.peak = open.peak.max(reading.decidegrees);
        } else if let Some(over) = spell.take().filter(|over| over.start < over.end) {
            report(Found::new(over.start.into(), over.end.into(), over.peak));
        }
        Ok(())
    }
}
