//! A converter gives the same value ten times in a row. Gives the value, and counts afresh.

use acel::{Event, Fixed, acel};

use crate::harness::{Detector, Results, Rng, Sample, Step};

pub fn next(rng: &mut Rng, last: Sample) -> Sample {
    let is_stuck = last.value & 15 == 0 && !rng.one_in(12);
    last.then(10, 0, if is_stuck { last.value.into() } else { 2000 + rng.below(64) })
}

#[derive(Event)]
struct Reading {
    raw: u16,
}

acel! { query Stuck<Reading> { Reading:{10} FILTER Reading[same(raw)] CONSUME } }

pub struct Acel(Stuck<Fixed<10>>);

impl Detector for Acel {
    const NEW: Self = Self(Stuck::fixed());

    fn step(&mut self, s: Sample, out: &mut Results) -> Step {
        self.0.push(&Reading { raw: s.value })?.for_each(|_| out.report(s.now, s.value.into()));
        Ok(())
    }
}

pub struct Hand {
    last: u16,
    count: u8,
}

impl Detector for Hand {
    const NEW: Self = Self { last: 0, count: 0 };

    fn step(&mut self, s: Sample, out: &mut Results) -> Step {
        self.count = if s.value == self.last { self.count + 1 } else { 1 };
        self.last = s.value;
        if self.count == 10 {
            self.count = 0;
            out.report(s.now, s.value.into());
        }
        Ok(())
    }
}
