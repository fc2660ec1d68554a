//! One of four channels rises by more than 40 from one sample to the next. Gives the channel and the rise.

use acel::{Event, Fixed, acel};

use crate::harness::{Detector, Results, Rng, Sample, Step};

pub fn next(rng: &mut Rng, last: Sample) -> Sample {
    last.then(5, rng.below(4) as u8, rng.below(64))
}

#[derive(Event)]
struct Reading {
    channel: u8,
    raw: u16,
}

acel! {
    query Rise<Reading> {
        Reading AS before : Reading AS after FILTER after[raw > before.raw + 40] PARTITION BY channel
    }
}

pub struct Acel(Rise<Fixed<4>>);

impl Detector for Acel {
    const NEW: Self = Self(Rise::fixed());

    fn step(&mut self, s: Sample, out: &mut Results) -> Step {
        let found = self.0.push(&Reading { channel: s.key, raw: s.value })?;
        found.for_each(|m| out.report(m.after.channel.into(), (m.after.raw - m.before.raw).into()));
        Ok(())
    }
}

pub struct Hand {
    last: [Option<u16>; 4],
}

impl Detector for Hand {
    const NEW: Self = Self { last: [None; 4] };

    fn step(&mut self, s: Sample, out: &mut Results) -> Step {
        let before = self.last.get_mut(usize::from(s.key)).and_then(|last| last.replace(s.value));
        if let Some(before) = before.filter(|before| s.value > before + 40) {
            out.report(s.key.into(), (s.value - before).into());
        }
        Ok(())
    }
}
