//! A button goes down twice within 400 ms. Gives the time between the two.

use acel::{Event, Fixed, WrappingClock, acel};

use crate::harness::{Detector, Results, Rng, Sample, Step};

pub fn next(rng: &mut Rng, last: Sample) -> Sample {
    last.then(30 + rng.below(450), 0, (last.value == 0).into())
}

#[derive(Event)]
enum Button {
    Down {
        #[acel(time)]
        at: u64,
    },
    Up {
        #[acel(time)]
        at: u64,
    },
}

acel! { query DoubleClick<Button> { Down AS first : Up : Down AS second WITHIN 400 CONSUME } }

pub struct Acel(DoubleClick<Fixed<3>>, WrappingClock<32>);

impl Detector for Acel {
    const NEW: Self = Self(DoubleClick::fixed(), WrappingClock::new());

    fn step(&mut self, s: Sample, out: &mut Results) -> Step {
        let at = self.1.widen(s.now);
        let edge = if s.value != 0 { Button::Down { at } } else { Button::Up { at } };
        self.0.push(&edge)?.for_each(|m| out.report(m.second.at as u32, (m.second.at - m.first.at) as u32));
        Ok(())
    }
}

pub struct Hand {
    first: Option<u32>,
}

impl Detector for Hand {
    const NEW: Self = Self { first: None };

    fn step(&mut self, s: Sample, out: &mut Results) -> Step {
        if s.value != 0 {
            match self.first.take() {
                Some(first) if s.since(first) <= 400 => out.report(s.now, s.since(first)),
                _ => self.first = Some(s.now),
            }
        }
        Ok(())
    }
}
