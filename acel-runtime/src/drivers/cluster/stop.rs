//! How the first failure ends all threads of a process, and all other processes.

use std::net::{Shutdown, TcpStream};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::OnceLock;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::Duration;

use super::ClusterError;

/// How long a thread that waits for another goes without a look at whether the cluster has failed.
pub const PATIENCE: Duration = Duration::from_millis(20);

pub struct Stop<'a> {
    cause: OnceLock<ClusterError>,
    pub links: &'a [TcpStream],
}

impl<'a> Stop<'a> {
    pub fn new(links: &'a [TcpStream]) -> Self {
        Self { cause: OnceLock::new(), links }
    }

    /// Closing the links wakes the threads that wait on them, and tells the other processes.
    pub fn fail(&self, cause: ClusterError) {
        let _later_causes_follow_from_the_first = self.cause.set(cause);
        for link in self.links {
            let _already_closed = link.shutdown(Shutdown::Both);
        }
    }

    pub fn check(&self) -> Result<(), ClusterError> {
        self.cause.get().cloned().map_or(Ok(()), Err)
    }

    /// Runs the whole of a thread.
    pub fn watch(&self, work: impl FnOnce() -> Result<(), ClusterError>) {
        if let Err(cause) = catch_unwind(AssertUnwindSafe(work)).unwrap_or(Err(ClusterError::WorkerLost)) {
            self.fail(cause);
        }
    }

    pub fn receive<T>(&self, receiver: &Receiver<T>) -> Result<T, ClusterError> {
        loop {
            self.check()?;
            match receiver.recv_timeout(PATIENCE) {
                Err(RecvTimeoutError::Timeout) => {}
                received => return received.map_err(|_| ClusterError::WorkerLost),
            }
        }
    }
}
