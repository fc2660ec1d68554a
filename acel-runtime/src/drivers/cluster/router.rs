//! The thread of process 0 that numbers the events, and shares them out by their keys.

use std::boxed::Box;
use std::string::String;
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender};
use std::vec::Vec;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::ClusterError;
use super::feed::{Command, Intake};
use super::link::Frame;
use super::order::{Answer, Given, Mark, Order, Plain, pack};
use super::stop::{PATIENCE, Stop};
use super::worker::Report;
use crate::attribute::seed::Seed;
use crate::checkpoint::parts::JournalPart;
use crate::checkpoint::{CheckpointError, Snapshot, records};
use crate::query::window::{Window, check_order};
use crate::query::{Query, Time};
use crate::{Compiled, Refused};

/// The most events in one stretch.
const STRETCH: usize = 4096;

/// The workers of all processes, of which this one's come first.
pub struct Workers<E, T> {
    pub own: Vec<SyncSender<Plain<E, T>>>,
    pub links: Vec<SyncSender<Frame>>,
    pub answers: Receiver<Answer>,
}

impl<E, T> Workers<E, T> {
    fn count(&self) -> usize {
        self.own.len() * (1 + self.links.len())
    }
}

type Decoder<T> = fn(&[u8]) -> Result<T, CheckpointError>;

/// A checkpoint to begin from, and how to read its clock.
pub struct Resumption<M: Compiled> {
    pub part: JournalPart,
    pub read_time: Decoder<Time<M::Query>>,
}

pub struct Router<'a, M: Compiled, T> {
    /// For its settings alone.
    matcher: M,
    workers: Workers<M::Event, T>,
    refusals: SyncSender<Report<M>>,
    stop: &'a Stop<'a>,
    fed: u64,
    position: u64,
    time: Time<M::Query>,
    /// The stretch so far, and the worker that has its last event.
    shares: Vec<Vec<(u64, M::Event)>>,
    latest: Option<usize>,
}

impl<'a, M: Compiled<Event: Clone + Serialize + DeserializeOwned>, T: Given<M>> Router<'a, M, T> {
    pub fn new(matcher: M, workers: Workers<M::Event, T>, refusals: SyncSender<Report<M>>, stop: &'a Stop<'a>) -> Self {
        let (shares, time) = (std::vec![Vec::new(); workers.count()], <M::Query as Query>::Window::NEVER);
        Self { matcher, workers, refusals, stop, fed: 0, position: 0, time, shares, latest: None }
    }

    /// The hash has no secret, so that a key stays on its worker from run to run.
    fn worker_of(&self, event: &M::Event) -> usize {
        let hash = Seed::PUBLIC.hash(|hasher| M::Query::route(M::Query::lend(event), hasher));
        ((u64::from(hash) * self.shares.len() as u64) >> 32) as usize
    }

    fn send(&self, worker: usize, order: Plain<M::Event, T>) -> Result<(), ClusterError> {
        let (process, thread) = (worker / self.workers.own.len(), worker % self.workers.own.len());
        let is_sent = match process.checked_sub(1) {
            None => self.workers.own[thread].send(order).is_ok(),
            Some(link) => self.workers.links[link].send(Frame::Order { thread, order: pack::<M, T>(order)? }).is_ok(),
        };
        if is_sent { Ok(()) } else { Err(ClusterError::WorkerLost) }
    }

    fn add(&mut self, event: M::Event) -> Result<(), ClusterError> {
        let time = M::Query::clock(M::time_of(&event));
        self.fed += 1;
        if let Err(error) = check_order(&self.time, &time).and(self.matcher.engine().check_jump(self.time, time)) {
            let refusal = Report::Results(std::vec![Err(Refused { event, error })]);
            return self.refusals.send(refusal).map_err(|_| ClusterError::WorkerLost);
        }
        let worker = self.worker_of(&event);
        self.shares[worker].push((self.position, event));
        self.position += 1;
        self.time = time;
        self.latest = Some(worker);
        Ok(())
    }

    fn send_stretch(&mut self, clock: &Mark<M::Event, T>) -> Result<(), ClusterError> {
        self.latest = None;
        (0..self.shares.len()).try_for_each(|worker| {
            let next = Vec::with_capacity(self.shares[worker].len());
            let events = core::mem::replace(&mut self.shares[worker], next);
            self.send(worker, Order::Read { events, position: self.position, clock: clock.clone() })
        })
    }

    fn flush(&mut self) -> Result<(), ClusterError> {
        let Some((_, last)) = self.latest.and_then(|worker| self.shares[worker].last()) else { return Ok(()) };
        self.send_stretch(&Mark::Event(last.clone()))
    }

    fn advance_to(&mut self, given: T) -> Result<(), ClusterError> {
        let clock = Mark::Time(given);
        if clock.time::<M>() > self.time {
            self.time = clock.time::<M>();
            self.send_stretch(&clock)?;
        }
        Ok(())
    }

    /// Gives all workers an order, and waits until they have done all before it too.
    fn ask_all(&mut self, order: fn() -> Plain<M::Event, T>) -> Result<Vec<Answer>, ClusterError> {
        self.flush()?;
        (0..self.shares.len()).try_for_each(|worker| self.send(worker, order()))?;
        self.shares.iter().map(|_| self.stop.receive(&self.workers.answers)).collect()
    }

    /// The workers' journals have no event in common, and together they are that of one matcher.
    fn merge(&self, answers: Vec<Answer>) -> Result<Snapshot, ClusterError> {
        let saved = |answer| if let Answer::Saved(part) = answer { Some(part) } else { None };
        let parts: Result<Vec<_>, String> = answers.into_iter().filter_map(saved).collect();
        let mut parts = parts.map_err(ClusterError::Checkpoint)?;
        let mut all = parts.iter().flat_map(|part| records::read(&part.records)).collect::<Result<Vec<_>, _>>()?;
        all.sort_by_key(|record| record.at);
        let mut writer = records::Writer::default();
        all.into_iter().try_for_each(|record| writer.add(record))?;
        let part = *parts.pop().ok_or(ClusterError::WorkerLost)?;
        Ok(Snapshot::new(JournalPart { fed: self.fed, records: writer.finish().into(), ..part })?)
    }

    pub fn resume(&mut self, Resumption { mut part, read_time }: Resumption<M>) -> Result<(), ClusterError> {
        let mut writers: Vec<records::Writer> = self.shares.iter().map(|_| records::Writer::default()).collect();
        for record in records::read(&core::mem::take(&mut part.records)) {
            let record = record?;
            writers[self.worker_of(&record.decode()?)].add(record)?;
        }
        (self.fed, self.position, self.time) = (part.fed, part.position, read_time(&part.time)?);
        writers.into_iter().enumerate().try_for_each(|(worker, writer)| {
            self.send(worker, Order::Restore(Box::new(JournalPart { records: writer.finish().into(), ..part.clone() })))
        })
    }

    /// Reads the input to its end, and waits until every process has reported all its results.
    pub fn route<G>(
        &mut self,
        intake: &Intake<M::Event, G>,
        given: fn(G) -> T,
        keeps_journals: bool,
    ) -> Result<(), ClusterError> {
        loop {
            let first = intake.commands.recv_timeout(PATIENCE);
            self.stop.check()?;
            if intake.has_panicked() {
                return Err(ClusterError::InputLost);
            }
            if matches!(first, Err(RecvTimeoutError::Disconnected)) {
                break;
            }
            for command in first.into_iter().chain(intake.commands.try_iter()).take(STRETCH) {
                match command {
                    Command::Event(event) => self.add(event)?,
                    Command::Time(time) => self.advance_to(given(time))?,
                    Command::Checkpoint(reply) if keeps_journals => {
                        let answers = self.ask_all(|| Order::Save)?;
                        let _nobody_waits = reply.send(self.merge(answers));
                    }
                    Command::Checkpoint(reply) => drop(reply.send(Err(ClusterError::NoJournals))),
                }
            }
            self.flush()?;
        }
        self.ask_all(|| Order::End)?;
        self.workers
            .links
            .iter()
            .try_for_each(|link| link.send(Frame::Success))
            .map_err(|_| ClusterError::WorkerLost)?;
        Ok(())
    }
}
