use std::fs::File;
use std::io::{self, BufWriter, Read, Write};
use std::marker::PhantomData;
use std::path::Path;
use std::string::{String, ToString};
use std::vec::Vec;
use std::{fmt, format};

use serde::de::{DeserializeOwned, MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};

use super::ReadError;
use super::cell::Cell;
use super::lines::{GARBLED, Line, Lines};
use super::row;

/// Reads events from JSON Lines: one object on each line.
///
/// What serde_json accepts is read as it would be. Beyond that, keys and timestamps may be spelt as
/// in CSV, and the key `type` may name an enum's variant.
pub struct JsonLinesReader<E, R = File> {
    lines: Lines<R>,
    line: u64,
    event: PhantomData<fn() -> E>,
}

impl<E> JsonLinesReader<E> {
    /// Opens a file.
    ///
    /// # Errors
    ///
    /// If it cannot be opened.
    pub fn open(path: impl AsRef<Path>) -> io::Result<Self> {
        File::open(path).map(Self::new)
    }
}

impl<E, R: Read> JsonLinesReader<E, R> {
    /// Reads from anything. It buffers the input itself.
    pub fn new(reader: R) -> Self {
        Self { lines: Lines::new(reader), line: 0, event: PhantomData }
    }

    /// Sets the most bytes in a line.
    #[must_use]
    pub fn line_limit(mut self, bytes: usize) -> Self {
        self.lines.limit = bytes;
        self
    }

    /// The line of the last event.
    pub fn line(&self) -> u64 {
        self.line
    }
}

/// An object's entries, duplicates included.
#[derive(Default)]
struct Object(Vec<String>, Vec<Cell>);

impl<'de> Deserialize<'de> for Object {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self::default())
    }
}

impl<'de> Visitor<'de> for Object {
    type Value = Self;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("one object on each line")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some((name, value)) = map.next_entry()? {
            self.0.push(name);
            self.1.push(Cell::Json(value));
        }
        Ok(self)
    }
}

fn read<E: DeserializeOwned>(line: &Line) -> Result<E, ReadError> {
    let located = |error: serde_json::Error| {
        let cause = error.to_string();
        let cause =
            cause.strip_suffix(&format!(" at line {} column {}", error.line(), error.column())).unwrap_or(&cause);
        ReadError::new(line.number, Some(error.column().max(1).to_string()), cause)
    };
    if line.is_garbled {
        let column = line.text.chars().take_while(|&character| character != '\u{FFFD}').count() + 1;
        return Err(ReadError::new(line.number, Some(column.to_string()), GARBLED));
    }
    let strict = || serde_json::from_str(&line.text).map_err(located);
    match serde_json::from_str::<Object>(&line.text) {
        Ok(Object(names, _))
            if matches!(row::expected::<E>(), row::Expected::Variants)
                && !names.iter().any(|name| row::alike(name, row::TAG)) =>
        {
            strict()
        }
        // The lenient reading comes first, since the strict one would take a key in another case for NULL.
        Ok(Object(names, mut cells)) => {
            row::read(line.number, &names, &mut cells).or_else(|error| strict().map_err(|_| error))
        }
        Err(error) => strict().map_err(|_| located(error)),
    }
}

impl<E: DeserializeOwned, R: Read> Iterator for JsonLinesReader<E, R> {
    type Item = Result<E, ReadError>;

    fn next(&mut self) -> Option<Self::Item> {
        let line = self.lines.find(|line| !line.as_ref().is_ok_and(|line| line.text.trim().is_empty()))?;
        Some(line.and_then(|line| {
            self.line = line.number;
            read(&line)
        }))
    }
}

/// Writes matches or rows as JSON Lines. It buffers, so [`flush`](Self::flush) it at the end.
#[derive(Debug)]
pub struct JsonLinesWriter<W: Write> {
    writer: BufWriter<W>,
    line: Vec<u8>,
}

impl<W: Write> JsonLinesWriter<W> {
    /// Writes to anything.
    pub fn new(writer: W) -> Self {
        Self { writer: BufWriter::new(writer), line: Vec::new() }
    }

    /// Writes one line. JSON has no NaN or infinity, so those become `null`.
    ///
    /// # Errors
    ///
    /// If the result cannot be serialised, in which case nothing is written, or the writer fails.
    pub fn write(&mut self, result: &impl Serialize) -> io::Result<()> {
        self.line.clear();
        serde_json::to_writer(&mut self.line, result)?;
        self.line.push(b'\n');
        self.writer.write_all(&self.line)
    }

    /// Passes on what is buffered.
    ///
    /// # Errors
    ///
    /// If the writer fails.
    pub fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}
