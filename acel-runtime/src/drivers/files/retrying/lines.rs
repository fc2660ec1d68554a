//! Bytes to numbered lines of text, whatever the encoding and the line ends.

use std::boxed::Box;
use std::collections::VecDeque;
use std::format;
use std::io::{self, BufRead, BufReader, Chain, Cursor, Read};
use std::string::String;
use std::vec::Vec;

use encoding_rs::{UTF_16BE, UTF_16LE};
use encoding_rs_io::{DecodeReaderBytes, DecodeReaderBytesBuilder};

use super::{DEFAULT_LINE_LIMIT, ReadError};

pub const GARBLED: &str = "the text is not valid UTF-8 or UTF-16; save the file as UTF-8";

pub struct Line {
    pub number: u64,
    /// Bytes that are not text have become U+FFFD.
    pub text: String,
    pub is_garbled: bool,
}

type Decoded<R> = BufReader<DecodeReaderBytes<Chain<Cursor<Vec<u8>>, R>, Vec<u8>>>;

enum Input<R> {
    Unread(R),
    Open(Box<Decoded<R>>),
    Ended,
}

pub struct Lines<R> {
    input: Input<R>,
    pub limit: usize,
    /// Lines that were read ahead and given back.
    pub returned: VecDeque<Result<Line, ReadError>>,
    number: u64,
    is_utf16: bool,
    after_return: bool,
    /// Whether the rest of a line that was too long is still to be passed over.
    is_skipping: bool,
}

impl<R: Read> Lines<R> {
    pub fn new(reader: R) -> Self {
        let (input, limit) = (Input::Unread(reader), DEFAULT_LINE_LIMIT);
        Self {
            input,
            limit,
            returned: VecDeque::new(),
            number: 0,
            is_utf16: false,
            after_return: false,
            is_skipping: false,
        }
    }

    pub fn end(&mut self) {
        self.input = Input::Ended;
        self.returned.clear();
    }

    pub fn has_ended(&self) -> bool {
        matches!(self.input, Input::Ended) && self.returned.is_empty()
    }

    fn open(&mut self, mut reader: R) -> io::Result<Decoded<R>> {
        let mut start = Vec::new();
        reader.by_ref().take(2).read_to_end(&mut start)?;
        let encoding = match start[..] {
            [0xFF, 0xFE] | [1..=255, 0] => Some(UTF_16LE),
            [0xFE, 0xFF] | [0, 1..=255] => Some(UTF_16BE),
            _ => None,
        };
        self.is_utf16 = encoding.is_some();
        let decoder = DecodeReaderBytesBuilder::new()
            .encoding(encoding)
            .utf8_passthru(true)
            .strip_bom(true)
            .build(Cursor::new(start).chain(reader));
        Ok(BufReader::with_capacity(1 << 16, decoder))
    }

    /// The next line's bytes. It stops as soon as they pass the limit.
    fn read(&mut self) -> io::Result<Option<Vec<u8>>> {
        if matches!(self.input, Input::Unread(_))
            && let Input::Unread(reader) = std::mem::replace(&mut self.input, Input::Ended)
        {
            self.input = Input::Open(Box::new(self.open(reader)?));
        }
        let Input::Open(reader) = &mut self.input else { return Ok(None) };
        let mut line = Vec::new();
        loop {
            let bytes = match reader.fill_buf() {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                Ok([]) => return Ok((!line.is_empty()).then_some(line)),
                bytes => bytes?,
            };
            if std::mem::take(&mut self.after_return) && bytes[0] == b'\n' {
                reader.consume(1);
                continue;
            }
            let end = bytes.iter().position(|byte| matches!(byte, b'\n' | b'\r'));
            let length = end.unwrap_or(bytes.len());
            if !self.is_skipping {
                line.extend_from_slice(&bytes[..length]);
            }
            self.after_return = end.is_some_and(|end| bytes[end] == b'\r');
            reader.consume(length + usize::from(end.is_some()));
            if self.is_skipping {
                self.is_skipping = end.is_none();
            } else if end.is_some() || line.len() > self.limit {
                self.is_skipping = end.is_none();
                return Ok(Some(line));
            }
        }
    }
}

impl<R: Read> Iterator for Lines<R> {
    type Item = Result<Line, ReadError>;

    fn next(&mut self) -> Option<Self::Item> {
        if let Some(line) = self.returned.pop_front() {
            return Some(line);
        }
        self.number += 1;
        let bytes = match self.read() {
            Ok(bytes) => bytes?,
            Err(error) => {
                self.end();
                return Some(Err(ReadError::new(self.number, None, format!("the input cannot be read: {error}"))));
            }
        };
        if bytes.len() > self.limit {
            return Some(Err(ReadError::new(
                self.number,
                None,
                format!("the line is longer than the limit of {} bytes", self.limit),
            )));
        }
        let (mut text, is_garbled) = match String::from_utf8(bytes) {
            Ok(text) => (text, self.is_utf16),
            Err(error) => (String::from_utf8_lossy(error.as_bytes()).into_owned(), true),
        };
        // Files that were joined end to end have a mark at each seam.
        if text.starts_with('\u{FEFF}') {
            text = text.trim_start_matches('\u{FEFF}').into();
        }
        Some(Ok(Line { number: self.number, is_garbled: is_garbled && text.contains('\u{FFFD}'), text }))
    }
}
