mod cell;
mod csv;
mod error;
mod json;
mod lines;
mod row;
mod split;
mod timestamp;

pub use csv::CsvReader;
pub use json::{JsonLinesReader, JsonLinesWriter};

pub use super::{DEFAULT_LINE_LIMIT, ReadError};
