//! The parts of format version 1, which had every event since the oldest of use, in CBOR.

use std::boxed::Box;
use std::net::{IpAddr, SocketAddr};
use std::string::{String, ToString};
use std::vec::Vec;

use ciborium::Value;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::parts::{Identity, Part, encoding};
use super::replay::{Replay, Restorable};
use super::{CheckpointError, Journaled, codec};

#[derive(Serialize, Deserialize)]
pub struct QueryPart {
    text: String,
    parameters: Value,
    window: Value,
    pub fed: u64,
    pub position: u64,
    time: Value,
    /// Those just before `position`.
    events: Vec<Value>,
    /// The positions among them at which `CONSUME` took effect.
    consumed: Vec<u64>,
}

#[derive(Serialize, Deserialize)]
pub struct ReorderedPart {
    pub lateness: Value,
    pub fed: u64,
    pub newest: Value,
    pub floor: Value,
    pub events: Vec<Value>,
    pub inner: Box<Part>,
}

fn octets<const N: usize>(value: &Value) -> Option<[u8; N]> {
    let octet = |item: &Value| u8::try_from(item.as_integer()?).ok();
    value.as_array()?.iter().map(octet).collect::<Option<Vec<u8>>>()?.try_into().ok()
}

/// The text of an IP address or a socket address. Unless `is_bold`, it must name its version.
fn address(value: &Value, is_bold: bool) -> Option<String> {
    let ip = |value| octets::<4>(value).map(IpAddr::from).or_else(|| octets::<16>(value).map(IpAddr::from));
    match value {
        Value::Map(entries) => match &entries[..] {
            [(Value::Text(version), inner)] if version == "V4" || version == "V6" => address(inner, true),
            _ => None,
        },
        Value::Array(items) if is_bold => match &items[..] {
            [host, Value::Integer(port)] => Some(SocketAddr::new(ip(host)?, (*port).try_into().ok()?).to_string()),
            _ => Some(ip(value)?.to_string()),
        },
        _ => None,
    }
}

fn spell_addresses(value: &mut Value, is_bold: bool) {
    match (address(value, is_bold), value) {
        (Some(text), value) => *value = Value::Text(text),
        (None, Value::Array(items)) => items.iter_mut().for_each(|item| spell_addresses(item, is_bold)),
        (None, Value::Map(entries)) => entries.iter_mut().for_each(|(_, item)| spell_addresses(item, is_bold)),
        (None, _) => {}
    }
}

/// Addresses were written as numbers even inside tagged and flattened types, where serde looks for
/// text. A value that cannot be read as it is gets them spelt out.
pub fn from_value<T: DeserializeOwned>(value: &Value) -> Result<T, CheckpointError> {
    value.deserialized().or_else(|ciborium::value::Error::Custom(message)| {
        let respelt = |is_bold| {
            let mut value = value.clone();
            spell_addresses(&mut value, is_bold);
            codec::convert(&value)
        };
        respelt(false).or_else(|_| respelt(true)).map_err(|_| encoding(message))
    })
}

impl QueryPart {
    pub fn restore<M: Restorable>(self, matcher: &mut Journaled<M>) -> Result<(), CheckpointError> {
        let Self { text, parameters, window, fed, position, time, events, consumed } = self;
        matcher.get_ref().identity()?.check(&Identity { text, parameters, window, rules: Vec::new() })?;
        let too_many = CheckpointError::Inconsistent("it has more events than positions");
        let first = position.checked_sub(events.len() as u64).ok_or(too_many)?;
        // It did not store its limit, so it is taken to have fitted this one.
        let mut replay = Replay::new(matcher, 0);
        for (at, event) in (first..).zip(events) {
            let event = from_value(&event)?;
            replay.event(at, &event, 0)?;
            // The match that consumed may have begun before the stored events do.
            if consumed.binary_search(&at).is_ok() {
                replay.consume(&event, at);
            }
        }
        replay.finish(fed, position, M::old_time(&time)?)
    }
}
