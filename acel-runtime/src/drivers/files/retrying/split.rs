//! A record to its cells. Unlike csv-core alone, it allows spaces around quotes and no stray ones.

use std::string::String;
use std::vec::Vec;

use csv_core::{ReadFieldResult, Reader, ReaderBuilder};

/// A wrong quote, with the number of its column.
#[derive(Clone, Copy)]
pub enum BadQuote {
    /// The next line may close it.
    Open(usize),
    Stray(usize),
}

pub struct Splitter {
    pub delimiter: u8,
    reader: Reader,
}

impl Splitter {
    pub fn new(delimiter: u8) -> Self {
        Self { delimiter, reader: ReaderBuilder::new().delimiter(delimiter).build() }
    }

    pub fn split(&mut self, mut text: &str) -> Result<Vec<String>, BadQuote> {
        let (delimiter, mut cells, mut output) = (char::from(self.delimiter), Vec::new(), std::vec![0; text.len() + 1]);
        self.reader.reset();
        loop {
            text = text.trim_start_matches(|space| space != delimiter && matches!(space, ' ' | '\t'));
            if text.is_empty() {
                cells.push(String::new());
                return Ok(cells);
            }
            let (result, read, written) = self.reader.read_field(text.as_bytes(), &mut output);
            cells.push(String::from_utf8_lossy(&output[..written]).trim().into());
            let is_last = result == ReadFieldResult::InputEmpty;
            if is_last && self.reader.read_field(b"\n", &mut output).0 == ReadFieldResult::InputEmpty {
                return Err(BadQuote::Open(cells.len()));
            }
            let (raw, rest) = text.split_at(read);
            let after_quotes =
                raw.strip_prefix('"').and_then(|quoted| Some(quoted.replace("\"\"", "").split_once('"')?.1.into()));
            if after_quotes.is_some_and(|after: String| !after.trim_matches([' ', '\t', delimiter]).is_empty()) {
                return Err(BadQuote::Stray(cells.len()));
            }
            if is_last {
                return Ok(cells);
            }
            text = rest;
        }
    }
}
