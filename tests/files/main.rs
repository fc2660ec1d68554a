//! Files as people have them.

mod bad_input;
mod basics;
#[path = "../common/mod.rs"]
mod common;
mod dialects;
mod json;
mod numbers;
mod times;
mod types;

use std::fmt::Debug;
use std::io::{self, Read, Write};

use acel::files::{CsvReader, JsonLinesReader, ReadError};
use serde::Deserialize;
use serde::de::DeserializeOwned;

#[derive(Debug, Deserialize)]
struct Row<X> {
    #[allow(dead_code, reason = "a file needs two columns to show its delimiter")]
    id: u32,
    x: X,
}

type Table<X> = CsvReader<Row<X>, io::Cursor<Vec<u8>>>;

fn table<X>(file: impl AsRef<[u8]>) -> Table<X> {
    CsvReader::new(io::Cursor::new(file.as_ref().to_vec()))
}

/// A file with semicolons, and these cells in its column `x`.
fn cells<X>(cells: &[&str]) -> Table<X> {
    table(cells.iter().fold("id;x\n".to_owned(), |file, cell| format!("{file}1;{cell}\n")))
}

/// Each event, or its error.
fn shown<E: Debug>(events: impl Iterator<Item = Result<E, ReadError>>) -> Vec<String> {
    events.map(|event| event.map_or_else(|error| format!("error: {error}"), |event| format!("{event:?}"))).collect()
}

/// The column `x` of each row, or its error.
fn xs<X: Debug>(rows: impl Iterator<Item = Result<Row<X>, ReadError>>) -> Vec<String> {
    shown(rows.map(|row| row.map(|row| row.x)))
}

fn csv<X: DeserializeOwned + Debug>(file: impl AsRef<[u8]>) -> Vec<String> {
    xs(table::<X>(file))
}

fn json<X: DeserializeOwned + Debug>(file: impl AsRef<[u8]>) -> Vec<String> {
    xs::<X>(JsonLinesReader::new(file.as_ref()))
}

fn column<X: DeserializeOwned + Debug>(texts: &[&str]) -> Vec<String> {
    xs(cells::<X>(texts))
}

fn cell<X: DeserializeOwned + Debug>(text: &str) -> String {
    column::<X>(&[text]).remove(0)
}

fn csv_events<E: DeserializeOwned + Debug>(file: &str) -> Vec<String> {
    shown::<E>(CsvReader::new(file.as_bytes()))
}

fn json_events<E: DeserializeOwned + Debug>(file: &str) -> Vec<String> {
    shown::<E>(JsonLinesReader::new(file.as_bytes()))
}

#[track_caller]
fn assert_error(row: &str, parts: &[&str]) {
    assert!(row.starts_with("error: ") && parts.iter().all(|part| row.contains(part)), "{row}");
}

fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut file = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    file.write_all(bytes.as_ref()).unwrap();
    file.finish().unwrap()
}

/// A pipe that has only these bytes so far, and gives one at a time.
struct Pipe<'b>(&'b [u8]);

impl Read for Pipe<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        assert!(!self.0.is_empty(), "the reader would wait");
        self.0.read(&mut buffer[..1])
    }
}

/// These bytes again and again.
struct Endless<'b>(std::iter::Cycle<std::slice::Iter<'b, u8>>);

fn endless(text: &str) -> Endless<'_> {
    Endless(text.as_bytes().iter().cycle())
}

impl Read for Endless<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        buffer.fill_with(|| *self.0.next().unwrap());
        Ok(buffer.len())
    }
}
