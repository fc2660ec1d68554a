//! The smallest pieces of a date or a time.

/// The text that is still to be parsed. A copy is a place to come back to.
#[derive(Clone, Copy)]
pub struct Cursor<'t>(pub &'t str);

impl<'t> Cursor<'t> {
    /// Runs a parser, and consumes nothing if it fails.
    #[inline]
    pub fn attempt<T>(&mut self, parser: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let mut copy = *self;
        let parsed = parser(&mut copy)?;
        *self = copy;
        Some(parsed)
    }

    /// The bytes that pass must be ASCII.
    #[inline]
    pub fn run(&mut self, passes: impl Fn(u8) -> bool) -> &'t str {
        let (run, rest) = self.0.split_at(self.0.bytes().take_while(|&byte| passes(byte)).count());
        self.0 = rest;
        run
    }

    #[inline]
    pub fn digits(&mut self) -> &'t str {
        self.run(|byte| byte.is_ascii_digit())
    }

    pub fn word(&mut self) -> &'t str {
        self.run(|byte| byte.is_ascii_alphabetic())
    }

    /// A number of one or two digits.
    #[inline]
    pub fn small(&mut self) -> Option<i8> {
        let digits = self.digits();
        matches!(digits.len(), 1 | 2).then(|| value(digits) as i8)
    }

    #[inline]
    pub fn one_of(&mut self, bytes: &[u8]) -> Option<u8> {
        let byte = self.0.bytes().next().filter(|first| bytes.iter().any(|byte| byte == first))?;
        self.0 = &self.0[1..];
        Some(byte)
    }

    #[inline]
    pub fn skip(&mut self, prefix: &str) -> bool {
        self.0.strip_prefix(prefix).map(|rest| self.0 = rest).is_some()
    }

    /// Some systems put a narrow space that does not break before `PM`.
    #[inline]
    pub fn spaces(&mut self) -> bool {
        let length = self.0.len();
        self.0 = self.0.trim_start();
        self.0.len() < length
    }

    /// The position of the name that this word is, or is the first three or four letters of.
    pub fn name(&mut self, names: &[&str]) -> Option<usize> {
        self.attempt(|cursor| {
            let word = Some(cursor.word()).filter(|word| word.len() >= 3)?;
            let begins = |name: &&str| name.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word));
            names.iter().position(begins).filter(|&position| word.len() <= 5 || word.len() == names[position].len())
        })
    }
}

/// Of at most nine digits.
#[inline]
pub fn value(digits: &str) -> i32 {
    digits.bytes().fold(0, |value, digit| value * 10 + i32::from(digit - b'0'))
}

/// The first `places` digits of a fraction, as a whole number.
pub fn scaled(fraction: &str, places: usize) -> i32 {
    let kept = &fraction[..fraction.len().min(places)];
    value(kept) * 10_i32.pow((places - kept.len()) as u32)
}
