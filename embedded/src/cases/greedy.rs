//! A greedy query with a window, which needs the Pike machine and its alarms.

use acel::{Error, Fixed, Storage, acel};

use super::{Case, program};
use crate::detector::{Detector, Found, Report};
use crate::stream::PROBES;
use crate::thermostat::Reading;

acel! {
    #[acel(general_plan)]
    query Burst<Reading> {
        AGG hot[peak <- max(Reading.decidegrees)] (Reading:+ FILTER Reading[decidegrees > 800])
        PARTITION BY probe
        WITHIN 6
        SELECT GREEDY CONSUME
    }
}

pub const CASE: Case = Case {
    name: "greedy",
    explain: Burst::explain,
    plan: &["greedy, with the runs"],
    #[cfg(feature = "heap")]
    reference: |print| crate::detector::replay(&mut Burst::new(), print),
    query: program!(Burst<Fixed<30>> = const { Burst::fixed() }),
    by_hand: program!(ByHand = const { ByHand { bursts: [const { None }; PROBES] } }),
};

impl<S: Storage> Detector for Burst<S> {
    fn read(&mut self, _: u32, reading: &Reading, report: Report<'_>) -> Result<(), Error> {
        self.push(reading)?.for_each(|m| report(Found::new(m.start(), m.end(), m.hot.peak)));
        Ok(())
    }
}

struct Open {
    start: u32,
    end: u32,
    since: u32,
    peak: i16,
}

struct ByHand {
    bursts: [Option<Open>; PROBES],
}

impl Detector for ByHand {
    fn read(&mut self, position: u32, reading: &Reading, report: Report<'_>) -> Result<(), Error> {
        let is_hot = reading.decidegrees > 800;
        for (probe, burst) in self.bursts.iter_mut().enumerate() {
            let has_cooled = probe == usize::from(reading.probe) && !is_hot;
            if let Some(over) = burst.take_if(|open| has_cooled || reading.second - open.since > 6) {
                report(Found::new(over.start.into(), over.end.into(), over.peak));
            }
        }
        if is_hot {
            let new = Open { start: position, end: position, since: reading.second, peak: reading.decidegrees };
            let open = self.bursts[usize::from(reading.probe)].get_or_insert(new);
            open.end = position;
            open.peak = open.peak.max(reading.decidegrees);
        }
        Ok(())
    }
}
