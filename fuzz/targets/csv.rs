//! `CsvReader`.

#![no_main]

use std::io::Read;

use acel::files::{CsvReader, ReadError};
use acel_fuzz::files::{self, Format, Settings};
use serde::de::DeserializeOwned;

struct Csv;

impl Format for Csv {
    fn read<E: DeserializeOwned>(
        file: &mut dyn Read,
        settings: &Settings,
    ) -> impl Iterator<Item = Result<E, ReadError>> {
        let mut reader = acel_fuzz::configured!(CsvReader::new(file), settings);
        if let Some(delimiter) = settings.delimiter {
            reader = reader.delimiter(delimiter);
        }
        if let Some(names) = settings.columns {
            reader = reader.columns(names);
        }
        if settings.has_row_names {
            reader = reader.row_names();
        }
        if settings.allows_missing_columns { reader.allow_missing_columns() } else { reader }
    }
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| files::fuzz::<Csv>(input));
