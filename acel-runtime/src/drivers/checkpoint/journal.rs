use std::collections::VecDeque;
use std::string::ToString;
use std::vec::Vec;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::parts::{Part, check_same, from_value, to_value};
use super::{Checkpoint, CheckpointError};
use crate::plan::{Plan, Planned};
use crate::query::window::Window;
use crate::query::{Query, Time};
use crate::{Compiled, Error, Matcher, Refused};

/// A matcher that keeps a clone of each event for as long as a later result can depend on it.
///
/// Without a window that can be for ever: see "Checkpoints" in the guide to drivers. The journal
/// has a limit of its own, as large as the matcher's.
#[derive(Clone)]
pub struct Journaled<M: Compiled> {
    matcher: M,
    /// The latest events, with no gaps, each with whether its push consumed a partition.
    events: VecDeque<(M::Event, bool)>,
    fed: u64,
    /// The length at which to look for stale events. Looking visits every key, so it is done seldom.
    crowded: usize,
    /// The next result, taken early so that a save knows whether there is one.
    next: Option<M::Output>,
}

impl<M: Compiled> Journaled<M> {
    /// Starts a journal. The matcher is reset, as its past could not be saved.
    pub fn new(mut matcher: M) -> Self {
        matcher.engine_mut().reset();
        Self { matcher, events: VecDeque::new(), fed: 0, crowded: 0, next: None }
    }

    /// The matcher, to read its counters.
    pub fn get_ref(&self) -> &M {
        &self.matcher
    }

    /// Changes the limit of the matcher, and of the journal.
    pub fn set_limit(&mut self, bytes: usize) {
        self.matcher.engine_mut().set_limit(bytes);
    }

    /// How many of the oldest events no later result can depend on.
    fn stale(&self) -> usize {
        let engine = self.matcher.engine();
        self.events.len().saturating_sub((engine.clock().0 - engine.horizon()) as usize)
    }
}

impl<M: Compiled<Event: Clone>> Matcher for Journaled<M> {
    type Event = M::Event;
    type Time = M::Time;
    type Output = M::Output;

    fn time_of(event: &M::Event) -> M::Time {
        M::time_of(event)
    }

    fn feed(&mut self, event: &M::Event) -> Result<(), Error> {
        (self.fed, self.next) = (self.fed + 1, None);
        let limit = self.matcher.engine().limit();
        let is_full = |events: usize| events >= limit / size_of::<(M::Event, bool)>();
        if self.events.len() >= self.crowded || is_full(self.events.len()) {
            self.events.drain(..self.stale());
            self.crowded = self.events.len() + 64.max(self.events.len() / 8);
        }
        if is_full(self.events.len()) {
            return Err(Error::LimitReached { limit });
        }
        self.matcher.feed(event)?;
        self.next = self.matcher.engine_mut().next_output();
        self.events.push_back((event.clone(), M::Query::CONSUME && self.next.is_some()));
        Ok(())
    }

    fn feed_time(&mut self, time: M::Time) -> Result<(), Error> {
        let fed = self.matcher.feed_time(time);
        self.next = self.matcher.engine_mut().next_output();
        fed
    }

    fn flush(&mut self) {
        if <M::Query as Planned>::Plan::<M::Storage>::HOLDS_MATCHES_BACK {
            self.feed_end();
        }
    }

    fn feed_end(&mut self) {
        self.matcher.feed_end();
        self.next = self.matcher.engine_mut().next_output();
    }

    fn next_output(&mut self) -> Option<Result<M::Output, Refused<M::Event>>> {
        let output = self.next.take()?;
        self.next = self.matcher.engine_mut().next_output();
        Some(Ok(output))
    }
}

impl<M: Compiled<Event: Clone + Serialize + DeserializeOwned>> Checkpoint for Journaled<M>
where
    <M::Query as Query>::Parameters: Serialize,
    <<M::Query as Query>::Window as Window>::Sizes: Serialize,
    Time<M::Query>: Serialize + DeserializeOwned,
{
    fn events_fed(&self) -> u64 {
        self.fed
    }

    fn to_part(&self) -> Result<Part, CheckpointError> {
        if self.next.is_some() {
            return Err(CheckpointError::ResultsPending);
        }
        let (engine, kept) = (self.matcher.engine(), self.events.range(self.stale()..));
        let (position, time) = engine.clock();
        Ok(Part::Query {
            text: M::Query::TEXT.to_string(),
            parameters: to_value(&engine.parameters)?,
            window: to_value(&M::Query::window(&engine.parameters)?.sizes())?,
            fed: self.fed,
            position,
            time: to_value(&time)?,
            consumed: (position - kept.len() as u64..)
                .zip(kept.clone())
                .filter(|(_, (_, consumed))| *consumed)
                .map(|(at, _)| at)
                .collect::<Vec<_>>(),
            events: kept.map(|(event, _)| to_value(event)).collect::<Result<_, _>>()?,
        })
    }

    fn with_part(self, part: Part) -> Result<Self, CheckpointError> {
        let Part::Query { text, parameters, window, fed, position, time, events, consumed } = part else {
            return Err(CheckpointError::OtherArrangement);
        };
        if text != M::Query::TEXT {
            return Err(CheckpointError::OtherQuery(text));
        }
        let mut restored = Self { fed, ..Self::new(self.matcher) };
        let engine = restored.matcher.engine_mut();
        check_same(&engine.parameters, parameters)?;
        check_same(&M::Query::window(&engine.parameters)?.sizes(), window)?;
        for (at, event) in (position.checked_sub(events.len() as u64).ok_or(CheckpointError::Damaged)?..).zip(&events) {
            let (event, consumes) = (from_value(event)?, consumed.binary_search(&at).is_ok());
            let _reported_before = engine.push_at(at, &event)?;
            // The match that consumed may have begun before the stored events do.
            if consumes {
                engine.plan.consume(&event, at);
            }
            restored.events.push_back((event, consumes));
        }
        let _reported_before = engine.catch_up(position, from_value(&time)?)?;
        Ok(restored)
    }
}

impl<M: Compiled + core::fmt::Debug> core::fmt::Debug for Journaled<M> {
    fn fmt(&self, formatter: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        formatter
            .debug_struct("Journaled")
            .field("matcher", &self.matcher)
            .field("events", &self.events.len())
            .finish_non_exhaustive()
    }
}
