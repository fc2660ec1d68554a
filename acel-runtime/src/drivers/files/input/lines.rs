//! Numbered lines of text, whatever their ends, from a buffer that can go back to a bookmark.

use std::borrow::Cow;
use std::boxed::Box;
use std::io::Read;
use std::string::String;
use std::vec::Vec;
use std::{format, mem};

use encoding_rs::Encoding;

use super::decode::{Decoded, encoding_for};
use crate::drivers::files::{DEFAULT_LINE_LIMIT, ReadError};

pub const GARBLED: &str =
    "the text is not valid UTF-8, or not in the encoding that was named; name the right one with `encoding`";

const BLOCK: usize = 1 << 16;

pub struct Line<'l> {
    pub number: u64,
    /// Bytes that are not text have become U+FFFD.
    pub text: Cow<'l, str>,
    pub is_garbled: bool,
    /// How the line before it ended.
    pub after: &'static str,
}

enum Input<R> {
    Unread(R),
    Open(Box<Decoded<R>>),
    Ended,
}

#[derive(Clone, Copy, Default)]
struct Position {
    /// In the buffer.
    offset: usize,
    lines_before: u64,
    after_return: bool,
    /// Whether the rest of a line that was too long is still to be passed over.
    is_skipping: bool,
    has_told_failure: bool,
}

pub struct Lines<R> {
    input: Input<R>,
    encoding: Option<&'static Encoding>,
    is_transcoded: bool,
    pub limit: usize,
    buffer: Vec<u8>,
    filled: usize,
    position: Position,
    bookmark: Option<Position>,
    /// Why the input ended early.
    failure: Option<String>,
}

impl<R: Read> Lines<R> {
    pub fn new(reader: R) -> Self {
        Self {
            input: Input::Unread(reader),
            encoding: None,
            is_transcoded: false,
            limit: DEFAULT_LINE_LIMIT,
            buffer: Vec::new(),
            filled: 0,
            position: Position::default(),
            bookmark: None,
            failure: None,
        }
    }

    /// Returns whether the label is known.
    pub fn set_encoding(&mut self, label: &str) -> bool {
        self.encoding = encoding_for(label);
        self.encoding.is_some()
    }

    /// The line of the next byte.
    pub fn number(&self) -> u64 {
        self.position.lines_before + 1
    }

    /// Keeps all input from here on, until `rewind` or `forget_bookmark`.
    pub fn bookmark(&mut self) {
        self.bookmark = Some(self.position);
    }

    pub fn bytes_since_bookmark(&self) -> usize {
        self.bookmark.map_or(0, |bookmark| self.position.offset - bookmark.offset)
    }

    pub fn rewind(&mut self) {
        self.position = self.bookmark.take().unwrap_or(self.position);
    }

    pub fn forget_bookmark(&mut self) {
        self.bookmark = None;
    }

    #[inline]
    fn unread(&self) -> &[u8] {
        &self.buffer[self.position.offset..self.filled]
    }

    /// At least `least` bytes that are not consumed yet, or all that are left.
    pub fn peek(&mut self, least: usize) -> &[u8] {
        while self.unread().len() < least && self.fill() {}
        self.unread()
    }

    /// Passes over bytes that `peek` gave, and counts their lines.
    pub fn consume(&mut self, length: usize) {
        let position = &mut self.position;
        for &byte in &self.buffer[position.offset..][..length] {
            position.lines_before += u64::from(byte == b'\r' || (byte == b'\n' && !position.after_return));
            position.after_return = byte == b'\r';
        }
        position.offset += length;
    }

    /// Once the bytes have run out, gives the error that ended them, once.
    pub fn take_failure(&mut self) -> Option<ReadError> {
        let cause = self.failure.as_ref().filter(|_| !self.position.has_told_failure)?;
        let error = ReadError::new(self.number(), None, cause);
        self.position.has_told_failure = true;
        self.position.offset = self.filled;
        Some(error)
    }

    /// Reads once, and returns whether there is more.
    #[cold]
    fn fill(&mut self) -> bool {
        self.make_room();
        let reader = match mem::replace(&mut self.input, Input::Ended) {
            Input::Unread(reader) => Decoded::open(reader, self.encoding).map(Box::new),
            Input::Open(reader) => Ok(reader),
            Input::Ended => return false,
        };
        match reader.and_then(|mut reader| Ok((reader.read(&mut self.buffer[self.filled..])?, reader))) {
            Ok((0, _)) => {}
            Ok((length, reader)) => {
                self.filled += length;
                self.is_transcoded = reader.is_transcoded;
                self.input = Input::Open(reader);
            }
            Err(error) => self.failure = Some(format!("the input cannot be read: {error}")),
        }
        matches!(self.input, Input::Open(_))
    }

    /// Frees at least as much as it moves, so that each byte is moved a few times at most.
    fn make_room(&mut self) {
        if self.buffer.len() - self.filled >= BLOCK / 2 {
            return;
        }
        let spent = self.bookmark.unwrap_or(self.position).offset;
        self.buffer.copy_within(spent..self.filled, 0);
        self.filled -= spent;
        self.position.offset -= spent;
        if let Some(bookmark) = &mut self.bookmark {
            bookmark.offset = 0;
        }
        self.buffer.resize(self.buffer.len().max(2 * self.filled + BLOCK), 0);
    }

    /// The length of the line that begins here. It stops looking once that is over the limit.
    #[inline]
    fn find_end(&mut self) -> Option<usize> {
        let mut searched = 0;
        loop {
            if let Some(end) = memchr::memchr2(b'\n', b'\r', &self.unread()[searched..]) {
                return Some(searched + end);
            }
            searched = self.unread().len();
            if searched > self.limit || !self.fill() {
                return None;
            }
        }
    }

    #[inline]
    fn pass_line(&mut self, length: usize) {
        self.position.after_return = self.unread()[length] == b'\r';
        self.position.offset += length + 1;
        self.position.lines_before += 1;
    }

    #[cold]
    fn skip_long_line(&mut self) {
        self.position.is_skipping = false;
        while !self.peek(1).is_empty() {
            match self.find_end() {
                Some(length) => return self.pass_line(length),
                None => self.position.offset = self.filled,
            }
        }
    }

    #[inline]
    pub fn next_line(&mut self) -> Option<Result<Line<'_>, ReadError>> {
        if self.position.is_skipping {
            self.skip_long_line();
        }
        // The second byte of a CRLF is looked for only now, since a pipe may not have had it.
        let mut after = "\n";
        if mem::take(&mut self.position.after_return) {
            after = if self.peek(1).starts_with(b"\n") { "\r\n" } else { "\r" };
            self.position.offset += after.len() - 1;
        }
        let number = self.number();
        let end = self.find_end();
        let length = end.unwrap_or(self.unread().len());
        if length > self.limit {
            self.position.is_skipping = true;
            let cause = format!("the line is longer than the limit of {} bytes", self.limit);
            return Some(Err(ReadError::new(number, None, cause)));
        }
        let start = self.position.offset;
        match end {
            Some(_) => self.pass_line(length),
            None if length == 0 || self.failure.is_some() => return self.take_failure().map(Err),
            None => self.position.offset = self.filled,
        }
        // Files that were joined end to end have a mark at each seam.
        let mut bytes = &self.buffer[start..start + length];
        while let Some(rest) = bytes.strip_prefix("\u{FEFF}".as_bytes()) {
            bytes = rest;
        }
        Some(Ok(Line { after, ..self.to_line(number, bytes) }))
    }

    #[inline]
    pub fn to_line<'l>(&self, number: u64, bytes: &'l [u8]) -> Line<'l> {
        let (text, is_garbled) = match simdutf8::basic::from_utf8(bytes) {
            Ok(text) => (Cow::Borrowed(text), self.is_transcoded && text.contains('\u{FFFD}')),
            Err(_) => (String::from_utf8_lossy(bytes), true),
        };
        Line { number, text, is_garbled, after: "" }
    }
}
