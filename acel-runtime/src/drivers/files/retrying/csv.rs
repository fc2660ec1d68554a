use std::format;
use std::fs::File;
use std::io::{self, Read};
use std::marker::PhantomData;
use std::path::Path;
use std::string::{String, ToString};
use std::vec::Vec;

use serde::de::DeserializeOwned;

use super::ReadError;
use super::cell::Cell;
use super::error::Fault;
use super::lines::{GARBLED, Line, Lines};
use super::row::{self, Expected, Row, TAG, alike};
use super::split::{BadQuote, Splitter};

const DELIMITERS: [u8; 4] = *b",;\t|";
/// How many lines of text may stand above the header.
const MOST_TITLES: usize = 20;
const NO_COLUMN: &str = "there is no such column";

/// Reads events from CSV, finding the encoding, the delimiter and the header by itself.
///
/// For an enum, the column `type` names the variant.
pub struct CsvReader<E, R = File> {
    lines: Lines<R>,
    header: Option<Header>,
    allows_missing: bool,
    line: u64,
    event: PhantomData<fn() -> E>,
}

struct Header {
    line: u64,
    splitter: Splitter,
    names: Vec<String>,
    /// Names of fields that no column has. Each is an alias, or a mistake.
    unmatched: Vec<&'static str>,
}

impl<E> CsvReader<E> {
    /// Opens a file.
    ///
    /// # Errors
    ///
    /// If it cannot be opened.
    pub fn open(path: impl AsRef<Path>) -> io::Result<Self> {
        File::open(path).map(Self::new)
    }
}

impl<E, R: Read> CsvReader<E, R> {
    /// Reads from anything. It buffers the input itself.
    pub fn new(reader: R) -> Self {
        Self { lines: Lines::new(reader), header: None, allows_missing: false, line: 0, event: PhantomData }
    }

    /// Sets the most bytes in a line, or in a record that spans several.
    #[must_use]
    pub fn line_limit(mut self, bytes: usize) -> Self {
        self.lines.limit = bytes;
        self
    }

    /// Lets a struct's `Option` and `#[serde(default)]` fields have no column. Otherwise that is an
    /// error, since a misspelt header would make every value NULL.
    #[must_use]
    pub fn allow_missing_columns(mut self) -> Self {
        self.allows_missing = true;
        self
    }

    /// The line on which the last event began.
    pub fn line(&self) -> u64 {
        self.line
    }
}

impl<E: DeserializeOwned, R: Read> CsvReader<E, R> {
    /// Takes the first line that names most of the fields, or else the one that names the most.
    fn find_header(&mut self) -> Result<Header, ReadError> {
        let expected = row::expected::<E>();
        let fields = if let Expected::Fields(fields) = expected { fields } else { &[TAG] };
        let (mut seen, mut best) = (Vec::<Line>::new(), None::<(usize, usize, u8, Vec<String>)>);
        while seen.len() <= MOST_TITLES && best.as_ref().is_none_or(|best| 2 * best.0 <= fields.len()) {
            let Some(line) = self.lines.next().transpose()? else { break };
            if line.text.trim().is_empty() {
                continue;
            }
            for delimiter in DELIMITERS {
                let names = Splitter::new(delimiter).split(&line.text).unwrap_or_default();
                let named = fields.iter().filter(|field| names.iter().any(|name| alike(name, field))).count();
                let score = if matches!(expected, Expected::Anything) && names.len() > 1 { 1 } else { named };
                if score > best.as_ref().map_or(0, |best| best.0) {
                    best = Some((score, seen.len(), delimiter, names));
                }
            }
            seen.push(line);
        }
        let Some((_, index, delimiter, mut names)) = best else {
            let found = if seen.is_empty() { "the file is empty" } else { "no line is a header" };
            return Err(ReadError::new(
                seen.first().map_or(1, |line| line.number),
                None,
                format!("{found}; expected the columns {}", fields.join(", ")),
            ));
        };
        let line = seen[index].number;
        self.lines.returned.extend(seen.drain(index + 1..).map(Ok));
        while names.pop_if(|name| name.is_empty()).is_some() {}
        for name in &mut names {
            match fields.iter().find(|field| *field == name).or_else(|| fields.iter().find(|field| alike(name, field)))
            {
                Some(field) => *name = field.to_string(),
                // Serde does not tell the fields of such a type, so the usual spelling is the best guess.
                None if matches!(expected, Expected::Anything)
                    && !name.contains(char::is_lowercase) | name.starts_with(char::is_uppercase) =>
                {
                    *name = name.to_lowercase().replace([' ', '-'], "_");
                }
                None => {}
            }
        }
        if let Some(twice) = fields.iter().find(|field| names.iter().filter(|name| name == field).count() > 1) {
            return Err(ReadError::new(line, Some(format!("`{twice}`")), "two columns have this header"));
        }
        let is_unmatched = |field: &&str| {
            matches!(expected, Expected::Fields(_)) && !self.allows_missing && !names.iter().any(|name| name == field)
        };
        Ok(Header {
            line,
            splitter: Splitter::new(delimiter),
            unmatched: fields.iter().copied().filter(is_unmatched).collect(),
            names,
        })
    }

    /// The cells of the next record that has any. A quoted cell may span lines.
    fn record(&mut self, header: &mut Header) -> Option<Result<Vec<Cell>, ReadError>> {
        loop {
            let Line { number, mut text, mut is_garbled } = match self.lines.next()? {
                Ok(line) => line,
                Err(error) => return Some(Err(error)),
            };
            self.line = number;
            let (mut split, mut more) = (header.splitter.split(&text), Vec::new());
            let bad = split.as_ref().err().copied();
            while matches!(split, Err(BadQuote::Open(_)))
                && text.len() <= self.lines.limit
                && more.last().is_none_or(Result::is_ok)
            {
                let Some(next) = self.lines.next() else { break };
                if let Ok(line) = &next {
                    text.extend(["\n", &line.text]);
                    is_garbled |= line.is_garbled;
                    if line.text.contains('"') {
                        split = header.splitter.split(&text);
                    }
                }
                more.push(next);
            }
            let mut cells = split.unwrap_or_default();
            while cells.len() > header.names.len() && cells.pop_if(|cell| cell.is_empty()).is_some() {}
            let error = |column: usize, cause: String| {
                let name = header
                    .names
                    .get(column - 1)
                    .map_or(column.to_string(), |name| format!("`{}`", name.escape_debug()));
                Some(Err(ReadError::new(number, Some(name), cause)))
            };
            match bad {
                Some(BadQuote::Stray(column)) => {
                    return error(column, "text follows the closing quote; inside quotes, write a quote twice".into());
                }
                Some(BadQuote::Open(column)) if cells.len() != header.names.len() => {
                    // The lines that the quote swallowed are records of their own.
                    more.into_iter().rev().for_each(|line| self.lines.returned.push_front(line));
                    return error(column, "a quote is opened and not closed".into());
                }
                _ if cells.iter().all(String::is_empty) => continue,
                _ if cells.len() != header.names.len() => {
                    let cause = format!("the row has {} cells, but the header has {}", cells.len(), header.names.len());
                    return error(cells.len().min(header.names.len()) + 1, cause);
                }
                _ => {}
            }
            let cell = |text: String| match header.splitter.delimiter {
                _ if is_garbled && text.contains('\u{FFFD}') => Cell::Unusable(GARBLED),
                b',' => Cell::Text(text),
                _ => Cell::LocalText(text),
            };
            return Some(Ok(cells.into_iter().map(cell).collect()));
        }
    }

    /// Offers each unmatched name after a good row. Serde calls an alias a duplicate.
    fn check_columns(header: &mut Header, cells: &[Cell]) -> Result<(), ReadError> {
        while let Some(&field) = header.unmatched.last() {
            let (names, cells) =
                ([&header.names[..], &[field.into()]].concat(), [cells, &[Cell::Unusable(NO_COLUMN)]].concat());
            match E::deserialize(Row::new(&names, &cells)) {
                Err(Fault::In(index, _)) if index < header.names.len() => return Ok(()),
                Err(Fault::In(..)) => {
                    return Err(ReadError::new(header.line, None, format!("the header has no column `{field}`")));
                }
                _ => header.unmatched.pop(),
            };
        }
        Ok(())
    }
}

impl<E: DeserializeOwned, R: Read> Iterator for CsvReader<E, R> {
    type Item = Result<E, ReadError>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.lines.has_ended() {
            return None;
        }
        let read = self.header.take().map_or_else(|| self.find_header(), Ok).and_then(|mut header| {
            let event = match self.record(&mut header) {
                Some(Ok(mut cells)) => {
                    let event = row::read(self.line, &header.names, &mut cells);
                    Self::check_columns(&mut header, &cells)?;
                    Some(event)
                }
                other => other.and_then(Result::err).map(Err),
            };
            self.header = Some(header);
            Ok(event)
        });
        // No row can be read under a wrong header, so that is said once.
        read.unwrap_or_else(|error| {
            self.lines.end();
            Some(Err(error))
        })
    }
}
