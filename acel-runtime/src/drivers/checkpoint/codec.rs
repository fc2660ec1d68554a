//! A user's value as bytes, which are known to give it back.
//!
//! Serde reads tagged and flattened types through a buffer that always claims to be human-readable.
//! An `IpAddr` inside one is then looked for as text, so values are written as for a human-readable
//! format. MessagePack can do that, and has NaN and 128-bit numbers. A value is read back at once,
//! and one that only some other format gives back is written in that.

use std::format;
use std::string::{String, ToString};
use std::vec::Vec;

use serde::Serialize;
use serde::de::{DeserializeOwned, IgnoredAny};

/// The first byte says which it is. Stored files depend on these numbers.
#[derive(Clone, Copy)]
enum Format {
    MessagePack = 0,
    Json = 1,
    Cbor = 2,
}

const FORMATS: [Format; 3] = [Format::MessagePack, Format::Json, Format::Cbor];
/// As in CBOR, so that no file can overflow the stack.
const DEEPEST: usize = 256;

fn text(error: impl ToString) -> String {
    error.to_string()
}

impl Format {
    fn write(self, value: &impl Serialize, bytes: &mut Vec<u8>) -> Result<(), String> {
        match self {
            Self::MessagePack => value
                .serialize(&mut rmp_serde::Serializer::new(bytes).with_struct_map().with_human_readable())
                .map_err(text),
            Self::Json => serde_json::to_writer(bytes, value).map_err(text),
            Self::Cbor => ciborium::into_writer(value, bytes).map_err(text),
        }
    }

    fn read<T: DeserializeOwned>(self, bytes: &[u8]) -> Result<T, String> {
        match self {
            Self::MessagePack => {
                let mut reader = rmp_serde::Deserializer::from_read_ref(bytes).with_human_readable();
                reader.set_max_depth(DEEPEST);
                T::deserialize(&mut reader).map_err(text)
            }
            Self::Json => serde_json::from_slice(bytes).map_err(text),
            Self::Cbor => ciborium::from_reader(bytes).map_err(text),
        }
    }
}

/// Replaces `bytes` by a value that comes back alike.
pub fn encode<T: Serialize + DeserializeOwned>(
    value: &T,
    is_alike: impl Fn(&T, &T) -> bool,
    bytes: &mut Vec<u8>,
) -> Result<(), String> {
    let mut first_cause = None;
    for format in FORMATS {
        bytes.clear();
        bytes.push(format as u8);
        // A short value cannot be too deep to be restored.
        let read_back = |bytes: &[u8]| if bytes.len() < DEEPEST { decode(bytes) } else { decode_stored(bytes) };
        let cause = match format.write(value, bytes).and_then(|()| read_back(bytes)) {
            Ok(copy) if is_alike(value, &copy) => return Ok(()),
            Ok(_) => "it comes back with another type, time or attribute, as a field with `#[serde(skip)]` does".into(),
            Err(cause) => cause,
        };
        first_cause.get_or_insert(cause);
    }
    let (name, cause) = (core::any::type_name::<T>(), first_cause.unwrap_or_default());
    Err(format!("serde does not give a `{name}` back as it went in: {cause}"))
}

pub fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, String> {
    let (&format, bytes) = bytes.split_first().ok_or("a value is empty")?;
    FORMATS.get(usize::from(format)).ok_or("a value has an unknown format")?.read(bytes)
}

/// Skims the value first. Serde would reserve memory for each list on the word of its declared length,
/// and MessagePack's reader does not count enums toward the depth.
pub fn decode_stored<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, String> {
    decode::<IgnoredAny>(bytes)?;
    decode(bytes)
}

/// Reads one type from what another writes.
pub fn convert<T: DeserializeOwned>(value: &impl Serialize) -> Result<T, String> {
    let mut bytes = Vec::new();
    Format::MessagePack.write(value, &mut bytes)?;
    Format::MessagePack.read(&bytes)
}
