//! A polled pin has had its other level for five samples in a row. Gives that level.

use acel::{Event, Fixed, acel};

use crate::harness::{Detector, Results, Rng, Sample, Step};

pub fn next(rng: &mut Rng, last: Sample) -> Sample {
    last.then(1, 0, u32::from(last.value) ^ u32::from(rng.one_in(8)))
}

#[derive(Event)]
struct Pin {
    level: u8,
}

acel! {
    query Debounced<Pin> {
        Pin FILTER Pin[(highs == 5 && (is_null(settled) || settled == 0)) || (highs == 0 && settled == 1)]
        LET highs <- sum(Pin.level) LAST 5, settled <- lag(Pin[highs == 0 || highs == 5].level)
    }
}

pub struct Acel(Debounced<Fixed<6>>);

impl Detector for Acel {
    const NEW: Self = Self(Debounced::fixed());

    fn step(&mut self, s: Sample, out: &mut Results) -> Step {
        self.0.push(&Pin { level: s.value as u8 })?.for_each(|m| out.report(s.now, m.Pin.level.into()));
        Ok(())
    }
}

pub struct Hand {
    history: u8,
    is_high: bool,
}

impl Detector for Hand {
    const NEW: Self = Self { history: 0, is_high: false };

    fn step(&mut self, s: Sample, out: &mut Results) -> Step {
        self.history = (self.history << 1 | s.value as u8) & 0b11111;
        if self.history == if self.is_high { 0 } else { 0b11111 } {
            self.is_high = !self.is_high;
            out.report(s.now, self.is_high.into());
        }
        Ok(())
    }
}
