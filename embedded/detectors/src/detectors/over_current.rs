//! The last eight samples of a current add up to more than 600. Gives their sum.

use acel::{Event, Fixed, acel};

use crate::harness::{Detector, Results, Rng, Sample, Step};

pub fn next(rng: &mut Rng, last: Sample) -> Sample {
    last.then(1, 0, rng.below(128))
}

#[derive(Event)]
struct Current {
    milliamps: u16,
}

acel! { query Overload<Current> { Current FILTER Current[total > 600] LET total <- sum(Current.milliamps) LAST 8 } }

pub struct Acel(Overload<Fixed<0>>);

impl Detector for Acel {
    const NEW: Self = Self(Overload::fixed());

    fn step(&mut self, s: Sample, out: &mut Results) -> Step {
        self.0.push(&Current { milliamps: s.value })?.for_each(|m| out.report(s.now, m.Current.total as u32));
        Ok(())
    }
}

pub struct Hand {
    samples: [u16; 8],
    next: u8,
    total: u32,
}

impl Detector for Hand {
    const NEW: Self = Self { samples: [0; 8], next: 0, total: 0 };

    fn step(&mut self, s: Sample, out: &mut Results) -> Step {
        let oldest = core::mem::replace(&mut self.samples[usize::from(self.next & 7)], s.value);
        self.next = self.next.wrapping_add(1);
        self.total = self.total + u32::from(s.value) - u32::from(oldest);
        if self.total > 600 {
            out.report(s.now, self.total);
        }
        Ok(())
    }
}
