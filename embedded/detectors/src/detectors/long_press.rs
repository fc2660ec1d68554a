//! A button stays down for more than a second. Gives the time at which it went down.

use acel::{Event, Fixed, WrappingClock, acel};

use crate::harness::{Detector, Results, Rng, Sample, Step, TICK};

pub fn next(rng: &mut Rng, last: Sample) -> Sample {
    let is_edge = rng.one_in(4);
    last.then(rng.below(500), if is_edge { 0 } else { TICK }, u32::from(last.value) ^ u32::from(is_edge))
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

acel! { query LongPress<Button> { Down ; NOT Up FOR 1000 } }

pub struct Acel(LongPress<Fixed<1>>, WrappingClock<32>);

impl Detector for Acel {
    const NEW: Self = Self(LongPress::fixed(), WrappingClock::new());

    fn step(&mut self, s: Sample, out: &mut Results) -> Step {
        let at = self.1.widen(s.now);
        let edge = if s.value != 0 { Button::Down { at } } else { Button::Up { at } };
        let found = if s.key == TICK { self.0.advance_to(at) } else { self.0.push(&edge) };
        found?.for_each(|m| out.report(m.Down.at as u32, 0));
        Ok(())
    }
}

pub struct Hand {
    down: Option<u32>,
}

impl Detector for Hand {
    const NEW: Self = Self { down: None };

    fn step(&mut self, s: Sample, out: &mut Results) -> Step {
        if let Some(at) = self.down.take_if(|at| s.since(*at) > 1000) {
            out.report(at, 0);
        }
        if s.key != TICK {
            self.down = (s.value != 0).then_some(s.now);
        }
        Ok(())
    }
}
