//! A burst of pulses has been over for 50 ms. Gives their number.

use acel::{Event, Fixed, WrappingClock, acel};

use crate::harness::{Detector, Results, Rng, Sample, Step, TICK};

pub fn next(rng: &mut Rng, last: Sample) -> Sample {
    let key = if rng.one_in(2) { TICK } else { 0 };
    last.then(rng.below(30), key, 0)
}

#[derive(Event)]
struct Pulse {
    #[acel(time)]
    at: u64,
}

acel! {
    query Trains<Pulse> { PROJECT Train (AGG Train[pulses <- count(Pulse)] (Pulse:+)) GAP 50 SELECT GREEDY CONSUME }
}

pub struct Acel(Trains<Fixed<0>>, WrappingClock<32>);

impl Detector for Acel {
    const NEW: Self = Self(Trains::fixed(), WrappingClock::new());

    fn step(&mut self, s: Sample, out: &mut Results) -> Step {
        let at = self.1.widen(s.now);
        let found = if s.key == TICK { self.0.advance_to(at) } else { self.0.push(&Pulse { at }) };
        found?.for_each(|m| out.report(s.now, m.Train.pulses as u32));
        Ok(())
    }
}

pub struct Hand {
    last: u32,
    pulses: u32,
}

impl Detector for Hand {
    const NEW: Self = Self { last: 0, pulses: 0 };

    fn step(&mut self, s: Sample, out: &mut Results) -> Step {
        if self.pulses > 0 && s.since(self.last) > 50 {
            out.report(s.now, core::mem::take(&mut self.pulses));
        }
        if s.key != TICK {
            *self = Self { last: s.now, pulses: self.pulses + 1 };
        }
        Ok(())
    }
}
