//! How a query's matcher is a [`Matcher`](crate::Matcher): its results stay in the plan until they
//! are pulled, so whatever would disturb them waits.

use super::footprint::Footprint;
use crate::Error;
use crate::matcher::core::{Core, Driven};
use crate::matcher::engine::{Engine, Postponed};
use crate::memory::storage::Storage;
use crate::query::Own;
use crate::query::window::check_order;

impl<Q: Own + Driven, S: Storage> Engine<Q, S> {
    pub(crate) fn offer(&mut self, any: bool) {
        self.pending = any;
        if any {
            self.core.rewind();
        }
    }

    #[inline]
    pub fn feed(&mut self, event: &Q::Lent<'_>) -> Result<(), Error> {
        self.do_all_postponed();
        let any = !self.push(event)?.is_empty();
        self.offer(any);
        Ok(())
    }

    pub fn feed_time(&mut self, time: Q::Time) -> Result<(), Error> {
        let time = Q::clock(time);
        check_order(&self.postponed.time.unwrap_or(self.clock().1), &time)?;
        if self.pending {
            self.postponed.time = Some(time);
            return Ok(());
        }
        let any = !self.catch_up(self.clock().0, time)?.is_empty();
        self.offer(any);
        Ok(())
    }

    #[inline]
    pub fn footprint(&self, event: &Q::Lent<'_>) -> Footprint {
        Footprint { event: Q::event_bytes(event), used: self.bytes(), limit: self.limit() }
    }

    pub fn flush(&mut self) {
        self.postponed.flushes = Q::Core::<S>::HOLDS_MATCHES_BACK;
        if self.postponed.flushes && !self.pending {
            self.do_next_postponed();
        }
    }

    pub fn feed_end(&mut self) {
        self.postponed.ends = true;
        if !self.pending {
            self.do_next_postponed();
        }
    }

    #[inline]
    pub fn next_output(&mut self) -> Option<Q::Owned> {
        loop {
            if self.pending
                && let Some(cutoff) = self.cutoff()
                && let Some(found) = self.core.next(&self.parameters, &cutoff)
            {
                return Some(found);
            }
            self.pending = false;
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
        let matches = if let Some(time) = self.postponed.time.take() {
            self.catch_up(self.clock().0, time)
        } else {
            let ends = core::mem::replace(&mut self.postponed, Postponed::NOTHING).ends;
            if ends { self.finish() } else { self.release_held() }
        };
        // The time was checked, and with an invalid window no event was ever accepted.
        let any = matches.is_ok_and(|matches| !matches.is_empty());
        self.offer(any);
    }
}
