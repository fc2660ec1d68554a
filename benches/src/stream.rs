//! The streams of the benchmarks.

use std::hint::black_box;

#[derive(Clone, Copy, acel::Event, serde::Serialize, serde::Deserialize)]
pub enum Ev {
    A { id: u32, price: u32 },
    B { id: u32, price: u32 },
    C { id: u32, price: u32 },
    Noise { id: u32, price: u32 },
    Never { id: u32, price: u32 },
}

/// A, B and C are a tenth of the stream each. `key` turns a position and a random number into an id.
pub fn stream(seed: u64, length: usize, key: impl Fn(usize, u32) -> u32) -> Vec<Ev> {
    let mut state = seed;
    let mut random = move || {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (state >> 33) as u32
    };
    let kinds = black_box(10);
    (0..length)
        .map(|at| match (random() % kinds, key(at, random()), 1 + random() % 1000) {
            (0, id, price) => Ev::A { id, price },
            (1, id, price) => Ev::B { id, price },
            (2, id, price) => Ev::C { id, price },
            (10, id, price) => Ev::Never { id, price },
            (_, id, price) => Ev::Noise { id, price },
        })
        .collect()
}

/// Consumes matches in any order.
#[derive(Debug, Default, PartialEq)]
pub struct Tally {
    pub matches: u64,
    pub checksum: u64,
}

impl Tally {
    #[inline(always)]
    pub fn add(&mut self, start: u64, end: u64, value: u64) {
        self.matches += 1;
        self.checksum = self.checksum.wrapping_add(black_box(start ^ (end << 20) ^ (value << 40)));
    }
}

/// The same events as a struct with a timestamp and strings.
#[derive(acel::Event)]
pub struct Named {
    #[acel(time)]
    pub time: u64,
    pub kind: u8,
    pub user: String,
    pub page: String,
    pub price: u32,
}

impl Ev {
    #[inline(always)]
    pub fn parts(&self) -> (u8, u32, u32) {
        match *self {
            Self::A { id, price } => (0, id, price),
            Self::B { id, price } => (1, id, price),
            Self::C { id, price } => (2, id, price),
            Self::Noise { id, price } | Self::Never { id, price } => (3, id, price),
        }
    }
}

/// Three events share each timestamp.
pub fn named(events: &[Ev]) -> Vec<Named> {
    let name = |(at, (kind, id, price)): (u64, _)| Named {
        time: at / 3,
        kind,
        user: format!("user-{id:08}"),
        page: format!("/item/{price}"),
        price,
    };
    (0u64..).zip(events.iter().map(Ev::parts)).map(name).collect()
}
