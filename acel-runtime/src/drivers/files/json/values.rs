//! Cuts JSON into the texts of its events: lines, the items of an array, or indented objects.
//!
//! Only brackets and quotes are followed here, so an item with bad syntax is one error, and an array
//! takes no more memory than its largest item.

use std::format;
use std::io::Read;
use std::string::ToString;
use std::vec::Vec;

use crate::drivers::files::ReadError;
use crate::drivers::files::input::{GARBLED, Line, Lines, Record};

/// How many spaces after a `[` are passed over to see what it holds.
const MOST_SPACES: usize = 256;

#[derive(Clone, Copy, Default, PartialEq)]
enum State {
    /// An array may begin here.
    #[default]
    Start,
    Lines,
    FirstItem,
    AfterItem,
    AfterComma,
    /// In an item that was too long.
    Skipping,
}

/// Finds the end of one value.
#[derive(Default)]
struct Nesting {
    depth: u64,
    is_in_string: bool,
    is_escaped: bool,
}

impl Nesting {
    /// The length of the rest of the value, if it ends in these bytes.
    fn end(&mut self, bytes: &[u8]) -> Option<usize> {
        for (index, &byte) in bytes.iter().enumerate() {
            if self.is_in_string {
                // No string has a line break in it, so a lost quote spoils only its own line.
                self.is_in_string = byte != b'\n' && (self.is_escaped || byte != b'"');
                self.is_escaped = self.is_in_string && !self.is_escaped && byte == b'\\';
                continue;
            }
            match byte {
                b'"' => self.is_in_string = true,
                b'{' | b'[' => self.depth += 1,
                b',' | b']' if self.depth == 0 => return Some(index),
                b'}' | b']' if self.depth <= 1 => return Some(index + 1),
                b'}' | b']' => self.depth -= 1,
                _ => {}
            }
        }
        None
    }
}

#[derive(Default)]
pub struct Values {
    /// Whether each event is an array itself.
    pub are_lists: bool,
    state: State,
    nesting: Nesting,
    bytes: Vec<u8>,
    /// An object that was not closed has been followed up to this line.
    open_until: u64,
}

#[inline]
fn fill(record: &mut Record, line: &Line<'_>, is_inset: bool) -> Result<(), ReadError> {
    if line.is_garbled {
        let column = line.text.chars().take_while(|&character| character != '\u{FFFD}').count() + 1;
        return Err(ReadError::new(line.number, (!is_inset).then(|| column.to_string()), GARBLED));
    }
    record.clear();
    record.text.push_str(&line.text);
    record.line = line.number;
    record.is_inset = is_inset;
    Ok(())
}

/// The next byte that is not white space, which is not consumed.
fn next_token<R: Read>(lines: &mut Lines<R>) -> Option<u8> {
    loop {
        let bytes = lines.peek(1);
        let spaces = bytes.iter().take_while(|byte| byte.is_ascii_whitespace()).count();
        if spaces == 0 {
            return bytes.first().copied();
        }
        lines.consume(spaces);
    }
}

impl Values {
    #[inline]
    pub fn next<R: Read>(&mut self, lines: &mut Lines<R>, record: &mut Record) -> Option<Result<(), ReadError>> {
        if self.state == State::Lines { self.next_line(lines, record) } else { self.next_item(lines, record) }
    }

    #[inline]
    fn next_line<R: Read>(&mut self, lines: &mut Lines<R>, record: &mut Record) -> Option<Result<(), ReadError>> {
        loop {
            let filled = lines.next_line()?.and_then(|line| fill(record, &line, false));
            if filled.is_err() || record.text.starts_with("{\"") {
                return Some(filled);
            }
            match record.text.trim() {
                "" => {}
                "{" if record.line >= self.open_until => return Some(self.indented(lines, record)),
                _ => return Some(Ok(())),
            }
        }
    }

    /// Adds lines until the object is closed. If it never is, they are given back.
    #[cold]
    fn indented<R: Read>(&mut self, lines: &mut Lines<R>, record: &mut Record) -> Result<(), ReadError> {
        let first_line = record.text.len();
        let limit = lines.limit;
        let mut nesting = Nesting { depth: 1, ..Nesting::default() };
        let mut is_garbled = false;
        lines.bookmark();
        while let Some(Ok(line)) = lines.next_line() {
            self.open_until = line.number;
            is_garbled |= line.is_garbled;
            let start = record.text.len();
            record.text.extend(["\n", &line.text]);
            // An indented object has no other at the margin, so that is a line of its own.
            if record.text.len() > limit || line.text.starts_with('{') {
                break;
            }
            if nesting.end(&record.text.as_bytes()[start..]).is_some() {
                lines.forget_bookmark();
                return if is_garbled { Err(ReadError::new(record.line, None, GARBLED)) } else { Ok(()) };
            }
        }
        lines.rewind();
        record.text.truncate(first_line);
        Err(ReadError::new(record.line, None, format!("the object is not closed within the limit of {limit} bytes")))
    }

    /// `[1, "a"]` on a line is one event, as serde_json reads a struct from it.
    fn begins_array<R: Read>(&self, lines: &mut Lines<R>) -> bool {
        if self.are_lists || next_token(lines) != Some(b'[') {
            return false;
        }
        let mut following = (1..MOST_SPACES).map(|index| lines.peek(index + 1).get(index).copied());
        let first = following.find(|byte| !matches!(byte, Some(b' ' | b'\t')));
        matches!(first.flatten(), None | Some(b'{' | b']' | b'\n' | b'\r'))
    }

    fn next_item<R: Read>(&mut self, lines: &mut Lines<R>, record: &mut Record) -> Option<Result<(), ReadError>> {
        loop {
            let error = |lines: &Lines<R>, cause: &str| Some(Err(ReadError::new(lines.number(), None, cause)));
            match self.state {
                State::Lines => return self.next_line(lines, record),
                State::Start if self.begins_array(lines) => {
                    lines.consume(1);
                    self.state = State::FirstItem;
                }
                State::Start => self.state = State::Lines,
                State::Skipping => {
                    let bytes = lines.peek(1);
                    let (end, length) = (self.nesting.end(bytes), bytes.len());
                    lines.consume(end.unwrap_or(length));
                    if end.is_some() || length == 0 {
                        self.state = State::AfterItem;
                    }
                }
                state => match next_token(lines) {
                    None => return Some(Err(self.cut_short(lines, lines.number()))),
                    Some(b']') => {
                        lines.consume(1);
                        self.state = State::Start;
                        if state == State::AfterComma {
                            return error(lines, "a comma follows the last item of the array");
                        }
                    }
                    Some(b',') => {
                        lines.consume(1);
                        self.state = State::AfterComma;
                        if state != State::AfterItem {
                            return error(lines, "expected an item of the array, found a comma");
                        }
                    }
                    Some(b'}') if state == State::AfterItem => {
                        lines.consume(1);
                        return error(lines, "expected a comma or `]` after an item of the array, found `}`");
                    }
                    Some(_) if state == State::AfterItem => {
                        self.state = State::AfterComma;
                        return error(lines, "expected a comma or `]` after an item of the array");
                    }
                    Some(_) => return Some(self.item(lines, record)),
                },
            }
        }
    }

    fn cut_short<R: Read>(&mut self, lines: &mut Lines<R>, line: u64) -> ReadError {
        self.state = State::Lines;
        lines.take_failure().unwrap_or_else(|| ReadError::new(line, None, "the file ends before the array is closed"))
    }

    fn item<R: Read>(&mut self, lines: &mut Lines<R>, record: &mut Record) -> Result<(), ReadError> {
        let number = lines.number();
        self.nesting = Nesting::default();
        self.bytes.clear();
        loop {
            let bytes = lines.peek(1);
            if bytes.is_empty() {
                return Err(self.cut_short(lines, number));
            }
            let end = self.nesting.end(bytes);
            let length = end.unwrap_or(bytes.len());
            self.bytes.extend_from_slice(&bytes[..length]);
            lines.consume(length);
            self.state = if end.is_some() { State::AfterItem } else { State::Skipping };
            if self.bytes.len() > lines.limit {
                let cause = format!("the item is longer than the limit of {} bytes", lines.limit);
                return Err(ReadError::new(number, None, cause));
            }
            if end.is_some() {
                return fill(record, &lines.to_line(number, &self.bytes), true);
            }
        }
    }
}
