//! A checkpoint apart from any matcher, as a cluster gives and takes it.

use std::fs;
use std::path::Path;
use std::string::String;
use std::vec::Vec;

use super::parts::{JournalPart, Part};
use super::{Checkpoint, CheckpointError, Journaled, Restorable, RuleChanges, file, rules};

/// The checkpoint of one query or set. A cluster and a [`Journaled`] matcher can each restore the other's.
#[derive(Clone)]
pub struct Snapshot {
    bytes: Vec<u8>,
    fed: u64,
    dropped: Vec<String>,
}

impl Snapshot {
    pub(crate) fn new(part: JournalPart) -> Result<Self, CheckpointError> {
        Ok(Self { fed: part.fed, bytes: file::seal(&Part::Journal(part))?, dropped: Vec::new() })
    }

    /// Takes the bytes of a checkpoint.
    ///
    /// # Errors
    ///
    /// If they are not a whole checkpoint of one query.
    pub fn from_bytes(bytes: Vec<u8>) -> Result<Self, CheckpointError> {
        let fed = match file::open(&bytes)? {
            Part::Journal(part) => part.fed,
            Part::Query(part) => part.fed,
            _ => return Err(CheckpointError::OtherArrangement),
        };
        Ok(Self { bytes, fed, dropped: Vec::new() })
    }

    /// Reads the file that [`save`](Self::save) wrote.
    ///
    /// # Errors
    ///
    /// Those of [`from_bytes`](Self::from_bytes), and of the file system.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, CheckpointError> {
        Self::from_bytes(fs::read(path)?)
    }

    /// The checkpoint, to store where you like.
    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// Replaces the file at `path` atomically.
    ///
    /// # Errors
    ///
    /// Those of the file system.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), CheckpointError> {
        Ok(file::replace(path.as_ref(), &self.bytes)?)
    }

    /// How many events were fed before it, refused ones included. After a restore, skip this many.
    pub fn events_fed(&self) -> u64 {
        self.fed
    }

    /// Lets a cluster give up the state of these rules, if its set no longer has them.
    #[must_use]
    pub fn dropping(mut self, rules: impl IntoIterator<Item: Into<String>>) -> Self {
        self.dropped.extend(rules.into_iter().map(Into::into));
        self
    }

    /// What a restore would do with each rule of a set.
    ///
    /// # Errors
    ///
    /// If a window of the set is invalid, or its parameters cannot be serialised.
    pub fn changes(&self, set: &impl Restorable) -> Result<RuleChanges, CheckpointError> {
        match file::open(&self.bytes)? {
            Part::Journal(part) => Ok(rules::compare(&set.identity()?, &part.query).0),
            _ => Ok(RuleChanges::default()),
        }
    }

    /// Its journal, in the present format, if it is that of this matcher.
    pub(crate) fn open<M: Restorable>(&self, matcher: M) -> Result<JournalPart, CheckpointError> {
        match file::open(&self.bytes)? {
            Part::Journal(part) => Ok(rules::adopt(part, matcher.identity()?, &self.dropped)?.0),
            older => Journaled::new(matcher).with_part(older)?.to_journal_part(),
        }
    }
}

impl core::fmt::Debug for Snapshot {
    fn fmt(&self, formatter: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        formatter.debug_struct("Snapshot").field("events_fed", &self.fed).finish_non_exhaustive()
    }
}
