//! What the router tells a worker, and what that answers.

use std::boxed::Box;
use std::string::String;
use std::vec::Vec;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::ClusterError;
use crate::checkpoint::parts::{Bytes, JournalPart};
use crate::checkpoint::records::Record;
use crate::checkpoint::{CheckpointError, codec, records};
use crate::query::{Query, Time};
use crate::{Compiled, Matcher};

/// A time that the input gave with no event.
pub trait Given<M: Matcher>: Clone + Send + Serialize + DeserializeOwned {
    fn time(&self) -> M::Time;
}

/// That of an iterator, which gives none. So its timestamps need not pass through serde.
#[derive(Clone, Serialize, Deserialize)]
pub enum NeverGiven {}

impl<M: Matcher> Given<M> for NeverGiven {
    fn time(&self) -> M::Time {
        match *self {}
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub struct At<T>(pub T);

impl<M: Matcher<Time: Clone + Send + Serialize + DeserializeOwned>> Given<M> for At<M::Time> {
    fn time(&self) -> M::Time {
        self.0.clone()
    }
}

/// What last moved the clock.
#[derive(Clone, Serialize, Deserialize)]
pub enum Mark<E, T> {
    Event(E),
    Time(T),
}

impl<E, T> Mark<E, T> {
    pub fn time<M: Compiled<Event = E>>(&self) -> Time<M::Query>
    where
        T: Given<M>,
    {
        M::Query::clock(match self {
            Self::Event(event) => M::time_of(event),
            Self::Time(given) => given.time(),
        })
    }
}

/// Events `B` and the clock `C` are values within a process, and bytes between two.
#[derive(Serialize, Deserialize)]
pub enum Order<B, C> {
    /// A worker's share of a stretch of the stream, and where that ends. All workers get one, so that
    /// absences and windows close on those with no events.
    Read {
        events: B,
        position: u64,
        clock: C,
    },
    Restore(Box<JournalPart>),
    Save,
    End,
}

pub type Plain<E, T> = Order<Vec<(u64, E)>, Mark<E, T>>;
pub type Packed = Order<Bytes, Bytes>;

/// It only reaches the router after all the worker's earlier results have been reported.
#[derive(Serialize, Deserialize)]
pub enum Answer {
    Saved(Result<Box<JournalPart>, String>),
    Ended,
}

impl<B, C> Order<B, C> {
    fn convert<B2, C2>(
        self,
        convert: impl FnOnce(B, C) -> Result<(B2, C2), CheckpointError>,
    ) -> Result<Order<B2, C2>, ClusterError> {
        Ok(match self {
            Self::Read { events, position, clock } => {
                let (events, clock) = convert(events, clock).map_err(|error| match error {
                    CheckpointError::Encoding(cause) => ClusterError::Encoding(cause),
                    _ => ClusterError::WorkerLost,
                })?;
                Order::Read { events, position, clock }
            }
            Self::Restore(part) => Order::Restore(part),
            Self::Save => Order::Save,
            Self::End => Order::End,
        })
    }
}

pub fn pack<M: Compiled<Event: Serialize + DeserializeOwned>, T: Given<M>>(
    order: Plain<M::Event, T>,
) -> Result<Packed, ClusterError> {
    order.convert(|events, clock| {
        let (mut writer, mut mark) = (records::Writer::default(), Vec::new());
        for (at, event) in &events {
            writer.encode(*at, records::Roles::Query(0), event, M::__is_alike)?;
        }
        codec::encode(&clock, |left, right| left.time::<M>() == right.time::<M>(), &mut mark)
            .map_err(CheckpointError::Encoding)?;
        Ok((writer.finish().into(), mark.into()))
    })
}

pub fn unpack<E: DeserializeOwned, T: DeserializeOwned>(order: Packed) -> Result<Plain<E, T>, ClusterError> {
    order.convert(|events, clock| {
        let decode =
            |record: Record<'_>| Ok((record.at, codec::decode(record.event).map_err(CheckpointError::Encoding)?));
        let events = records::read(&events).map(|record| record.and_then(decode));
        Ok((events.collect::<Result<_, _>>()?, codec::decode(&clock).map_err(CheckpointError::Encoding)?))
    })
}
