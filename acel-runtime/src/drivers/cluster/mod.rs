//! Runs a `PARTITION BY` query on several threads or processes, with timely dataflow.
//!
//! The first process reads the stream, numbers its events and routes each by its key. Every
//! process reports the results of its own workers. Together they are those of one matcher.

mod message;
mod worker;

use std::net::{Ipv4Addr, SocketAddr};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::string::{String, ToString};
use std::sync::{Arc, Mutex, mpsc};
use std::vec::Vec;

use serde::Serialize;
use serde::de::DeserializeOwned;
use timely::CommunicationConfig;

use crate::query::Query;
use crate::{AtEnd, Compiled, Refused};

/// The port of the first process, unless addresses are given. The others count up from it.
const FIRST_PORT: u16 = 2101;
/// How many events, or batches of results, may wait between two threads.
const QUEUE: usize = 16_384;

/// Why a cluster stopped.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ClusterError {
    /// The numbers of threads, processes and addresses do not agree.
    #[error("a cluster needs at least one thread, and an address for each process, this one included")]
    InvalidLayout,
    /// The processes could not be connected.
    #[error("the cluster could not start: {0}")]
    Start(String),
    /// Another process was built with another query.
    #[error("the first process runs another query, or another release of acel")]
    OtherQuery,
    /// A worker panicked, or its process or connection was lost.
    #[error("a worker was lost, so the results are incomplete")]
    WorkerLost,
}

/// Where the workers are.
#[derive(Clone, Debug)]
pub struct Cluster {
    threads: usize,
    process: usize,
    addresses: Vec<SocketAddr>,
    at_end: AtEnd,
}

impl Cluster {
    /// Workers in this process.
    pub fn threads(threads: usize) -> Self {
        Self { threads, process: 0, addresses: Vec::new(), at_end: AtEnd::default() }
    }

    /// Makes this process number `index` of `count`, each with as many threads, all on loopback.
    #[must_use]
    pub fn process(self, index: usize, count: usize) -> Self {
        self.process_at(index, (FIRST_PORT..=u16::MAX).take(count).map(|port| (Ipv4Addr::LOCALHOST, port).into()))
    }

    /// The same, with each process listening at its address. The link is neither authenticated nor
    /// encrypted, so use a network that you trust.
    #[must_use]
    pub fn process_at(self, index: usize, addresses: impl IntoIterator<Item = SocketAddr>) -> Self {
        Self { process: index, addresses: addresses.into_iter().collect(), ..self }
    }

    /// Chooses what this process's workers report when the events end.
    #[must_use]
    pub fn at_end(self, at_end: AtEnd) -> Self {
        Self { at_end, ..self }
    }

    fn config(&self) -> Result<timely::Config, ClusterError> {
        let &Self { threads, process, .. } = self;
        let addresses: Vec<String> = self.addresses.iter().map(ToString::to_string).collect();
        let communication = match addresses.len() {
            count if threads == 0 || process >= count.max(1) => return Err(ClusterError::InvalidLayout),
            0 | 1 => CommunicationConfig::Process(threads),
            _ => CommunicationConfig::Cluster { threads, process, addresses, report: false, zerocopy: false },
        };
        Ok(timely::Config { communication, worker: timely::WorkerConfig::default() })
    }

    /// Runs a fresh clone of `matcher` on each worker until the events end, and calls `report` on
    /// this thread with each result and each refused event. Only process 0 reads its `events`.
    ///
    /// One key's results come in order. Those of different keys are interleaved in any way.
    ///
    /// # Errors
    ///
    /// If the cluster cannot start, or loses a worker.
    pub fn run<M, I>(
        &self,
        matcher: M,
        events: I,
        mut report: impl FnMut(Result<M::Output, Refused<M::Event>>),
    ) -> Result<(), ClusterError>
    where
        M: Compiled<Event: Clone + Send + Serialize + DeserializeOwned, Output: Send> + Clone + Send + 'static,
        I: IntoIterator<Item = M::Event, IntoIter: Send>,
    {
        const {
            assert!(
                M::Query::PARTITIONED,
                "a cluster needs a query with `PARTITION BY`, to know which worker gets an event"
            )
        };
        let config = self.config()?;
        let ((feed, fed), (results, reported)) = (mpsc::sync_channel(QUEUE), mpsc::sync_channel(QUEUE / 256));
        let shared = Mutex::new(worker::Shared {
            matcher,
            at_end: self.at_end,
            events: Some(fed),
            results: std::vec![results; self.threads],
            is_lost: Arc::default(),
        });
        let events = (self.process == 0).then(|| events.into_iter());
        std::thread::scope(|scope| {
            scope.spawn(move || events.into_iter().flatten().try_for_each(|event| feed.send(event).ok()));
            let workers = scope.spawn(move || {
                let guards = timely::execute(config, move |timely| worker::work(timely, &shared))
                    .map_err(ClusterError::Start)?;
                // Timely reports a broken connection by panicking in whoever joins its threads.
                let outcomes =
                    catch_unwind(AssertUnwindSafe(|| guards.join())).map_err(|_| ClusterError::WorkerLost)?;
                outcomes.into_iter().try_for_each(|outcome| outcome.map_err(|_| ClusterError::WorkerLost)?)
            });
            reported.into_iter().flatten().for_each(&mut report);
            workers.join().unwrap_or(Err(ClusterError::WorkerLost))
        })
    }
}
