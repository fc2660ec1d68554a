//! Three faults come within a minute. Gives the third's code, and is then quiet for a minute.

use acel::{Event, Fixed, WrappingClock, acel};

use crate::harness::{Detector, Results, Rng, Sample, Step};

pub fn next(rng: &mut Rng, last: Sample) -> Sample {
    last.then(2 * rng.below(50_000), 0, rng.below(16))
}

#[derive(Event)]
struct Fault {
    #[acel(time)]
    at: u64,
    code: u8,
}

// Without `LAST 3`, a burst of faults would fill any storage.
acel! {
    query Failing<Fault> {
        Fault FILTER Fault[faults >= 3] LET faults <- count(Fault) OVER 60_000 LAST 3 CONSUME FOR 60_000
    }
}

pub struct Acel(Failing<Fixed<4>>, WrappingClock<32>);

impl Detector for Acel {
    const NEW: Self = Self(Failing::fixed(), WrappingClock::new());

    fn step(&mut self, s: Sample, out: &mut Results) -> Step {
        let fault = Fault { at: self.1.widen(s.now), code: s.value as u8 };
        self.0.push(&fault)?.for_each(|m| out.report(m.Fault.at as u32, m.Fault.code.into()));
        Ok(())
    }
}

pub struct Hand {
    faults: [Option<u32>; 2],
    alarm: Option<u32>,
}

impl Detector for Hand {
    const NEW: Self = Self { faults: [None; 2], alarm: None };

    fn step(&mut self, s: Sample, out: &mut Results) -> Step {
        let is_recent = |at: Option<u32>| at.is_some_and(|at| s.since(at) <= 60_000);
        if is_recent(self.faults[0]) && !is_recent(self.alarm) {
            self.alarm = Some(s.now);
            out.report(s.now, s.value.into());
        }
        self.faults = [self.faults[1], Some(s.now)];
        Ok(())
    }
}
