//! A matcher with a journal beside it.

use core::fmt;
use std::string::String;
use std::vec::Vec;

use super::RuleChanges;
use super::journal::{Arrival, Journal};
use crate::drivers::footprint::Footprint;
use crate::matcher::core::Pushed;
use crate::matcher::engine::Engine;
use crate::query::window::Clock;
use crate::query::{Query, Time};
use crate::{Compiled, Error, Matcher, Refused};

/// A matcher that keeps a clone of each event for as long as a later result can depend on it.
///
/// Those are the events that changed a partial match of a key, from the start of its oldest one on.
/// They count toward the matcher's limit.
#[derive(Clone)]
pub struct Journaled<M: Compiled> {
    matcher: M,
    pub(super) journal: Journal<M::Event>,
    pub(super) fed: u64,
    pub(super) dropped: Vec<String>,
    pub(super) changes: RuleChanges,
    /// The next result, taken early so that a save knows whether there is one.
    next: Option<M::Output>,
}

impl<M: Compiled> Journaled<M> {
    /// Starts a journal. The matcher is reset, as its past could not be saved.
    pub fn new(mut matcher: M) -> Self {
        matcher.engine_mut().reset();
        Self {
            matcher,
            journal: Journal::EMPTY,
            fed: 0,
            dropped: Vec::new(),
            changes: RuleChanges::default(),
            next: None,
        }
    }

    /// Lets a restore give up the state of these rules, if the set no longer has them.
    #[must_use]
    pub fn dropping(mut self, rules: impl IntoIterator<Item: Into<String>>) -> Self {
        self.dropped.extend(rules.into_iter().map(Into::into));
        self
    }

    /// What a restore did with each rule of a set.
    pub fn changes(&self) -> &RuleChanges {
        &self.changes
    }

    /// The matcher, to read its counters.
    pub fn get_ref(&self) -> &M {
        &self.matcher
    }

    /// Changes the limit that the matcher and the journal share.
    pub fn set_limit(&mut self, bytes: usize) {
        self.engine_mut().set_limit(bytes);
    }

    /// Changes the matcher's greatest jump, as its own `set_max_jump` does.
    pub fn set_max_jump(&mut self, span: Option<<Time<M::Query> as Clock>::Span>) {
        self.engine_mut().set_max_jump(span);
    }

    pub(super) fn limit(&self) -> usize {
        self.matcher.engine().limit()
    }

    pub(super) fn emptied(self) -> Self {
        Self { dropped: self.dropped, ..Self::new(self.matcher) }
    }

    pub(crate) fn engine_mut(&mut self) -> &mut Engine<M::Query, M::Storage> {
        self.matcher.engine_mut()
    }

    fn look_ahead(&mut self) {
        if self.next.is_none() {
            self.next = self.engine_mut().next_output();
        }
    }
}

impl<M: Compiled<Event: Clone>> Journaled<M> {
    /// Pushes an event of a stream that has gaps.
    pub(crate) fn push_at(&mut self, at: u64, event: &M::Event) -> Pushed<M::Query, M::Storage> {
        self.push(Arrival { event, at, time: M::Query::clock(M::time_of(event)), roles: None })
    }

    #[inline]
    pub(super) fn push(&mut self, arrival: Arrival<'_, M::Event, Time<M::Query>>) -> Pushed<M::Query, M::Storage> {
        self.journal.push(self.matcher.engine_mut(), arrival)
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
        self.fed += 1;
        self.next = None;
        let engine = self.engine_mut();
        engine.do_all_postponed();
        engine.drop_pending();
        let (at, time) = engine.clock();
        engine.check_jump(time, M::Query::clock(M::time_of(event)))?;
        let results = self.push_at(at, event)?;
        self.engine_mut().offer(results);
        self.look_ahead();
        Ok(())
    }

    fn feed_time(&mut self, time: M::Time) -> Result<(), Error> {
        self.matcher.feed_time(time)?;
        self.journal.collect_if_stale(self.matcher.engine());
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
        let later = self.engine_mut().next_output();
        core::mem::replace(&mut self.next, later).map(Ok)
    }

    fn __footprint(&self, event: &M::Event) -> Footprint {
        let inner = self.matcher.__footprint(event);
        Footprint { used: inner.used + self.journal.bytes(), ..inner }
    }

    fn __is_alike(left: &M::Event, right: &M::Event) -> bool {
        M::__is_alike(left, right)
    }
}

impl<M: Compiled + fmt::Debug> fmt::Debug for Journaled<M> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Journaled")
            .field("matcher", &self.matcher)
            .field("events", &self.journal.len())
            .finish_non_exhaustive()
    }
}
