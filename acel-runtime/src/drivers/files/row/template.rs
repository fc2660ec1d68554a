//! Splits a flat JSON object that is written like an earlier one.
//!
//! A program writes the same text between the values of each line: `{"id":`, `,"x":` and `}`. If a
//! line has that text, with simple values between, it is valid JSON with the same keys. Anything
//! else is left to serde_json, which takes several times as long to split an object.

use std::boxed::Box;
use std::vec::Vec;

use crate::drivers::files::input::{Form, Span, Word};

pub struct Template {
    /// The text before each value.
    before: Vec<Literal>,
    end: Literal,
}

/// Text that is compared in one step if it is short.
struct Literal {
    bytes: Box<[u8]>,
    /// The first 16 bytes, and which of their bits count.
    head: u128,
    mask: u128,
}

impl Literal {
    fn new(bytes: &[u8]) -> Self {
        let pack = |packed: u128, byte: u8| packed << 8 | u128::from(byte);
        let first = bytes.iter().take(16).rev();
        let head = first.clone().copied().fold(0, pack);
        Self { bytes: bytes.into(), head, mask: first.map(|_| 0xFF).fold(0, pack) }
    }

    #[inline]
    fn begins(&self, text: &[u8]) -> bool {
        match text.first_chunk() {
            Some(head) if self.bytes.len() <= 16 => u128::from_le_bytes(*head) & self.mask == self.head,
            _ => text.starts_with(&self.bytes),
        }
    }
}

impl Template {
    pub fn of(text: &str, values: &[Span]) -> Self {
        let mut start = 0;
        let before =
            |value: &Span| Literal::new(&text.as_bytes()[std::mem::replace(&mut start, value.end)..value.start]);
        let before = values.iter().map(before).collect();
        Self { before, end: Literal::new(&text.as_bytes()[start..]) }
    }

    pub fn bytes(&self) -> usize {
        self.before.iter().chain([&self.end]).map(|text| text.bytes.len()).sum()
    }

    /// Returns whether the text fits, and only then are the values complete.
    pub fn split(&self, text: &str, values: &mut Vec<Span>) -> bool {
        let bytes = text.as_bytes();
        let mut end = 0;
        values.clear();
        for before in &self.before {
            if !before.begins(&bytes[end..]) {
                return false;
            }
            let Some(value) = simple_value(bytes, end + before.bytes.len()) else { return false };
            end = value.end;
            values.push(value);
        }
        match (&bytes[end..], &*self.end.bytes) {
            ([last], [expected]) => last == expected,
            (rest, expected) => rest == expected,
        }
    }
}

#[inline]
fn simple_value(bytes: &[u8], start: usize) -> Option<Span> {
    let word = |word: &[u8]| bytes[start..].starts_with(word).then_some(start + word.len());
    let end = match bytes.get(start)? {
        b'"' => return string_end(bytes, start + 1).map(|end| Span { start, end, form: Form::JsonString }),
        b'n' => word(b"null"),
        b't' => word(b"true"),
        b'f' => word(b"false"),
        first => number_end(bytes, start + usize::from(*first == b'-')),
    };
    end.map(|end| Span { start, end, form: Form::Json })
}

/// Of a string without escapes.
#[inline]
fn string_end(bytes: &[u8], mut start: usize) -> Option<usize> {
    while start < bytes.len() {
        let word = Word::at(bytes, start);
        if let Some(position) = (word.equal_to(b'"') | word.equal_to(b'\\') | word.below(b' ')).next() {
            return (bytes[start + position] == b'"').then_some(start + position + 1);
        }
        start += 8;
    }
    None
}

/// Of a number without an exponent.
#[inline]
fn number_end(bytes: &[u8], start: usize) -> Option<usize> {
    let digits_end = |start: usize| {
        let length = bytes[start..].iter().take_while(|byte| byte.is_ascii_digit()).count();
        (length > 0).then_some(start + length)
    };
    let end = digits_end(start).filter(|&end| bytes[start] != b'0' || end == start + 1)?;
    if bytes.get(end) == Some(&b'.') { digits_end(end + 1) } else { Some(end) }
}
