//! Runs a `PARTITION BY` query on several threads or processes.
//!
//! The first process reads the stream, numbers its events and routes each by its key. Every
//! process reports the results of its own workers. Together they are those of one matcher.

mod feed;
mod handshake;
mod link;
mod order;
mod process;
mod router;
mod stop;
mod worker;

use std::net::{Ipv4Addr, SocketAddr, TcpStream};
use std::string::{String, ToString};
use std::time::{Duration, Instant};
use std::vec::Vec;

pub use feed::{Feed, Intake, channel};
use handshake::Greeting;
use order::{At, NeverGiven};
use process::Source;
use router::Resumption;
use serde::Serialize;
use serde::de::DeserializeOwned;
use worker::{Bare, Shard};

use crate::checkpoint::{CheckpointError, Journaled, Restorable, Snapshot};
use crate::query::Query;
use crate::query::fingerprint::Fingerprint;
use crate::{AtEnd, Compiled, Refused};

/// The port of the first process, unless addresses are given. The others count up from it.
const FIRST_PORT: u16 = 2101;
const SILENCE: Duration = Duration::from_secs(30);

/// Why a cluster stopped.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ClusterError {
    /// The numbers of threads, processes and addresses do not agree, here or between processes.
    #[error(
        "a cluster needs at least one thread and an address for each process, and all must have the same numbers of both, a number of their own, and journals or none"
    )]
    InvalidLayout,
    /// The processes could not be connected.
    #[error("the cluster could not start: {0}")]
    Start(String),
    /// Another process was built with another query.
    #[error("another process runs another query, or another release of acel")]
    OtherQuery,
    /// A worker panicked, or its process or connection was lost.
    #[error("a worker was lost, so the results are incomplete")]
    WorkerLost,
    /// Another process has the same query with other values.
    #[error("another process has other parameters, or another size of window")]
    OtherParameters,
    /// The others did not all come within [`Cluster::start_timeout`].
    #[error("the other processes did not all come in time")]
    TimedOut,
    /// A thread panicked while it had a [`Feed`].
    #[error("the input panicked, so the results are incomplete")]
    InputLost,
    /// An event could not be sent to another process.
    #[error("an event cannot go between processes: {0}")]
    Encoding(String),
    /// A checkpoint could not be taken or restored.
    #[error("{0}")]
    Checkpoint(String),
    /// A checkpoint was asked of a cluster that cannot take one.
    #[error("this cluster keeps no journals; start it with `run_journaled`")]
    NoJournals,
    /// No cluster reads this [`Feed`] any more. Its `run` tells why.
    #[error("the cluster has stopped, or this is not process 0")]
    Stopped,
}

impl From<CheckpointError> for ClusterError {
    fn from(error: CheckpointError) -> Self {
        Self::Checkpoint(error.to_string())
    }
}

/// Where the workers are.
#[derive(Clone, Debug)]
pub struct Cluster {
    threads: usize,
    process: usize,
    addresses: Vec<SocketAddr>,
    at_end: AtEnd,
    start_timeout: Option<Duration>,
    silence: Duration,
}

impl Cluster {
    /// Workers in this process.
    pub fn threads(threads: usize) -> Self {
        Self {
            threads,
            process: 0,
            addresses: Vec::new(),
            at_end: AtEnd::default(),
            start_timeout: None,
            silence: SILENCE,
        }
    }

    /// Makes this process number `index` of `count`, each with as many threads, all on loopback.
    #[must_use]
    pub fn process(self, index: usize, count: usize) -> Self {
        self.process_at(index, (FIRST_PORT..=u16::MAX).take(count).map(|port| (Ipv4Addr::LOCALHOST, port).into()))
    }

    /// The same, with an address for each process. Process 0 listens at the first. The link is neither authenticated nor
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

    /// Gives up if the other processes have not all come after so long. By default it waits for ever.
    #[must_use]
    pub fn start_timeout(self, timeout: Duration) -> Self {
        Self { start_timeout: Some(timeout), ..self }
    }

    /// Takes a process for lost when nothing has come from it for so long, by default 30 seconds. An
    /// idle one sends a heartbeat five times a second.
    #[must_use]
    pub fn silence_timeout(self, timeout: Duration) -> Self {
        Self { silence: timeout, ..self }
    }

    /// Meets the other processes, and makes sure that they run the same.
    fn connect<M: Compiled, S: Shard<M>>(&self, matcher: &M) -> Result<Vec<TcpStream>, ClusterError> {
        const {
            assert!(
                M::Query::PARTITIONED,
                "a cluster needs a query with `PARTITION BY`, or rules with an attribute that all are partitioned by, to know which worker gets an event"
            )
        };
        let (&Self { threads, process, .. }, processes) = (self, self.addresses.len().max(1));
        if threads == 0 || process >= processes {
            return Err(ClusterError::InvalidLayout);
        }
        if processes == 1 {
            return Ok(Vec::new());
        }
        let mut settings = Fingerprint::default();
        M::Query::fingerprint(&matcher.engine().parameters, &mut settings);
        let greeting = Greeting {
            release: env!("CARGO_PKG_VERSION").to_string(),
            query: M::Query::TEXT.to_string(),
            settings: settings.finish(),
            keeps_journals: S::KEEPS_JOURNAL,
            threads,
            processes,
            process,
        };
        let deadline = self.start_timeout.and_then(|timeout| Instant::now().checked_add(timeout));
        match process {
            0 => handshake::gather(self.addresses[0], &greeting, deadline),
            _ => Ok(std::vec![handshake::join(self.addresses[0], &greeting, deadline)?]),
        }
    }

    /// Runs a fresh clone of `matcher` on each worker until the events end, and calls `report` on
    /// this thread with each result and each refused event. Only process 0 reads its `events`.
    ///
    /// One key's results come in order. Those of different keys are interleaved in any way.
    ///
    /// A failure anywhere ends all processes. But process 0 cannot return while its iterator blocks,
    /// so give an input that can be quiet to [`run_live`](Self::run_live).
    ///
    /// # Errors
    ///
    /// If the cluster cannot start, or loses a worker. `Ok` means that all processes have reported all.
    ///
    /// # Panics
    ///
    /// If the iterator or `report` does.
    pub fn run<M, I>(
        &self,
        matcher: M,
        events: I,
        report: impl FnMut(Result<M::Output, Refused<M::Event>>),
    ) -> Result<(), ClusterError>
    where
        M: Compiled<Event: Clone + Send + Serialize + DeserializeOwned, Output: Send> + Clone + Send + 'static,
        I: IntoIterator<Item = M::Event, IntoIter: Send>,
    {
        let links = self.connect::<M, Bare<M>>(&matcher)?;
        let events = (self.process == 0).then(|| events.into_iter());
        let (feed, intake) = channel::<_, NeverGiven>();
        let source = events.is_some().then_some(Source { intake, given: core::convert::identity, resumption: None });
        std::thread::scope(|scope| {
            let input = scope.spawn(move || events.into_iter().flatten().all(|event| feed.send(event).is_ok()));
            let outcome = process::run::<M, Bare<M>, _, _>(self, &links, matcher, source, report);
            input.join().map_or_else(|panic| std::panic::resume_unwind(panic), |_| outcome)
        })
    }

    /// The same as [`run`](Self::run), for events and times that come through a [`channel`]. It
    /// returns at once after a failure, however quiet the input is.
    ///
    /// # Errors
    ///
    /// Those of `run`, and a panic of a thread that has a [`Feed`].
    pub fn run_live<M>(
        &self,
        matcher: M,
        intake: Intake<M::Event, M::Time>,
        report: impl FnMut(Result<M::Output, Refused<M::Event>>),
    ) -> Result<(), ClusterError>
    where
        M: Compiled<Event: Clone + Send + Serialize + DeserializeOwned, Output: Send> + Clone + Send + 'static,
        M::Time: Clone + Send + Serialize + DeserializeOwned,
    {
        let source = (self.process == 0).then_some(Source { intake, given: At, resumption: None });
        let links = self.connect::<M, Bare<M>>(&matcher)?;
        process::run::<M, Bare<M>, _, _>(self, &links, matcher, source, report)
    }

    /// The same as [`run_live`](Self::run_live), with workers that keep journals, so that
    /// [`Feed::checkpoint`] works. Process 0 shares `from` out among them, however many wrote it.
    ///
    /// # Errors
    ///
    /// Those of `run_live`, and those of restoring a checkpoint.
    pub fn run_journaled<M>(
        &self,
        matcher: M,
        from: Option<&Snapshot>,
        intake: Intake<M::Event, M::Time>,
        report: impl FnMut(Result<M::Output, Refused<M::Event>>),
    ) -> Result<(), ClusterError>
    where
        M: Restorable<Event: Send, Output: Send> + Clone + Send + 'static,
        M::Time: Clone + Send + Serialize + DeserializeOwned,
    {
        let mut source = (self.process == 0).then_some(Source { intake, given: At, resumption: None });
        // A bad checkpoint is only found once the others can hear of it.
        let links = self.connect::<M, Journaled<M>>(&matcher)?;
        if let (Some(source), Some(from)) = (&mut source, from) {
            source.resumption = Some(Resumption { part: from.open(matcher.clone())?, read_time: M::decode_time });
        }
        process::run::<M, Journaled<M>, _, _>(self, &links, matcher, source, report)
    }
}
