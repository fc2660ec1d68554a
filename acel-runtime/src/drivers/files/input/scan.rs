//! Searches eight bytes at a time. Cells are too short for `memchr` to earn back the cost of a call.

const LOW_BITS: u64 = u64::from_ne_bytes([0x7F; 8]);

/// The bytes that matched, as their top bits. It iterates over their positions.
#[derive(Clone, Copy)]
pub struct Matches(u64);

impl Iterator for Matches {
    type Item = usize;

    #[inline]
    fn next(&mut self) -> Option<usize> {
        let position = (self.0 != 0).then(|| self.0.trailing_zeros() as usize / 8)?;
        self.0 &= self.0 - 1;
        Some(position)
    }
}

impl std::ops::BitOr for Matches {
    type Output = Self;

    #[inline]
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

#[derive(Clone, Copy)]
pub struct Word(u64);

impl Word {
    /// The first eight bytes. Those that are lacking match nothing.
    #[inline]
    pub fn at(bytes: &[u8], start: usize) -> Self {
        if let Some(word) = bytes[start..].first_chunk() {
            return Self(u64::from_le_bytes(*word));
        }
        let length = bytes.len() - start;
        let word = match bytes.last_chunk() {
            Some(last) => u64::from_le_bytes(*last).checked_shr(8 * (8 - length as u32)).unwrap_or(0),
            None => bytes[start..].iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte)),
        };
        Self(word | u64::MAX << (8 * length))
    }

    #[inline]
    pub fn equal_to(self, ascii: u8) -> Matches {
        Self(self.0 ^ u64::from_ne_bytes([ascii; 8])).below(1)
    }

    /// Adding `0x80 - bound` carries into a byte's top bit unless the byte is below the bound.
    #[inline]
    pub fn below(self, bound: u8) -> Matches {
        let raised = (self.0 & LOW_BITS) + u64::from_ne_bytes([0x80 - bound; 8]);
        Matches(!(raised | self.0 | LOW_BITS))
    }
}
