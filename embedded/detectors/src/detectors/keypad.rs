//! The keys 1, 3, 7 and 9 are pressed in a row within three seconds. Gives the time that it took.

use acel::{Event, Fixed, WrappingClock, acel};

use crate::harness::{Detector, Results, Rng, Sample, Step};

const CODE: [u8; 4] = [1, 3, 7, 9];

pub fn next(rng: &mut Rng, last: Sample) -> Sample {
    let right = CODE[CODE.iter().position(|&digit| u16::from(digit) == last.value).map_or(0, |at| (at + 1) & 3)];
    let digit = if rng.one_in(3) { rng.below(10) } else { right.into() };
    last.then(150 + rng.below(1400), 0, digit)
}

#[derive(Event)]
struct Key {
    #[acel(time)]
    at: u64,
    digit: u8,
}

acel! {
    query Unlock<Key> {
        Key AS a : Key AS b : Key AS c : Key AS d
        FILTER a[digit == CODE[0]] AND b[digit == CODE[1]] AND c[digit == CODE[2]] AND d[digit == CODE[3]]
        WITHIN 3000
    }
}

pub struct Acel(Unlock<Fixed<4>>, WrappingClock<32>);

impl Detector for Acel {
    const NEW: Self = Self(Unlock::fixed(), WrappingClock::new());

    fn step(&mut self, s: Sample, out: &mut Results) -> Step {
        let key = Key { at: self.1.widen(s.now), digit: s.value as u8 };
        self.0.push(&key)?.for_each(|m| out.report(m.d.at as u32, (m.d.at - m.a.at) as u32));
        Ok(())
    }
}

pub struct Hand {
    start: u32,
    matched: u8,
}

impl Detector for Hand {
    const NEW: Self = Self { start: 0, matched: 0 };

    fn step(&mut self, s: Sample, out: &mut Results) -> Step {
        let digit = s.value as u8;
        if digit == CODE[0] {
            *self = Self { start: s.now, matched: 1 };
        } else if CODE.get(usize::from(self.matched)) == Some(&digit) {
            self.matched += 1;
            if self.matched == 4 && s.since(self.start) <= 3000 {
                out.report(s.now, s.since(self.start));
            }
        } else {
            self.matched = 0;
        }
        Ok(())
    }
}
