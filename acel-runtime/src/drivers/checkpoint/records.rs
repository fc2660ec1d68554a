//! A list of encoded events with their positions, as checkpoints store it and clusters send it.
//!
//! Each is three values of MessagePack: how far its position is after the one before, its roles, and
//! the bytes of its event.

use std::string::String;
use std::vec::Vec;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{CheckpointError, codec};
use crate::history::Role;

#[derive(Clone, Copy)]
pub enum Roles<'a> {
    Query(Role),
    /// Which [rules](super::rules) of a set need it, and how.
    Rules(&'a [u8]),
}

#[derive(Clone, Copy)]
pub struct Record<'a> {
    pub at: u64,
    pub roles: Roles<'a>,
    pub event: &'a [u8],
}

impl Record<'_> {
    pub fn decode<E: DeserializeOwned>(&self) -> Result<E, CheckpointError> {
        codec::decode_stored(self.event).map_err(CheckpointError::Encoding)
    }
}

/// Takes records in the order of their positions.
#[derive(Default)]
pub struct Writer {
    bytes: Vec<u8>,
    last: u64,
    scratch: Vec<u8>,
}

impl Writer {
    pub fn add(&mut self, Record { at, roles, event }: Record<'_>) -> Result<(), CheckpointError> {
        let gap = at - core::mem::replace(&mut self.last, at);
        // A vector takes whatever is written to it.
        let _ = rmp::encode::write_uint(&mut self.bytes, gap);
        match roles {
            Roles::Query(role) => drop(rmp::encode::write_uint(&mut self.bytes, role)),
            Roles::Rules(needs) => self.add_bytes(needs)?,
        }
        self.add_bytes(event)
    }

    fn add_bytes(&mut self, bytes: &[u8]) -> Result<(), CheckpointError> {
        let too_long = || CheckpointError::Encoding(String::from("an event has more than 4 GiB"));
        let _ = rmp::encode::write_bin_len(&mut self.bytes, u32::try_from(bytes.len()).map_err(|_| too_long())?);
        self.bytes.extend_from_slice(bytes);
        Ok(())
    }

    pub fn encode<E: Serialize + DeserializeOwned>(
        &mut self,
        at: u64,
        roles: Roles<'_>,
        event: &E,
        is_alike: impl Fn(&E, &E) -> bool,
    ) -> Result<(), CheckpointError> {
        let mut scratch = core::mem::take(&mut self.scratch);
        codec::encode(event, is_alike, &mut scratch).map_err(CheckpointError::Encoding)?;
        self.add(Record { at, roles, event: &scratch })?;
        self.scratch = scratch;
        Ok(())
    }

    pub fn finish(self) -> Vec<u8> {
        self.bytes
    }
}

fn read_bytes<'a>(bytes: &mut &'a [u8]) -> Option<&'a [u8]> {
    let length = rmp::decode::read_bin_len(bytes).ok()?;
    bytes.split_off(..length as usize)
}

fn read_one<'a>(bytes: &mut &'a [u8], last: Option<u64>) -> Option<Record<'a>> {
    let gap: u64 = rmp::decode::read_int(bytes).ok().filter(|&gap| gap > 0 || last.is_none())?;
    let roles = match rmp::Marker::from_u8(*bytes.first()?) {
        rmp::Marker::Bin8 | rmp::Marker::Bin16 | rmp::Marker::Bin32 => Roles::Rules(read_bytes(bytes)?),
        _ => Roles::Query(rmp::decode::read_int(bytes).ok()?),
    };
    Some(Record { at: last.unwrap_or(0).checked_add(gap)?, roles, event: read_bytes(bytes)? })
}

pub fn read(mut bytes: &[u8]) -> impl Iterator<Item = Result<Record<'_>, CheckpointError>> {
    let mut last = None;
    core::iter::from_fn(move || {
        if bytes.is_empty() {
            return None;
        }
        let record = read_one(&mut bytes, last);
        match record {
            Some(record) => last = Some(record.at),
            None => bytes = &[],
        }
        Some(record.ok_or(CheckpointError::Inconsistent("a record is cut short or out of order")))
    })
}
