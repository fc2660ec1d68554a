//! Totals, which need an allocator. Many of the counts are too large for 64 bits.

use acel::{Error, acel};

use super::{Case, program};
use crate::detector::{Detector, Found, Report};
use crate::stream::PROBES;
use crate::thermostat::Reading;

const SECONDS: u32 = 240;

acel! {
    query Subsets<Reading> { Reading+ PARTITION BY probe WINDOW SECONDS TOTAL subsets <- count(*) }
}

pub const CASE: Case = Case {
    name: "totals",
    explain: Subsets::explain,
    plan: &["totals"],
    reference: |print| crate::detector::replay(&mut Subsets::new(), print),
    query: program!(Subsets = Subsets::new()),
    by_hand: program!(ByHand = const { ByHand { from: 0, subsets: [0; PROBES] } }),
};

/// A count is reported in two halves.
fn tell(from: u32, probe: u8, subsets: i128, report: Report<'_>) {
    for (half, value) in [(0, subsets as i64), (1, (subsets >> 64) as i64)] {
        report(Found { rule: half, start: from, end: probe.into(), value });
    }
}

impl Detector for Subsets {
    fn read(&mut self, _: u32, reading: &Reading, report: Report<'_>) -> Result<(), Error> {
        self.push(reading)?.for_each(|row| {
            let subsets = row.totals.subsets.to_i128().expect("no window has 127 readings of one probe");
            tell(row.from, row.key.probe, subsets, report);
        });
        Ok(())
    }
}

struct ByHand {
    from: u32,
    subsets: [i128; PROBES],
}

impl Detector for ByHand {
    fn read(&mut self, _: u32, reading: &Reading, report: Report<'_>) -> Result<(), Error> {
        while reading.second >= self.from + SECONDS {
            for (probe, subsets) in (0..).zip(core::mem::take(&mut self.subsets)) {
                if subsets > 0 {
                    tell(self.from, probe, subsets, report);
                }
            }
            self.from += SECONDS;
        }
        let subsets = &mut self.subsets[usize::from(reading.probe)];
        *subsets = 2 * *subsets + 1;
        Ok(())
    }
}
