//! The secret of a hash table that a stream fills.

use core::hash::Hasher as _;

use foldhash::SharedSeed;

use super::value::Hasher;

/// Both of foldhash's seeds. It multiplies an input by the shared one, so if that were known, one
/// value of an attribute would make all keys collide whatever the other is.
#[derive(Clone, Copy)]
pub struct Seed {
    own: u64,
    shared: &'static SharedSeed,
}

impl Seed {
    /// For `const` constructors, and for hashes that must agree between processes.
    /// With 0 for its own part, all keys that begin with a zero would collide.
    pub const PUBLIC: Self = Self { own: 0x082e_fa98_ec4e_6c89, shared: SharedSeed::global_fixed() };

    #[cfg(feature = "alloc")]
    pub fn random() -> Self {
        use core::hash::BuildHasher;

        Self { own: foldhash::fast::RandomState::default().hash_one(0), shared: SharedSeed::global_random() }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn hash(self, feed: impl FnOnce(&mut Hasher)) -> u32 {
        let mut hasher = Hasher::with_seed(self.own, self.shared);
        feed(&mut hasher);
        hasher.finish() as u32
    }
}

/// Where a table keeps its seed.
pub trait Secret: Copy {
    const PUBLIC: Self;

    fn keep(seed: Seed) -> Self;
    fn seed(self) -> Seed;
}

impl Secret for Seed {
    const PUBLIC: Self = Self::PUBLIC;

    fn keep(seed: Seed) -> Self {
        seed
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn seed(self) -> Seed {
        self
    }
}

/// Fixed storage always has the public seed, and spends no memory on it.
#[derive(Clone, Copy)]
pub struct Public;

impl Secret for Public {
    const PUBLIC: Self = Self;

    fn keep(_: Seed) -> Self {
        Self
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn seed(self) -> Seed {
        Seed::PUBLIC
    }
}
