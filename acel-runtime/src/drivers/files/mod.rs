//! Reads CSV and JSON Lines into your serde type, and writes results as JSON Lines.
//!
//! Both readers are iterators of `Result`s, and go on with the next line after an error. The guide
//! to drivers lists the spellings that they accept.

mod cell;
mod csv;
mod error;
mod json;
mod lines;
mod row;
mod split;
mod timestamp;

pub use csv::CsvReader;
pub use error::ReadError;
pub use json::{JsonLinesReader, JsonLinesWriter};

/// The most bytes in a line, unless a reader is given another limit: 1 MiB.
pub const DEFAULT_LINE_LIMIT: usize = 1 << 20;
