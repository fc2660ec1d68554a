//! A spell above 80 degrees has ended. Gives its length and its peak.

use acel::{Event, Fixed, acel};

use crate::harness::{Detector, Results, Rng, Sample, Step};

pub fn next(rng: &mut Rng, last: Sample) -> Sample {
    last.then(100, 0, (u32::from(last.value) + rng.below(7)).clamp(70, 95) - 3)
}

#[derive(Event)]
struct Reading {
    celsius: u16,
}

acel! {
    query HotSpell<Reading> {
        PROJECT Spell (
            AGG Spell[length <- count(Reading), peak <- max(Reading.celsius)] (Reading:+ FILTER Reading[celsius > 80])
        )
        SELECT GREEDY CONSUME
    }
}

pub struct Acel(HotSpell<Fixed<0>>);

impl Detector for Acel {
    const NEW: Self = Self(HotSpell::fixed());

    fn step(&mut self, s: Sample, out: &mut Results) -> Step {
        self.0
            .push(&Reading { celsius: s.value })?
            .for_each(|m| out.report(m.Spell.length as u32, m.Spell.peak.into()));
        Ok(())
    }
}

pub struct Hand {
    length: u32,
    peak: u16,
}

impl Detector for Hand {
    const NEW: Self = Self { length: 0, peak: 0 };

    fn step(&mut self, s: Sample, out: &mut Results) -> Step {
        if s.value > 80 {
            *self = Self { length: self.length + 1, peak: self.peak.max(s.value) };
        } else if self.length > 0 {
            out.report(self.length, self.peak.into());
            *self = Self::NEW;
        }
        Ok(())
    }
}
