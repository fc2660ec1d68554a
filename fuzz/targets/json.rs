//! `JsonLinesReader`.

#![no_main]

use std::io::Read;

use acel::files::{JsonLinesReader, ReadError};
use acel_fuzz::files::{self, Format, Settings};
use serde::de::DeserializeOwned;

struct Json;

impl Format for Json {
    fn read<E: DeserializeOwned>(
        file: &mut dyn Read,
        settings: &Settings,
    ) -> impl Iterator<Item = Result<E, ReadError>> {
        acel_fuzz::configured!(JsonLinesReader::new(file), settings)
    }
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| files::fuzz::<Json>(input));
