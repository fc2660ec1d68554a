//! One of three tasks has not checked in for more than 500 ms. Gives its last beat, and the task.

use acel::{Event, Fixed, WrappingClock, acel};

use crate::harness::{Detector, Results, Rng, Sample, Step, TICK};

pub fn next(rng: &mut Rng, last: Sample) -> Sample {
    let key = if rng.one_in(2) { TICK } else { rng.below(3) as u8 };
    last.then(rng.below(50), key, 0)
}

#[derive(Event)]
struct Beat {
    #[acel(time)]
    at: u64,
    task: u8,
}

acel! { query Silent<Beat> { Beat ; NOT Beat FOR 500 PARTITION BY task } }

pub struct Acel(Silent<Fixed<5>>, WrappingClock<32>);

impl Detector for Acel {
    const NEW: Self = Self(Silent::fixed(), WrappingClock::new());

    fn step(&mut self, s: Sample, out: &mut Results) -> Step {
        let at = self.1.widen(s.now);
        let found = if s.key == TICK { self.0.advance_to(at) } else { self.0.push(&Beat { at, task: s.key }) };
        found?.for_each(|m| out.report(m.Beat.at as u32, m.Beat.task.into()));
        Ok(())
    }
}

pub struct Hand {
    beats: [Option<u32>; 3],
}

impl Detector for Hand {
    const NEW: Self = Self { beats: [None; 3] };

    fn step(&mut self, s: Sample, out: &mut Results) -> Step {
        for (task, beat) in self.beats.iter_mut().enumerate() {
            if let Some(at) = beat.take_if(|at| s.since(*at) > 500) {
                out.report(at, task as u32);
            }
        }
        if let Some(beat) = self.beats.get_mut(usize::from(s.key)) {
            *beat = Some(s.now);
        }
        Ok(())
    }
}
