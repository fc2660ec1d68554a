//! Checkpoints of joined matchers, and of one behind a reorder buffer.

use std::boxed::Box;
use std::vec::Vec;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::parts::{BufferPart, Part, check_same, decode_time, encode_time, to_value};
use super::version_1::{ReorderedPart, from_value};
use super::{Checkpoint, CheckpointError, records};
use crate::attribute::value::is_nan;
use crate::{Both, Matcher, Reordered, Timestamp};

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
        if self.has_work() {
            return Err(CheckpointError::ResultsPending);
        }
        let mut waiting: Vec<_> = self.waiting.iter().collect();
        waiting.sort_by_key(|waiting| waiting.arrival);
        let mut writer = records::Writer::default();
        for (arrival, waiting) in (0..).zip(waiting) {
            writer.encode(arrival, records::Roles::Query(0), &waiting.event, Self::__is_alike)?;
        }
        Ok(Part::Buffer(BufferPart {
            lateness: to_value(&self.lateness)?,
            fed: self.arrivals,
            newest: encode_time(&self.newest)?,
            floor: encode_time(&self.floor)?,
            records: writer.finish().into(),
            inner: Box::new(self.inner.to_part()?),
        }))
    }

    fn with_part(mut self, part: Part) -> Result<Self, CheckpointError> {
        self.clear();
        let (lateness, inner) = match part {
            Part::Buffer(BufferPart { lateness, fed, newest, floor, records, inner }) => {
                (self.arrivals, self.newest, self.floor) = (fed, decode_time(&newest)?, decode_time(&floor)?);
                for (arrival, record) in (0..).zip(records::read(&records)) {
                    self.hold(arrival, record?.decode()?);
                }
                (lateness, inner)
            }
            Part::Reordered(ReorderedPart { lateness, fed, newest, floor, events, inner }) => {
                (self.arrivals, self.newest, self.floor) = (fed, from_value(&newest)?, from_value(&floor)?);
                for (arrival, event) in (0..).zip(events) {
                    self.hold(arrival, from_value(&event)?);
                }
                (lateness, inner)
            }
            _ => return Err(CheckpointError::OtherArrangement),
        };
        let waiting = self.waiting.iter().map(|waiting| waiting.time);
        if waiting.chain(self.newest).chain(self.floor).any(|time| is_nan(&time)) {
            return Err(CheckpointError::Inconsistent("a time in its buffer is NaN"));
        }
        self.inner = self.inner.with_part(*inner)?;
        check_same(to_value(&self.lateness)?, &lateness)?;
        Ok(self)
    }
}
