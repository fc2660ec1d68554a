//! The threads of one process, and the channels between them.
//!
//! ```text
//! process 0    input → router ─┬→ workers → reporter ─┬→ answers, back to the router
//!                              ↓ link                 ↑ link
//! the others                   └→ workers → reporter ─┘
//! ```
//!
//! The reporter is the caller's thread. A worker's answers pass through it behind its results, so when
//! the router has them all, every result before has been reported.

use std::net::TcpStream;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::thread::{Scope, scope};
use std::vec::Vec;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::feed::Intake;
use super::link::{self, Frame};
use super::order::{Answer, Given, Plain, unpack};
use super::router::{Resumption, Router, Workers};
use super::stop::Stop;
use super::worker::{Outcome, Report, Shard, work};
use super::{Cluster, ClusterError};
use crate::Compiled;

/// How many stretches of events, or batches of results, may wait between two threads.
const QUEUE: usize = 8;

/// A matcher that can run on a cluster.
pub trait Shareable: Compiled<Event: Clone + Send + Serialize + DeserializeOwned, Output: Send> + Clone + Send {}

impl<M: Compiled<Event: Clone + Send + Serialize + DeserializeOwned, Output: Send> + Clone + Send> Shareable for M {}

/// What process 0 begins with.
pub struct Source<M: Compiled, G, T> {
    pub intake: Intake<M::Event, G>,
    pub given: fn(G) -> T,
    pub resumption: Option<Resumption<M>>,
}

pub struct Process<'scope, 'env> {
    cluster: &'env Cluster,
    threads: &'scope Scope<'scope, 'env>,
    stop: &'env Stop<'env>,
}

/// Where a reporter passes answers on to. It tells whether they arrive.
type Forward<'a> = std::boxed::Box<dyn FnMut(Answer) -> bool + 'a>;

impl<'scope, 'env> Process<'scope, 'env> {
    /// What `work` borrows stays until the failure is known, so that no other thread names another cause.
    fn spawn(&self, mut work: impl FnMut() -> Result<(), ClusterError> + Send + 'scope) {
        let stop = self.stop;
        self.threads.spawn(move || stop.watch(&mut work));
    }

    fn spawn_sender(&self, link: &'env TcpStream) -> SyncSender<Frame> {
        let (sender, frames) = mpsc::sync_channel(QUEUE);
        self.spawn(move || link::send_all(link, &frames));
        sender
    }

    fn spawn_worker<M: Shareable + 'scope, S: Shard<M>, T: Given<M> + 'scope>(
        &self,
        matcher: M,
        reports: SyncSender<Report<M>>,
    ) -> SyncSender<Plain<M::Event, T>> {
        let (sender, orders) = mpsc::sync_channel(QUEUE);
        let (at_end, stop) = (self.cluster.at_end, self.stop);
        self.spawn(move || work(S::new(matcher.clone()), at_end, &orders, reports.clone(), stop));
        sender
    }

    fn lead<M: Shareable + 'scope, G: Send + 'scope, T: Given<M> + 'scope>(
        &self,
        matcher: M,
        Source { intake, given, resumption }: Source<M, G, T>,
        own: Vec<SyncSender<Plain<M::Event, T>>>,
        refusals: SyncSender<Report<M>>,
        keeps_journals: bool,
    ) -> Forward<'scope> {
        let (answer, answers) = mpsc::channel();
        let (&Cluster { threads, silence, .. }, stop) = (self.cluster, self.stop);
        for link in stop.links {
            let (answer, mut working) = (answer.clone(), threads);
            self.spawn(move || {
                link::receive_all(link, silence, |frame| {
                    if let Frame::Answer(given) = frame {
                        working -= usize::from(matches!(given, Answer::Ended));
                        answer.send(given).map_err(|_| ClusterError::WorkerLost)?;
                    }
                    Ok(working == 0)
                })
            });
        }
        let workers = Workers { own, links: stop.links.iter().map(|link| self.spawn_sender(link)).collect(), answers };
        self.threads.spawn(move || {
            let mut router = Router::new(matcher, workers, refusals, stop);
            stop.watch(|| {
                resumption.map_or(Ok(()), |resumption| router.resume(resumption))?;
                router.route(&intake, given, keeps_journals)
            });
        });
        std::boxed::Box::new(move |given| answer.send(given).is_ok())
    }

    fn follow<E: DeserializeOwned + Send + 'scope, T: DeserializeOwned + Send + 'scope>(
        &self,
        own: Vec<SyncSender<Plain<E, T>>>,
    ) -> Forward<'scope> {
        let (link, silence) = (&self.stop.links[0], self.cluster.silence);
        self.spawn(move || {
            link::receive_all(link, silence, |frame| match frame {
                Frame::Order { thread, order } => {
                    let order = unpack(order)?;
                    own.get(thread)
                        .and_then(|worker| worker.send(order).ok())
                        .map(|()| false)
                        .ok_or(ClusterError::WorkerLost)
                }
                other => Ok(matches!(other, Frame::Success)),
            })
        });
        let frames = self.spawn_sender(link);
        std::boxed::Box::new(move |answer| frames.send(Frame::Answer(answer)).is_ok())
    }
}

fn report_all<M: Compiled>(
    reports: &Receiver<Report<M>>,
    mut report: impl FnMut(Outcome<M>),
    mut forward: Forward<'_>,
    stop: &Stop<'_>,
) {
    for received in reports {
        match received {
            // After a failure, a slow callback must not hold up the end.
            Report::Results(results) => results.into_iter().take_while(|_| stop.check().is_ok()).for_each(&mut report),
            Report::Answer(answer) => {
                if stop.check().is_err() || !forward(answer) {
                    stop.fail(ClusterError::WorkerLost);
                }
            }
        }
    }
}

/// Runs a process whose links are up. Only process 0 has a source.
pub fn run<M: Shareable, S: Shard<M>, G: Send, T: Given<M>>(
    cluster: &Cluster,
    links: &[TcpStream],
    matcher: M,
    source: Option<Source<M, G, T>>,
    report: impl FnMut(Outcome<M>),
) -> Result<(), ClusterError> {
    let stop = Stop::new(links);
    scope(|threads| {
        let process = Process { cluster, threads, stop: &stop };
        let (sender, reports) = mpsc::sync_channel(QUEUE * cluster.threads);
        let reported = catch_unwind(AssertUnwindSafe(|| {
            let own = (0..cluster.threads)
                .map(|_| process.spawn_worker::<M, S, T>(matcher.clone(), sender.clone()))
                .collect();
            let forward = match source {
                Some(source) => process.lead(matcher, source, own, sender, S::KEEPS_JOURNAL),
                None => {
                    drop(sender);
                    process.follow(own)
                }
            };
            report_all(&reports, report, forward, &stop);
        }));
        if let Err(panic) = reported {
            stop.fail(ClusterError::WorkerLost);
            drop(reports);
            resume_unwind(panic);
        }
    });
    stop.check()
}
