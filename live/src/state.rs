//! One file with the broker's sequence number and the checkpoint, so that the two always agree.

use std::fs::{self, File};
use std::io::{ErrorKind, Write};
use std::path::Path;

use acel::checkpoint::Checkpoint;
use anyhow::{Context, Result};

/// The matcher as it was saved, and the number of the last message that it has read.
pub fn load<M: Checkpoint>(path: &Path, matcher: M) -> Result<(M, u64)> {
    let bytes = match fs::read(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok((matcher, 0)),
        bytes => bytes?,
    };
    let (sequence, checkpoint) = bytes.split_first_chunk().context("the file is too short")?;
    Ok((matcher.restore_bytes(checkpoint)?, u64::from_le_bytes(*sequence)))
}

pub fn save(path: &Path, checkpoint: &[u8], sequence: u64) -> Result<()> {
    let temporary = path.with_extension("saving");
    let mut file = File::create(&temporary)?;
    file.write_all(&sequence.to_le_bytes())?;
    file.write_all(checkpoint)?;
    file.sync_all()?;
    Ok(fs::rename(temporary, path)?)
}
