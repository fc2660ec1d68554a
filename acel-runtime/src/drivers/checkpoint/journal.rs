use std::collections::{HashMap, VecDeque};
use std::string::ToString;
use std::vec::Vec;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::parts::{Part, check_same, from_value, to_value};
use super::{Checkpoint, CheckpointError};
use crate::history::{Role, Stage, Trace, UNREAD};
use crate::plan::{Plan, Planned};
use crate::query::window::{Clock, Window};
use crate::query::{Query, Time};
use crate::{Compiled, Error, Matcher, Refused};

/// A matcher that keeps a clone of each event for as long as a later result can depend on it.
///
/// Without a window that can be for ever: see "Checkpoints" in the guide to drivers. The journal
/// has a limit of its own, as large as the matcher's.
#[derive(Clone)]
pub struct Journaled<M: Compiled> {
    matcher: M,
    /// The latest events, with no gaps.
    events: VecDeque<Entry<M::Event>>,
    fed: u64,
    /// The length at which to look for stale events. Looking visits every key, so it is done seldom.
    crowded: usize,
    /// The next result, taken early so that a save knows whether there is one.
    next: Option<M::Output>,
}

#[derive(Clone)]
struct Entry<E> {
    event: E,
    /// Whether its push consumed a partition.
    consumes: bool,
    trace: Trace,
}

impl<M: Compiled> Journaled<M> {
    const HOLDS_MATCHES_BACK: bool = <M::Query as Planned>::Plan::<M::Storage>::HOLDS_MATCHES_BACK;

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

    /// Changes the matcher's greatest jump, as its own `set_max_jump` does.
    pub fn set_max_jump(&mut self, span: Option<<Time<M::Query> as Clock>::Span>) {
        self.matcher.engine_mut().set_max_jump(span);
    }

    fn look_ahead(&mut self) {
        if self.next.is_none() {
            self.next = self.matcher.engine_mut().next_output();
        }
    }

    /// The events from a position on, each with its own.
    fn since(&self, position: u64) -> impl Iterator<Item = (u64, &Entry<M::Event>)> + Clone {
        let first = self.matcher.engine().clock().0 - self.events.len() as u64;
        (first..).zip(&self.events).skip(position.saturating_sub(first) as usize)
    }

    /// The earliest position on which a later result can depend. The events of runs need their own
    /// sources of `LET`, if there are any.
    fn horizon(&self) -> u64 {
        let engine = self.matcher.engine();
        let runs = engine.horizon();
        if engine.stage.trace().is_none() {
            return runs;
        }
        self.since(runs).map(|(_, entry)| entry.trace.since).fold(engine.memory_horizon(), u64::min)
    }

    /// The role of each event in a replay. The automaton reads only those that its runs need.
    fn roles<'e>(&self, entries: impl Iterator<Item = (u64, &'e Entry<M::Event>)>) -> Vec<Role>
    where
        M::Event: 'e,
    {
        let engine = self.matcher.engine();
        let (runs, mut of_keys) = (engine.horizon(), HashMap::new());
        let role = |(at, entry): (u64, &Entry<M::Event>)| {
            let horizon = match engine.plan.find(&entry.event) {
                _ if !Self::HOLDS_MATCHES_BACK => Some(runs),
                Ok(key) => *of_keys
                    .entry(key)
                    .or_insert_with(|| engine.plan.key_horizon(key, &engine.parameters, &engine.cutoff()?)),
                Err(_) => None,
            };
            entry.trace.role | if horizon.is_some_and(|horizon| horizon <= at) { 0 } else { UNREAD }
        };
        entries.map(role).collect()
    }

    /// What the last push made of an event at a position.
    fn trace(&self, at: u64, event: &M::Event) -> Trace {
        let trace = self.matcher.engine().stage.trace().filter(|_| M::Query::in_partition(event));
        trace.unwrap_or(Trace { role: 0, since: at })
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
        let is_full = |events: usize| events >= limit / size_of::<Entry<M::Event>>();
        if self.events.len() >= self.crowded || is_full(self.events.len()) {
            let needed = (self.matcher.engine().clock().0 - self.horizon()) as usize;
            self.events.drain(..self.events.len().saturating_sub(needed));
            self.crowded = self.events.len() + 64.max(self.events.len() / 8);
        }
        if is_full(self.events.len()) {
            return Err(Error::LimitReached { limit });
        }
        self.matcher.feed(event)?;
        self.next = self.matcher.engine_mut().next_output();
        let trace = self.trace(self.matcher.engine().clock().0 - 1, event);
        self.events.push_back(Entry {
            event: event.clone(),
            consumes: M::Query::CONSUME && self.next.is_some(),
            trace,
        });
        Ok(())
    }

    fn feed_time(&mut self, time: M::Time) -> Result<(), Error> {
        self.matcher.feed_time(time)?;
        self.look_ahead();
        Ok(())
    }

    fn flush(&mut self) {
        self.matcher.flush();
        self.look_ahead();
    }

    fn feed_end(&mut self) {
        self.matcher.feed_end();
        self.look_ahead();
    }

    fn next_output(&mut self) -> Option<Result<M::Output, Refused<M::Event>>> {
        self.look_ahead();
        let later = self.matcher.engine_mut().next_output();
        core::mem::replace(&mut self.next, later).map(Ok)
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
        let (engine, kept) = (self.matcher.engine(), self.since(self.horizon()));
        let (position, time) = engine.clock();
        let mut roles = self.roles(kept.clone());
        // Most queries have no use for them, and their checkpoints do not mention them.
        if roles.iter().all(|&role| role == 0) {
            roles.clear();
        }
        Ok(Part::Query {
            text: M::Query::TEXT.to_string(),
            parameters: to_value(&engine.parameters)?,
            window: to_value(&M::Query::window(&engine.parameters)?.sizes())?,
            fed: self.fed,
            position,
            time: to_value(&time)?,
            consumed: kept.clone().filter(|(_, entry)| entry.consumes).map(|(at, _)| at).collect(),
            events: kept.map(|(_, entry)| to_value(&entry.event)).collect::<Result<_, _>>()?,
            roles,
        })
    }

    fn with_part(self, part: Part) -> Result<Self, CheckpointError> {
        let Part::Query { text, parameters, window, fed, position, time, events, consumed, roles } = part else {
            return Err(CheckpointError::OtherArrangement);
        };
        if text != M::Query::TEXT {
            return Err(CheckpointError::OtherQuery(text));
        }
        let mut restored = Self { fed, ..Self::new(self.matcher) };
        let engine = restored.matcher.engine_mut();
        check_same(&engine.parameters, parameters)?;
        check_same(&M::Query::window(&engine.parameters)?.sizes(), window)?;
        let first = position.checked_sub(events.len() as u64).ok_or(CheckpointError::Damaged)?;
        let roles = roles.into_iter().chain(core::iter::repeat(0));
        for ((at, event), role) in (first..).zip(&events).zip(roles) {
            let (event, consumes) = (from_value(event)?, consumed.binary_search(&at).is_ok());
            let engine = restored.matcher.engine_mut();
            let _reported_before = engine.push_at(at, &event, role)?;
            // The match that consumed may have begun before the stored events do.
            if consumes {
                engine.plan.consume(&event, at);
            }
            let trace = restored.trace(at, &event);
            restored.events.push_back(Entry { event, consumes, trace });
        }
        let _reported_before = restored.matcher.engine_mut().catch_up(position, from_value(&time)?)?;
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
