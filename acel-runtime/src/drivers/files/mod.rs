//! Reads CSV and JSON into your serde type, and writes results as JSON Lines.
//!
//! Both readers are iterators of `Result`s, and go on with the next row after an error. The guide
//! to files lists the spellings that they accept.

// `input` makes lines of bytes, and `csv` and `json` make records of lines. `shape` finds out what
// the user's type takes, `row` hands it each record, and `value` respells numbers and times on the
// way. `events` runs these, and looks ahead where a cell is ambiguous.
mod csv;
mod error;
mod events;
mod input;
mod json;
mod names;
mod reader;
mod row;
mod settings;
mod shape;
mod value;

pub use csv::CsvReader;
pub use error::ReadError;
pub use json::{JsonLinesReader, JsonLinesWriter};

/// The most bytes in a line, unless a reader is given another limit: 1 MiB.
pub const DEFAULT_LINE_LIMIT: usize = 1 << 20;

/// The most rows that are read ahead to settle an ambiguous cell, unless a reader is told otherwise.
pub const DEFAULT_LOOK_AHEAD: usize = 100_000;
