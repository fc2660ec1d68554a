//! A line to its cells.
//!
//! Csv-core reads each cell with doubled quotes or line breaks. It forgives everything and does not
//! tell which cells had quotes, so simple cells, padding and the check for stray quotes are done here.

use std::boxed::Box;
use std::string::String;
use std::vec::Vec;

use csv_core::{ReadFieldResult, Reader, ReaderBuilder};

use crate::drivers::files::input::{Form, Record, Span, Word};

/// A wrong quote, with the number of its column.
#[derive(Clone, Copy)]
pub enum BadQuote {
    /// The next line may close it.
    Open(usize),
    Stray(usize),
}

#[inline(always)]
fn trimmed(line: &str, start: usize, end: usize) -> Span {
    let is_visible = |byte: Option<&u8>| byte.is_none_or(u8::is_ascii_graphic);
    let cell = &line.as_bytes()[start..end];
    if is_visible(cell.first()) && is_visible(cell.last()) {
        return Span { start, end, form: Form::Bare };
    }
    Span::of(line[start..end].trim(), line, Form::Bare)
}

pub struct Splitter {
    pub delimiter: u8,
    /// Cells beyond these are only counted.
    pub most_cells: usize,
    /// The number of cells in the row.
    pub count: usize,
    /// The same, without the empty ones at the end.
    pub filled: usize,
    /// Built for the first quote, as that takes as long as a hundred rows.
    reader: Option<Box<Reader>>,
    /// The quoted cell that is being read is `content[..written]`, from `read` bytes of input.
    content: Vec<u8>,
    written: usize,
    read: usize,
}

impl Splitter {
    pub fn new(delimiter: u8, most_cells: usize) -> Self {
        Self { delimiter, most_cells, count: 0, filled: 0, reader: None, content: Vec::new(), written: 0, read: 0 }
    }

    #[inline]
    pub fn begin(&mut self, record: &mut Record) {
        record.clear();
        self.count = 0;
        self.filled = 0;
    }

    #[inline]
    pub fn split(&mut self, line: &str, record: &mut Record) -> Result<(), BadQuote> {
        self.begin(record);
        if self.delimiter != b' ' && self.bare_cells(line, record) {
            return Ok(());
        }
        self.begin(record);
        self.cells(line, record)
    }

    /// The quick way for a line without quotes. It returns whether the line is one.
    fn bare_cells(&mut self, line: &str, record: &mut Record) -> bool {
        let mut start = 0;
        let mut offset = 0;
        while offset < line.len() {
            let word = Word::at(line.as_bytes(), offset);
            if word.equal_to(b'"').next().is_some() {
                return false;
            }
            for end in word.equal_to(self.delimiter).map(|position| offset + position) {
                self.push(trimmed(line, start, end), record);
                start = end + 1;
            }
            offset += 8;
        }
        self.push(trimmed(line, start, line.len()), record);
        record.text.push_str(line);
        true
    }

    /// Goes on after `BadQuote::Open`, with the end of the last line and the next line.
    pub fn resume(&mut self, line_end: &str, line: &str, record: &mut Record) -> Result<(), BadQuote> {
        self.feed(line_end.as_bytes());
        match self.quoted(line, record)? {
            Some(rest) => self.cells(rest, record),
            None => Ok(()),
        }
    }

    #[inline]
    pub fn push(&mut self, span: Span, record: &mut Record) {
        self.count += 1;
        if span.start < span.end {
            self.filled = self.count;
        }
        if self.count <= self.most_cells {
            record.cells.push(span);
        }
    }

    #[inline]
    fn is_padding(&self, byte: u8) -> bool {
        byte == b' ' || (byte == b'\t' && self.delimiter != b'\t')
    }

    fn cells(&mut self, line: &str, record: &mut Record) -> Result<(), BadQuote> {
        let base = record.text.len();
        record.text.push_str(line);
        let mut rest = line;
        loop {
            rest = &rest[rest.bytes().take_while(|&byte| self.is_padding(byte)).count()..];
            let start = line.len() - rest.len();
            if let Some(length) = self.simply_quoted(rest) {
                self.push(Span { start: base + start + 1, end: base + start + 1 + length, form: Form::Quoted }, record);
                let Some(after) = rest.get(length + 3..) else { return Ok(()) };
                rest = after;
                continue;
            }
            if rest.starts_with('"') {
                self.reader.iter_mut().for_each(|reader| reader.reset());
                self.written = 0;
                self.read = 0;
                let Some(after) = self.quoted(rest, record)? else { return Ok(()) };
                rest = after;
                continue;
            }
            let end = rest.bytes().position(|byte| byte == self.delimiter);
            let cell = trimmed(line, start, start + end.unwrap_or(rest.len()));
            self.push(Span { start: base + cell.start, end: base + cell.end, ..cell }, record);
            let Some(end) = end else { return Ok(()) };
            rest = &rest[end + 1..];
        }
    }

    /// The length of what is between two quotes, if the cell ends with the second.
    #[inline]
    fn simply_quoted(&self, text: &str) -> Option<usize> {
        let inside = text.as_bytes().strip_prefix(b"\"")?;
        let length = inside.iter().position(|&byte| byte == b'"')?;
        inside.get(length + 1).is_none_or(|&next| next == self.delimiter).then_some(length)
    }

    /// Returns how much it read, if the cell ended.
    fn feed(&mut self, input: &[u8]) -> Option<usize> {
        // To csv-core, no input is the end of the file.
        if input.is_empty() {
            return None;
        }
        self.content.resize(self.content.len().max(self.written + input.len() + 1), 0);
        let reader =
            self.reader.get_or_insert_with(|| Box::new(ReaderBuilder::new().delimiter(self.delimiter).build()));
        let (result, read, written) = reader.read_field(input, &mut self.content[self.written..]);
        self.written += written;
        self.read += read;
        matches!(result, ReadFieldResult::Field { .. }).then_some(read)
    }

    /// Reads a quoted cell, and returns what follows its delimiter, if it has one.
    fn quoted<'l>(&mut self, text: &'l str, record: &mut Record) -> Result<Option<&'l str>, BadQuote> {
        let column = self.count + 1;
        let ended = self.feed(text.as_bytes());
        if ended.is_none() && self.feed(b"\n").is_none() {
            // The line's true end takes the place of this one.
            self.written -= 1;
            self.read -= 1;
            return Err(BadQuote::Open(column));
        }
        let raw = &text.as_bytes()[..ended.map_or(text.len(), |read| read - 1)];
        let padding = raw.iter().rev().take_while(|&&byte| self.is_padding(byte)).count();
        let content = &self.content[..self.written.saturating_sub(padding)];
        // A proper cell has two quotes around it and every other one doubled, and then its delimiter.
        let proper_length = content.len() + content.iter().filter(|&&byte| byte == b'"').count() + 2 + padding + 1;
        if self.read != proper_length || !raw[..raw.len() - padding].ends_with(b"\"") {
            return Err(BadQuote::Stray(column));
        }
        let start = record.text.len();
        record.text.push_str(&String::from_utf8_lossy(content));
        self.push(Span { start, end: record.text.len(), form: Form::Quoted }, record);
        Ok(ended.map(|read| &text[read..]))
    }
}
