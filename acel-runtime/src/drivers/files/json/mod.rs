mod objects;
mod values;
mod writer;

use std::fs::File;
use std::marker::PhantomData;

use super::events::Events;
use super::reader::reader;
use objects::Objects;
pub use writer::JsonLinesWriter;

/// Reads events from JSON: one object on each line, or an array of any length, perhaps in gzip.
///
/// Keys, numbers and timestamps may be spelt as in CSV, at any depth, and the key `type` may name an
/// enum's variant. Make the settings before reading. A wrong one is the first and only item.
pub struct JsonLinesReader<E, R = File> {
    source: Objects<R>,
    events: Events,
    event: PhantomData<fn() -> E>,
}

reader!(JsonLinesReader, Objects);
