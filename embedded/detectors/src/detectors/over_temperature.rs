//! The temperature rises above 80, and has been below 70 since the last alarm. Gives the temperature.

use acel::{Event, Fixed, acel};

use crate::harness::{Detector, Results, Rng, Sample, Step};

pub fn next(rng: &mut Rng, last: Sample) -> Sample {
    last.then(100, 0, (u32::from(last.value) + rng.below(7)).clamp(58, 88) - 3)
}

#[derive(Event)]
struct Reading {
    celsius: i16,
}

acel! {
    query Overheats<Reading> {
        Reading FILTER Reading[celsius > 80 && (is_null(extreme) || extreme < 70)]
        LET extreme <- lag(Reading[celsius < 70 || celsius > 80].celsius)
    }
}

pub struct Acel(Overheats<Fixed<2>>);

impl Detector for Acel {
    const NEW: Self = Self(Overheats::fixed());

    fn step(&mut self, s: Sample, out: &mut Results) -> Step {
        self.0.push(&Reading { celsius: s.value as i16 })?.for_each(|m| out.report(s.now, m.Reading.celsius as u32));
        Ok(())
    }
}

pub struct Hand {
    is_hot: bool,
}

impl Detector for Hand {
    const NEW: Self = Self { is_hot: false };

    fn step(&mut self, s: Sample, out: &mut Results) -> Step {
        let celsius = s.value as i16;
        if celsius < 70 {
            self.is_hot = false;
        } else if celsius > 80 && !self.is_hot {
            self.is_hot = true;
            out.report(s.now, celsius as u32);
        }
        Ok(())
    }
}
