//! One matcher, for a share of the keys.

use std::boxed::Box;
use std::string::ToString;
use std::sync::mpsc::{Receiver, SyncSender};
use std::vec::Vec;

use super::ClusterError;
use super::order::{Answer, Given, Order, Plain};
use super::stop::Stop;
use crate::checkpoint::parts::JournalPart;
use crate::checkpoint::{CheckpointError, Journaled, Restorable};
use crate::matcher::core::Pushed;
use crate::matcher::engine::Engine;
use crate::query::Query;
use crate::{AtEnd, Compiled, Matcher, Refused};

/// The most results that go to the reporting thread at once.
const BATCH: usize = 4096;

pub type Outcome<M> = Result<<M as Matcher>::Output, Refused<<M as Matcher>::Event>>;

/// What goes to the thread that reports.
pub enum Report<M: Matcher> {
    Results(Vec<Outcome<M>>),
    Answer(Answer),
}

/// A worker's matcher, with a journal or without.
pub trait Shard<M: Compiled> {
    const KEEPS_JOURNAL: bool = false;

    fn new(matcher: M) -> Self;
    fn engine(&mut self) -> &mut Engine<M::Query, M::Storage>;
    /// Tells whether there are results.
    fn push_at(&mut self, at: u64, event: &M::Event) -> Pushed<M::Query, M::Storage>;

    fn save(&self) -> Result<JournalPart, CheckpointError> {
        Err(CheckpointError::OtherArrangement)
    }

    fn restore(&mut self, _: &JournalPart) -> Result<(), CheckpointError> {
        Err(CheckpointError::OtherArrangement)
    }
}

pub struct Bare<M>(M);

impl<M: Compiled> Shard<M> for Bare<M> {
    fn new(mut matcher: M) -> Self {
        matcher.engine_mut().reset();
        Self(matcher)
    }

    fn engine(&mut self) -> &mut Engine<M::Query, M::Storage> {
        self.0.engine_mut()
    }

    #[inline]
    fn push_at(&mut self, at: u64, event: &M::Event) -> Pushed<M::Query, M::Storage> {
        Ok(self.engine().push_at(at, M::Query::lend(event))?.results)
    }
}

impl<M: Restorable> Shard<M> for Journaled<M> {
    const KEEPS_JOURNAL: bool = true;

    fn new(matcher: M) -> Self {
        Self::new(matcher)
    }

    fn engine(&mut self) -> &mut Engine<M::Query, M::Storage> {
        self.engine_mut()
    }

    #[inline]
    fn push_at(&mut self, at: u64, event: &M::Event) -> Pushed<M::Query, M::Storage> {
        self.push_at(at, event)
    }

    fn save(&self) -> Result<JournalPart, CheckpointError> {
        self.to_journal_part()
    }

    fn restore(&mut self, part: &JournalPart) -> Result<(), CheckpointError> {
        self.replay(part)
    }
}

/// Gathers results into batches.
struct Outbox<'a, M: Compiled> {
    results: Vec<Outcome<M>>,
    reports: SyncSender<Report<M>>,
    stop: &'a Stop<'a>,
}

impl<M: Compiled> Outbox<'_, M> {
    fn take_results(&mut self, engine: &mut Engine<M::Query, M::Storage>) -> Result<(), ClusterError> {
        while let Some(result) = engine.next_output() {
            self.results.push(Ok(result));
            if self.results.len() >= BATCH {
                self.flush()?;
            }
        }
        Ok(())
    }

    fn flush(&mut self) -> Result<(), ClusterError> {
        let results = core::mem::take(&mut self.results);
        if results.is_empty() { Ok(()) } else { self.send(Report::Results(results)) }
    }

    fn send(&self, report: Report<M>) -> Result<(), ClusterError> {
        self.reports.send(report).map_err(|_| ClusterError::WorkerLost)?;
        self.stop.check()
    }
}

pub fn work<M: Compiled, T: Given<M>>(
    mut shard: impl Shard<M>,
    at_end: AtEnd,
    orders: &Receiver<Plain<M::Event, T>>,
    reports: SyncSender<Report<M>>,
    stop: &Stop<'_>,
) -> Result<(), ClusterError> {
    let mut outbox = Outbox { results: Vec::new(), reports, stop };
    loop {
        match stop.receive(orders)? {
            Order::Read { events, position, clock } => {
                for (at, event) in events {
                    stop.check()?;
                    match shard.push_at(at, &event) {
                        Ok(results) => shard.engine().offer(results),
                        Err(error) => outbox.results.push(Err(Refused { event, error })),
                    }
                    outbox.take_results(shard.engine())?;
                }
                let results = shard.engine().catch_up(position, clock.time::<M>()).ok().and_then(|due| due.results);
                shard.engine().offer(results);
                outbox.take_results(shard.engine())?;
                outbox.flush()?;
            }
            Order::Restore(part) => shard.restore(&part)?,
            Order::Save => {
                let saved = shard.save().map(Box::new).map_err(|error| error.to_string());
                outbox.send(Report::Answer(Answer::Saved(saved)))?;
            }
            Order::End => {
                match at_end {
                    AtEnd::Pause => {}
                    AtEnd::Flush => shard.engine().flush(),
                    AtEnd::Finish => shard.engine().feed_end(),
                }
                outbox.take_results(shard.engine())?;
                outbox.flush()?;
                return outbox.send(Report::Answer(Answer::Ended));
            }
        }
    }
}
