//! How a query's matcher is a [`Matcher`](crate::Matcher): its results stay in the plan until they
//! are pulled, so whatever would disturb them waits.

use super::footprint::Footprint;
use crate::Error;
use crate::matcher::core::{Core, Driven, Results};
use crate::matcher::engine::{Engine, Postponed};
use crate::memory::optional::{Compact, Vacant};
use crate::memory::storage::Storage;
use crate::query::Own;
use crate::query::window::check_order;

impl<Q: Own + Driven, S: Storage> Engine<Q, S> {
    #[inline]
    pub(crate) fn offer(&mut self, results: Option<Results<Q, S>>) {
        if results.is_some() {
            self.core.rewind();
        }
        self.pending = results.into();
    }

    #[inline]
    pub(crate) fn has_pending(&self) -> bool {
        self.pending.as_ref().is_some()
    }

    #[inline]
    pub fn feed(&mut self, event: &Q::Lent<'_>) -> Result<(), Error> {
        self.do_all_postponed();
        let results = self.push(event)?.results;
        self.offer(results);
        Ok(())
    }

    pub fn feed_time(&mut self, time: Q::Time) -> Result<(), Error> {
        let time = Q::clock(time);
        check_order(&self.postponed.time.get().unwrap_or(self.clock().1), &time)?;
        if self.has_pending() {
            self.postponed.time = Compact::new(Some(time));
            return Ok(());
        }
        let results = self.catch_up(self.clock().0, time)?.results;
        self.offer(results);
        Ok(())
    }

    #[inline]
    pub fn footprint(&self, event: &Q::Lent<'_>) -> Footprint {
        Footprint { event: Q::event_bytes(event), used: self.bytes(), limit: self.limit() }
    }

    pub fn flush(&mut self) {
        self.postponed.flushes = Q::Core::<S>::HOLDS_MATCHES_BACK;
        if self.postponed.flushes && !self.has_pending() {
            self.do_next_postponed();
        }
    }

    pub fn feed_end(&mut self) {
        self.postponed.ends = true;
        if !self.has_pending() {
            self.do_next_postponed();
        }
    }

    #[inline]
    pub fn next_output(&mut self) -> Option<Q::Owned> {
        loop {
            if self.has_pending()
                && let Some(cutoff) = self.cutoff()
                && let Some(results) = self.pending.as_mut()
                && let Some(found) = self.core.next(results, &self.parameters, &cutoff)
            {
                return Some(found);
            }
            self.drop_pending();
            if self.postponed.is_nothing() {
                return None;
            }
            self.do_next_postponed();
        }
    }

    /// An event comes after all that was said before it.
    #[inline]
    pub(crate) fn do_all_postponed(&mut self) {
        while !self.postponed.is_nothing() {
            self.do_next_postponed();
        }
    }

    #[cold]
    fn do_next_postponed(&mut self) {
        let matches = if let Some(time) = core::mem::replace(&mut self.postponed.time, Compact::VACANT).get() {
            self.catch_up(self.clock().0, time)
        } else {
            let ends = core::mem::replace(&mut self.postponed, Postponed::NOTHING).ends;
            if ends { self.finish() } else { self.release_held() }
        };
        // The time was checked, and with an invalid window no event was ever accepted.
        let results = matches.ok().and_then(|matches| matches.results);
        self.offer(results);
    }
}
