//! A reply comes within 200 ms of the latest request. Gives the time between the two.

use acel::{Event, Fixed, WrappingClock, acel};

use crate::harness::{Detector, Results, Rng, Sample, Step};

pub fn next(rng: &mut Rng, last: Sample) -> Sample {
    last.then(rng.below(300), 0, rng.below(2))
}

#[derive(Event)]
enum Bus {
    Request {
        #[acel(time)]
        at: u64,
    },
    Reply {
        #[acel(time)]
        at: u64,
    },
}

acel! { query Answered<Bus> { Request ; Reply WITHIN 200 SELECT LAST CONSUME } }

pub struct Acel(Answered<Fixed<0>>, WrappingClock<32>);

impl Detector for Acel {
    const NEW: Self = Self(Answered::fixed(), WrappingClock::new());

    fn step(&mut self, s: Sample, out: &mut Results) -> Step {
        let at = self.1.widen(s.now);
        let frame = if s.value == 0 { Bus::Request { at } } else { Bus::Reply { at } };
        self.0.push(&frame)?.for_each(|m| out.report(s.now, (m.Reply.at - m.Request.at) as u32));
        Ok(())
    }
}

pub struct Hand {
    request: Option<u32>,
}

impl Detector for Hand {
    const NEW: Self = Self { request: None };

    fn step(&mut self, s: Sample, out: &mut Results) -> Step {
        if s.value == 0 {
            self.request = Some(s.now);
        } else if let Some(at) = self.request.take().filter(|&at| s.since(at) <= 200) {
            out.report(s.now, s.since(at));
        }
        Ok(())
    }
}
