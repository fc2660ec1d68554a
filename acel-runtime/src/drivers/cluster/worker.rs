//! One worker's dataflow, and the first worker's routing.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::hash::Hash;
use std::rc::Rc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;
use std::vec::Vec;

use serde::Serialize;
use serde::de::DeserializeOwned;
use timely::container::CapacityContainerBuilder;
use timely::dataflow::channels::pact::Exchange;
use timely::dataflow::operators::generic::Operator;
use timely::dataflow::operators::{Input, Probe};
use timely::dataflow::{InputHandle, ProbeHandle};
use timely::worker::Worker;

use super::ClusterError;
use super::message::{Batch, SelfDescribing};
use crate::attribute::seed::Seed;
use crate::query::window::{Window, check_order};
use crate::query::{Query, Time};
use crate::{AtEnd, Compiled, Refused};

/// The most events in one round, and the most rounds that routing may be ahead of the workers.
const ROUND: usize = 4096;
const AHEAD: u64 = 8;
const PATIENCE: Duration = Duration::from_millis(2);

type Results<M> = Vec<Result<<M as crate::Matcher>::Output, Refused<<M as crate::Matcher>::Event>>>;

/// What the workers of a process take their parts from.
pub struct Shared<M: Compiled> {
    pub matcher: M,
    pub at_end: AtEnd,
    pub events: Option<Receiver<M::Event>>,
    pub results: Vec<SyncSender<Results<M>>>,
    pub is_lost: Arc<AtomicBool>,
}

/// Tells the other workers of a process to stop waiting for one that panics.
struct Watch(Arc<AtomicBool>);

impl Drop for Watch {
    fn drop(&mut self) {
        self.0.fetch_or(std::thread::panicking(), Relaxed);
    }
}

/// Only the first process routes, so the hash need not agree elsewhere; it has no seed all the same,
/// so that a key stays on its worker from run to run.
fn route<Q: Query>(event: &Q::Event, workers: usize) -> usize {
    ((u64::from(Seed::PUBLIC.hash(|hasher| Q::route(event, hasher))) * workers as u64) >> 32) as usize
}

fn fingerprint<Q: Query>() -> u32 {
    Seed::PUBLIC.hash(|hasher| (Q::TEXT, env!("CARGO_PKG_VERSION")).hash(hasher))
}

pub fn work<M>(worker: &mut Worker, shared: &Mutex<Shared<M>>) -> Result<(), ClusterError>
where
    M: Compiled<Event: Clone + Send + Serialize + DeserializeOwned> + Clone + 'static,
{
    let (mut matcher, at_end, events, results, watch) = {
        let mut shared = shared.lock().unwrap_or_else(PoisonError::into_inner);
        let events = shared.events.take_if(|_| worker.index() == 0);
        (
            shared.matcher.clone(),
            shared.at_end,
            events,
            shared.results.pop().ok_or(ClusterError::InvalidLayout)?,
            Watch(shared.is_lost.clone()),
        )
    };
    matcher.engine_mut().reset();
    let (mut input, probe, is_foreign) = (InputHandle::new(), ProbeHandle::new(), Rc::new(Cell::new(false)));
    let matcher = Rc::new(RefCell::new(matcher));
    let (fed, sender, saw_foreign) = (matcher.clone(), results.clone(), is_foreign.clone());
    worker.dataflow::<u64, _, _>(|scope| {
        let batches = scope.input_from(&mut input).container::<Vec<Batch<M::Event>>>();
        let exchange = Exchange::new(|batch: &Batch<M::Event>| batch.worker);
        let done = batches.unary_frontier::<CapacityContainerBuilder<Vec<()>>, _, _, _>(exchange, "acel", |_, _| {
            let mut rounds = BTreeMap::new();
            move |(input, frontier), _| {
                input.for_each(|_, batches| rounds.extend(batches.drain(..).map(|batch| (batch.round, batch))));
                while let Some(round) = rounds.first_entry().filter(|round| !frontier.less_equal(round.key())) {
                    let batch = round.remove();
                    saw_foreign.set(saw_foreign.get() || batch.fingerprint != fingerprint::<M::Query>());
                    if !saw_foreign.get() {
                        apply(&mut *fed.borrow_mut(), batch, &sender);
                    }
                }
            }
        });
        done.probe_with(&probe);
    });

    let mut router = Router::<M> { position: 0, time: <M::Query as Query>::Window::NEVER };
    let is_lost = || watch.0.load(Relaxed);
    while let Some(events) = events.as_ref().filter(|_| !is_lost()) {
        match events.recv_timeout(PATIENCE) {
            Ok(first) => {
                let events = std::iter::once(first).chain(events.try_iter()).take(ROUND);
                router
                    .split(events, *input.time(), worker.peers(), &results)
                    .into_iter()
                    .for_each(|batch| input.send(batch));
                input.advance_to(input.time() + 1);
            }
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => break,
        }
        worker.step();
        while probe.less_than(&input.time().saturating_sub(AHEAD)) && !is_lost() {
            worker.step_or_park(Some(PATIENCE));
        }
    }
    drop(input);
    while !probe.done() && !is_lost() {
        worker.step_or_park(Some(PATIENCE));
    }
    if is_lost() {
        worker.installed_dataflows().into_iter().for_each(|dataflow| worker.drop_dataflow(dataflow));
        return Err(ClusterError::WorkerLost);
    }
    if is_foreign.get() {
        return Err(ClusterError::OtherQuery);
    }
    let mut matcher = matcher.borrow_mut();
    at_end.tell(&mut *matcher);
    let mut outbox = Outbox::<M> { results: Vec::new(), sender: &results };
    std::iter::from_fn(|| matcher.next_output()).for_each(|result| outbox.add(result));
    outbox.send();
    Ok(())
}

/// Numbers events as one matcher would.
struct Router<M: Compiled> {
    position: u64,
    time: Time<M::Query>,
}

impl<M: Compiled<Event: Clone>> Router<M> {
    fn split(
        &mut self,
        events: impl Iterator<Item = M::Event>,
        round: u64,
        workers: usize,
        refusals: &SyncSender<Results<M>>,
    ) -> Vec<Batch<M::Event>> {
        let mut shares: Vec<Vec<_>> = (0..workers).map(|_| Vec::with_capacity(ROUND / workers)).collect();
        let mut latest = None;
        for event in events {
            let time = M::Query::clock(M::time_of(&event));
            if let Err(error) = check_order(&self.time, &time) {
                let _ = refusals.send(std::vec![Err(Refused { event, error })]);
                continue;
            }
            let worker = route::<M::Query>(&event, workers);
            shares[worker].push((self.position, event));
            (self.position, self.time, latest) = (self.position + 1, time, Some(worker));
        }
        let last = latest.and_then(|worker| shares[worker].last().cloned());
        (0..)
            .zip(shares)
            .filter_map(move |(worker, events)| {
                Some(Batch {
                    worker,
                    round,
                    fingerprint: fingerprint::<M::Query>(),
                    events: SelfDescribing(events),
                    last: SelfDescribing(last.clone()?),
                })
            })
            .collect()
    }
}

/// Gathers results into batches for the thread that reports them.
struct Outbox<'a, M: Compiled> {
    results: Results<M>,
    sender: &'a SyncSender<Results<M>>,
}

impl<M: Compiled> Outbox<'_, M> {
    fn add(&mut self, result: Result<M::Output, Refused<M::Event>>) {
        self.results.push(result);
        if self.results.len() == ROUND {
            self.send();
        }
    }

    /// A failed send means that the caller has panicked, and nobody is left to tell.
    fn send(&mut self) {
        if !self.results.is_empty() {
            let _ = self.sender.send(std::mem::take(&mut self.results));
        }
    }
}

fn apply<M: Compiled>(matcher: &mut M, batch: Batch<M::Event>, sender: &SyncSender<Results<M>>) {
    let mut outbox = Outbox::<M> { results: Vec::new(), sender };
    let engine = matcher.engine_mut();
    for (at, event) in batch.events.0 {
        match engine.push_at(at, &event) {
            Ok(matches) => matches.into_iter().for_each(|found| outbox.add(Ok(found))),
            Err(error) => outbox.add(Err(Refused { event, error })),
        }
    }
    let (at, last) = batch.last.0;
    let due = engine.catch_up(at + 1, M::Query::clock(M::time_of(&last)));
    due.into_iter().flatten().for_each(|found| outbox.add(Ok(found)));
    outbox.send();
}
