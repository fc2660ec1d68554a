use std::vec::Vec;

use serde::de::{DeserializeOwned, Error as _};
use serde::ser::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// One worker's share of a stretch of the stream.
#[derive(Clone, Serialize, Deserialize)]
#[serde(bound(serialize = "E: Serialize", deserialize = "E: DeserializeOwned"))]
pub struct Batch<E> {
    pub worker: u64,
    /// The dataflow's timestamp.
    pub round: u64,
    /// A hash of the query and of how keys are routed.
    pub fingerprint: u32,
    pub events: SelfDescribing<Vec<(u64, E)>>,
    /// The stretch's last event and its position. It moves the clocks of workers that got no events.
    pub last: SelfDescribing<(u64, E)>,
}

/// Crosses processes as CBOR. Timely's own encoding cannot read tagged enums or skipped fields.
#[derive(Clone)]
pub struct SelfDescribing<T>(pub T);

impl<T: Serialize> Serialize for SelfDescribing<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut bytes = Vec::new();
        ciborium::into_writer(&self.0, &mut bytes).map_err(S::Error::custom)?;
        bytes.serialize(serializer)
    }
}

impl<'de, T: DeserializeOwned> Deserialize<'de> for SelfDescribing<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        ciborium::from_reader(&Vec::<u8>::deserialize(deserializer)?[..]).map(Self).map_err(D::Error::custom)
    }
}
