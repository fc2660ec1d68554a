//! Reads CSV and JSON Lines into your serde type, and writes results as JSON Lines.
//!
//! Both readers are iterators of `Result`s, and go on with the next line after an error. The guide
//! to drivers lists the spellings that they accept.

#![allow(dead_code, unused_imports, unused_macros, reason = "the new readers are not complete")]

mod csv;
mod error;
mod events;
mod input;
mod names;
mod reader;
mod retrying;
mod row;
mod settings;
mod shape;
mod value;

pub use csv::CsvReader;
pub use error::ReadError;
pub use retrying::{JsonLinesReader, JsonLinesWriter};

/// The most bytes in a line, unless a reader is given another limit: 1 MiB.
pub const DEFAULT_LINE_LIMIT: usize = 1 << 20;

/// The most rows that are read ahead to settle an ambiguous cell, unless a reader is told otherwise.
pub const DEFAULT_LOOK_AHEAD: usize = 100_000;
