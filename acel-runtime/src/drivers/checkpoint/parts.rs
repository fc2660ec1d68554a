//! The body, in CBOR. Stored files depend on every name here.

use std::boxed::Box;
use std::string::{String, ToString};
use std::vec::Vec;

use ciborium::Value;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::version_1::{QueryPart, ReorderedPart};
use super::{CheckpointError, codec};

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Part {
    Journal(JournalPart),
    Buffer(BufferPart),
    Both { left: Box<Part>, right: Box<Part> },
    Query(QueryPart),
    Reordered(ReorderedPart),
}

/// No stream is this long. The other half of the range lets a matcher count on without a check.
const MOST_EVENTS: u64 = 1 << 63;

impl Part {
    pub fn check_counts(&self) -> Result<(), CheckpointError> {
        let greatest = match self {
            Self::Journal(part) => part.fed.max(part.position),
            Self::Query(part) => part.fed.max(part.position),
            Self::Buffer(BufferPart { fed, inner, .. }) | Self::Reordered(ReorderedPart { fed, inner, .. }) => {
                inner.check_counts()?;
                *fed
            }
            Self::Both { left, right } => return left.check_counts().and(right.check_counts()),
        };
        if greatest > MOST_EVENTS {
            return Err(CheckpointError::Inconsistent("it counts more than 2^63 events"));
        }
        Ok(())
    }
}

/// What tells one query from another.
#[derive(Clone, Serialize, Deserialize)]
pub struct Identity {
    pub text: String,
    pub parameters: Value,
    pub window: Value,
    /// A set is known by these alone.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub rules: Vec<RuleIdentity>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct RuleIdentity {
    pub name: String,
    pub text: String,
    /// The values of those that it names.
    pub parameters: Value,
    pub window: Value,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct JournalPart {
    pub query: Identity,
    pub fed: u64,
    pub position: u64,
    pub time: Bytes,
    pub limit: u64,
    pub records: Bytes,
}

#[derive(Serialize, Deserialize)]
pub struct BufferPart {
    pub lateness: Value,
    pub fed: u64,
    pub newest: Bytes,
    pub floor: Bytes,
    pub records: Bytes,
    pub inner: Box<Part>,
}

pub type Bytes = serde_bytes::ByteBuf;

pub fn encoding(error: impl ToString) -> CheckpointError {
    CheckpointError::Encoding(error.to_string())
}

pub fn encode(value: &impl Serialize, bytes: &mut Vec<u8>) -> Result<(), CheckpointError> {
    ciborium::into_writer(value, bytes).map_err(encoding)
}

pub fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, CheckpointError> {
    ciborium::from_reader(bytes).map_err(encoding)
}

pub fn encode_time<T: Serialize + DeserializeOwned + PartialEq>(time: &T) -> Result<Bytes, CheckpointError> {
    let mut bytes = Vec::new();
    codec::encode(time, T::eq, &mut bytes).map_err(encoding)?;
    Ok(bytes.into())
}

pub fn decode_time<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, CheckpointError> {
    codec::decode_stored(bytes).map_err(encoding)
}

/// For what is only compared, and never read back.
pub fn to_value(value: &impl Serialize) -> Result<Value, CheckpointError> {
    Value::serialized(value).map_err(encoding)
}

/// An encoding in which NaN equals NaN, and the entries of a map have an order.
fn canonical(mut value: Value) -> Vec<u8> {
    fn sort_maps(value: &mut Value) {
        match value {
            Value::Array(items) => items.iter_mut().for_each(sort_maps),
            Value::Map(entries) => {
                entries.iter_mut().for_each(|(_, value)| sort_maps(value));
                entries.sort_by_cached_key(|(key, _)| canonical(key.clone()));
            }
            _ => {}
        }
    }
    sort_maps(&mut value);
    let mut bytes = Vec::new();
    let _always_written = encode(&value, &mut bytes);
    bytes
}

pub fn check_same(own: Value, stored: &Value) -> Result<(), CheckpointError> {
    if canonical(own) == canonical(stored.clone()) { Ok(()) } else { Err(CheckpointError::OtherParameters) }
}

impl Identity {
    pub fn check(self, stored: &Self) -> Result<(), CheckpointError> {
        if self.text != stored.text {
            return Err(CheckpointError::OtherQuery(stored.text.clone()));
        }
        check_same(self.parameters, &stored.parameters)?;
        check_same(self.window, &stored.window)
    }
}
