//! Three knocks come within two seconds, and are then used up. Gives the time of the third.

use acel::{Event, Fixed, WrappingClock, acel};

use crate::harness::{Detector, Results, Rng, Sample, Step};

pub fn next(rng: &mut Rng, last: Sample) -> Sample {
    last.then(rng.below(2400), 0, 0)
}

#[derive(Event)]
struct Knock {
    #[acel(time)]
    at: u64,
}

acel! { query Knocks<Knock> { Knock{3} WITHIN 2000 SELECT FIRST CONSUME } }

pub struct Acel(Knocks<Fixed<0>>, WrappingClock<32>);

impl Detector for Acel {
    const NEW: Self = Self(Knocks::fixed(), WrappingClock::new());

    fn step(&mut self, s: Sample, out: &mut Results) -> Step {
        self.0.push(&Knock { at: self.1.widen(s.now) })?.for_each(|_| out.report(s.now, 0));
        Ok(())
    }
}

pub struct Hand {
    knocks: [Option<u32>; 2],
}

impl Detector for Hand {
    const NEW: Self = Self { knocks: [None; 2] };

    fn step(&mut self, s: Sample, out: &mut Results) -> Step {
        if self.knocks[0].is_some_and(|at| s.since(at) <= 2000) {
            *self = Self::NEW;
            out.report(s.now, 0);
        } else {
            self.knocks = [self.knocks[1], Some(s.now)];
        }
        Ok(())
    }
}
