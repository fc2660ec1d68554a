//! Saves a matcher, so that a restarted program reports what an uninterrupted one would.
//!
//! A checkpoint holds the events that partial matches still need, and restoring replays them. It
//! holds no state of the automaton, so it opens whatever later compilers make of the query.

mod arrangements;
pub(crate) mod codec;
mod file;
mod journal;
mod journaled;
pub(crate) mod parts;
pub(crate) mod records;
mod replay;
mod rules;
#[cfg(feature = "cluster")]
mod snapshot;
mod survey;
mod version_1;

use std::path::Path;
use std::string::String;
use std::vec::Vec;
use std::{fs, io};

pub use journaled::Journaled;
pub use replay::Restorable;
pub use rules::RuleChanges;
#[cfg(feature = "cluster")]
pub use snapshot::Snapshot;

use crate::Matcher;

/// Why a checkpoint could not be saved or restored.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum CheckpointError {
    /// The file could not be read or written.
    #[error("the checkpoint's file cannot be used: {0}")]
    Io(#[from] io::Error),
    /// The bytes are something else.
    #[error("this is not a checkpoint of acel")]
    NotACheckpoint,
    /// The file ends too soon.
    #[error("the checkpoint is truncated")]
    Truncated,
    /// The checksum or the length is wrong.
    #[error("the checkpoint is damaged: its checksum does not match")]
    Damaged,
    /// The checksum is right, but no matcher could have saved this.
    #[error("the checkpoint is inconsistent: {0}")]
    Inconsistent(&'static str),
    /// A later release wrote it.
    #[error("the checkpoint has format version {0}, which needs a later release of acel")]
    UnknownVersion(u32),
    /// It belongs to the query with this text.
    #[error("the checkpoint is from another query: {0}")]
    OtherQuery(String),
    /// The query is the same, but a parameter, the window's size or the lateness is not.
    #[error("the checkpoint was saved with other parameters, or another size of window or lateness")]
    OtherParameters,
    /// It has the state of these rules, which the set no longer has.
    #[error("the checkpoint has rules that the set lacks: {}; to give up their state, name them in `dropping`", .0.join(", "))]
    RemovedRules(Vec<String>),
    /// It is from another combination of matchers and buffers.
    #[error("the checkpoint is from another arrangement of matchers")]
    OtherArrangement,
    /// An event or a parameter does not pass through serde, perhaps because its type has changed.
    #[error("the checkpoint's events or parameters do not fit their types: {0}")]
    Encoding(String),
    /// Results are waiting, and a restored matcher would not report them.
    #[error("results of the last event have not been taken; take them all before saving")]
    ResultsPending,
    /// The matcher refused a stored event, as it may if its limit is lower than the saved one's.
    #[error("the checkpoint's events cannot be replayed: {0}")]
    Replay(#[from] crate::Error),
}

/// A matcher that can be saved: a [`Journaled`] one, alone, behind a reorder buffer or with others.
pub trait Checkpoint: Matcher + Sized {
    /// How many events were fed, refused ones included. After a restore, skip this many.
    fn events_fed(&self) -> u64;

    #[doc(hidden)]
    fn to_part(&self) -> Result<parts::Part, CheckpointError>;
    #[doc(hidden)]
    fn with_part(self, part: parts::Part) -> Result<Self, CheckpointError>;

    /// The checkpoint, to store where you like.
    ///
    /// # Errors
    ///
    /// If results are waiting to be taken, or an event would not come back from serde as it is.
    fn to_bytes(&self) -> Result<Vec<u8>, CheckpointError> {
        file::seal(&self.to_part()?)
    }

    /// Brings a new matcher to where the saved one was. A set may have other rules by now:
    /// [`Journaled::changes`] then says which of them start empty.
    ///
    /// # Errors
    ///
    /// If the bytes are not a whole checkpoint of this query with these parameters.
    fn restore_bytes(self, bytes: &[u8]) -> Result<Self, CheckpointError> {
        self.with_part(file::open(bytes)?)
    }

    /// Replaces the file at `path` atomically: after a crash it is the old checkpoint or the new.
    ///
    /// # Errors
    ///
    /// Those of [`to_bytes`](Self::to_bytes), and of the file system.
    fn save(&self, path: impl AsRef<Path>) -> Result<(), CheckpointError> {
        Ok(file::replace(path.as_ref(), &self.to_bytes()?)?)
    }

    /// Reads the file that [`save`](Self::save) wrote.
    ///
    /// # Errors
    ///
    /// Those of [`restore_bytes`](Self::restore_bytes), and of the file system.
    fn restore(self, path: impl AsRef<Path>) -> Result<Self, CheckpointError> {
        self.restore_bytes(&fs::read(path)?)
    }
}
