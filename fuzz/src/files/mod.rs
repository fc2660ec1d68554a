//! Reads a file into one of several types, with settings that the input chooses.

mod settings;
mod types;

use std::fmt::Debug;
use std::io::{self, Read, Write};

use acel::files::ReadError;
use flate2::Compression;
use flate2::read::MultiGzDecoder;
use flate2::write::GzEncoder;
use serde::de::DeserializeOwned;
pub use settings::Settings;
use settings::Transport;

/// A reader's buffers, the shape of its type, and the database of zones.
const BASE_MEMORY: usize = 2 << 20;
const MEMORY_PER_BYTE: usize = 512;
/// A file that unpacks to more only slows the search.
const MOST_UNPACKED: u64 = 1 << 16;

/// One of the readers.
pub trait Format {
    fn read<E: DeserializeOwned>(
        file: &mut dyn Read,
        settings: &Settings,
    ) -> impl Iterator<Item = Result<E, ReadError>>;
}

/// The input is the bytes of the settings, and then the file.
pub fn fuzz<F: Format>(input: &[u8]) {
    let Some((&choices, file)) = input.split_first_chunk() else { return };
    let settings = Settings::new(choices);
    let checks = [
        check::<F, types::Times>,
        check::<F, types::Numbers>,
        check::<F, types::Nested>,
        check::<F, types::Flattened>,
        check::<F, types::Plain>,
        check::<F, types::Tagged>,
        check::<F, types::Adjacent>,
        check::<F, types::Anything>,
    ];
    checks[settings.event_type % checks.len()](file, &settings);
}

fn check<F: Format, E: DeserializeOwned + Debug>(file: &[u8], settings: &Settings) {
    let unpacked = io::copy(&mut MultiGzDecoder::new(file).take(MOST_UNPACKED), &mut io::sink());
    if unpacked.is_ok_and(|bytes| bytes == MOST_UNPACKED) {
        return;
    }
    let is_packed = file.starts_with(b"\x1F\x8B");
    let size = if is_packed { MOST_UNPACKED as usize } else { file.len() };
    crate::within_memory(BASE_MEMORY + MEMORY_PER_BYTE * size, || {
        for (count, event) in F::read::<E>(&mut &*file, settings).enumerate() {
            assert!(count <= size, "there are more rows than bytes");
            if let Err(error) = event {
                assert!((1..=size as u64 + 1).contains(&error.line()), "no such line: {error}");
            }
        }
    });

    match settings.transport {
        Transport::Pipe if !is_packed => check_same::<F, E>(file, &mut Pipe(file), settings),
        Transport::Gzip if !is_packed => check_same::<F, E>(file, &mut &gzip(file)[..], settings),
        _ => {}
    }
}

/// How the bytes come must not change what they say.
fn check_same<F: Format, E: DeserializeOwned + Debug>(file: &[u8], other: &mut dyn Read, settings: &Settings) {
    let expected: Vec<String> = F::read::<E>(&mut &*file, settings).map(|event| format!("{event:?}")).collect();
    let found: Vec<String> = F::read::<E>(other, settings).map(|event| format!("{event:?}")).collect();
    assert_eq!(found, expected);
}

/// Packs each half as a member of its own.
fn gzip(file: &[u8]) -> Vec<u8> {
    let mut packed = Vec::new();
    for half in <[&[u8]; 2]>::from(file.split_at(file.len() / 2)) {
        let mut member = GzEncoder::new(&mut packed, Compression::fast());
        member.write_all(half).unwrap();
        member.finish().unwrap();
    }
    packed
}

/// Gives one byte at a time.
struct Pipe<'b>(&'b [u8]);

impl Read for Pipe<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        (&mut self.0).take(1).read(buffer)
    }
}
