//! The body, in CBOR. Stored files depend on every name here.

use std::boxed::Box;
use std::string::{String, ToString};
use std::vec::Vec;

use ciborium::Value;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::{Checkpoint, CheckpointError};
use crate::drivers::reorder::Waiting;
use crate::{Both, Matcher, Reordered, Timestamp};

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Part {
    Query {
        text: String,
        parameters: Value,
        window: Value,
        fed: u64,
        position: u64,
        time: Value,
        events: Vec<Value>,
        consumed: Vec<u64>,
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        roles: Vec<u64>,
    },
    Reordered {
        lateness: Value,
        fed: u64,
        newest: Value,
        floor: Value,
        events: Vec<Value>,
        inner: Box<Part>,
    },
    Both {
        left: Box<Part>,
        right: Box<Part>,
    },
}

fn encoding(error: impl ToString) -> CheckpointError {
    CheckpointError::Encoding(error.to_string())
}

pub fn encode(value: &impl Serialize) -> Result<Vec<u8>, CheckpointError> {
    let mut bytes = Vec::new();
    ciborium::into_writer(value, &mut bytes).map_err(encoding)?;
    Ok(bytes)
}

pub fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, CheckpointError> {
    ciborium::from_reader(bytes).map_err(encoding)
}

pub fn to_value(value: &impl Serialize) -> Result<Value, CheckpointError> {
    Value::serialized(value).map_err(encoding)
}

pub fn from_value<T: DeserializeOwned>(value: &Value) -> Result<T, CheckpointError> {
    value.deserialized().map_err(|ciborium::value::Error::Custom(message)| encoding(message))
}

/// Compares encodings, in which NaN equals NaN and the entries of a map have an order.
pub fn check_same(own: &impl Serialize, stored: Value) -> Result<(), CheckpointError> {
    fn sort_maps(value: &mut Value) {
        match value {
            Value::Array(items) => items.iter_mut().for_each(sort_maps),
            Value::Map(entries) => {
                entries.iter_mut().for_each(|(_, value)| sort_maps(value));
                entries.sort_by_cached_key(|(key, _)| encode(key).unwrap_or_default());
            }
            _ => {}
        }
    }
    let mut both = [to_value(own)?, stored];
    both.iter_mut().for_each(sort_maps);
    if encode(&both[0])? == encode(&both[1])? { Ok(()) } else { Err(CheckpointError::OtherParameters) }
}

impl<A, B> Checkpoint for Both<A, B>
where
    A: Checkpoint<Time: Clone>,
    B: Checkpoint + Matcher<Event = A::Event, Time = A::Time>,
{
    fn events_fed(&self) -> u64 {
        self.0.events_fed()
    }

    fn to_part(&self) -> Result<Part, CheckpointError> {
        Ok(Part::Both { left: Box::new(self.0.to_part()?), right: Box::new(self.1.to_part()?) })
    }

    fn with_part(self, part: Part) -> Result<Self, CheckpointError> {
        let Part::Both { left, right } = part else { return Err(CheckpointError::OtherArrangement) };
        Ok(Self(self.0.with_part(*left)?, self.1.with_part(*right)?))
    }
}

impl<M> Checkpoint for Reordered<M>
where
    M: Checkpoint<
            Event: Clone + Serialize + DeserializeOwned,
            Time: Timestamp<Span: Serialize> + Serialize + DeserializeOwned,
        >,
{
    fn events_fed(&self) -> u64 {
        self.arrivals
    }

    fn to_part(&self) -> Result<Part, CheckpointError> {
        if self.has_due() || self.promise.is_some() {
            return Err(CheckpointError::ResultsPending);
        }
        let mut waiting: Vec<_> = self.waiting.iter().collect();
        waiting.sort_by_key(|waiting| waiting.arrival);
        Ok(Part::Reordered {
            lateness: to_value(&self.lateness)?,
            fed: self.arrivals,
            newest: to_value(&self.newest)?,
            floor: to_value(&self.floor)?,
            events: waiting.iter().map(|waiting| to_value(&waiting.event)).collect::<Result<_, _>>()?,
            inner: Box::new(self.inner.to_part()?),
        })
    }

    fn with_part(mut self, part: Part) -> Result<Self, CheckpointError> {
        let Part::Reordered { lateness, fed, newest, floor, events, inner } = part else {
            return Err(CheckpointError::OtherArrangement);
        };
        self.inner = self.inner.with_part(*inner)?;
        check_same(&self.lateness, lateness)?;
        (self.arrivals, self.newest, self.floor, self.promise) = (fed, from_value(&newest)?, from_value(&floor)?, None);
        self.clear();
        for (arrival, event) in (0..).zip(&events) {
            let event = from_value(event)?;
            self.hold(Waiting { time: M::time_of(&event), arrival, event });
        }
        Ok(self)
    }
}
