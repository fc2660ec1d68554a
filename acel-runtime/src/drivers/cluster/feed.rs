//! An input that never blocks a cluster's end, and through which its clock moves and it is saved.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::mpsc::{self, Receiver, SendError, Sender, SyncSender};

use super::ClusterError;
use crate::checkpoint::Snapshot;

/// How many events may wait for the cluster.
const QUEUE: usize = 16_384;

pub enum Command<E, T> {
    Event(E),
    Time(T),
    Checkpoint(Sender<Result<Snapshot, ClusterError>>),
}

/// Makes the two ends of a live input, for events `E` with timestamps `T`.
pub fn channel<E, T>() -> (Feed<E, T>, Intake<E, T>) {
    let (sender, commands) = mpsc::sync_channel(QUEUE);
    let has_panicked = Arc::<AtomicBool>::default();
    (Feed { sender, has_panicked: has_panicked.clone() }, Intake { commands, has_panicked })
}

/// The end of a [`channel`] that your threads write to. The input ends when all clones are dropped.
/// If one is dropped by a panic, the cluster fails.
///
/// Its methods wait for the cluster, so do not call them from the callback that gets the results.
#[derive(Debug)]
pub struct Feed<E, T> {
    sender: SyncSender<Command<E, T>>,
    has_panicked: Arc<AtomicBool>,
}

/// The end of a [`channel`] that a cluster reads.
#[derive(Debug)]
pub struct Intake<E, T> {
    pub(super) commands: Receiver<Command<E, T>>,
    has_panicked: Arc<AtomicBool>,
}

impl<E, T> Feed<E, T> {
    /// Adds an event to the stream.
    ///
    /// # Errors
    ///
    /// Hands it back if the cluster has stopped, or this is not process 0.
    pub fn send(&self, event: E) -> Result<(), SendError<E>> {
        self.sender.send(Command::Event(event)).map_err(|SendError(command)| match command {
            Command::Event(event) => SendError(event),
            _ => unreachable!("a channel hands back what it was given"),
        })
    }

    /// Moves the clock of all workers, as `advance_to` does. A time that events have passed is ignored.
    ///
    /// # Errors
    ///
    /// If the cluster has stopped, or this is not process 0.
    pub fn advance_to(&self, time: T) -> Result<(), ClusterError> {
        self.sender.send(Command::Time(time)).map_err(|_| ClusterError::Stopped)
    }

    /// Takes a checkpoint after all that was sent so far. It returns once every process has reported
    /// all results up to there.
    ///
    /// # Errors
    ///
    /// If the cluster stops or keeps no journals, or an event cannot be saved.
    pub fn checkpoint(&self) -> Result<Snapshot, ClusterError> {
        let (reply, answer) = mpsc::channel();
        self.sender.send(Command::Checkpoint(reply)).map_err(|_| ClusterError::Stopped)?;
        answer.recv().map_err(|_| ClusterError::Stopped)?
    }
}

impl<E, T> Clone for Feed<E, T> {
    fn clone(&self) -> Self {
        Self { sender: self.sender.clone(), has_panicked: self.has_panicked.clone() }
    }
}

impl<E, T> Drop for Feed<E, T> {
    fn drop(&mut self) {
        self.has_panicked.fetch_or(std::thread::panicking(), SeqCst);
    }
}

impl<E, T> Intake<E, T> {
    pub(super) fn has_panicked(&self) -> bool {
        self.has_panicked.load(SeqCst)
    }
}
