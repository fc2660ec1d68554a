//! What goes between process 0 and each other process: frames of CBOR, each after its length.

use std::io::{self, BufReader, Read, Write};
use std::net::TcpStream;
use std::string::ToString;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::Duration;
use std::vec::Vec;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::ClusterError;
use super::order::{Answer, Packed};

/// How often an idle link shows that its process is alive.
const HEARTBEAT: Duration = Duration::from_millis(200);

#[derive(Serialize, Deserialize)]
pub enum Frame {
    /// For one of the receiver's workers.
    Order {
        thread: usize,
        order: Packed,
    },
    Answer(Answer),
    /// All processes have reported all their results.
    Success,
    Heartbeat,
}

pub fn write(mut link: &TcpStream, message: &impl Serialize) -> io::Result<()> {
    const PREFIX: usize = size_of::<u64>();
    let mut bytes = std::vec![0; PREFIX];
    ciborium::into_writer(message, &mut bytes).map_err(|error| io::Error::other(error.to_string()))?;
    let length = (bytes.len() - PREFIX) as u64;
    bytes[..PREFIX].copy_from_slice(&length.to_le_bytes());
    link.write_all(&bytes)
}

/// It allocates only for bytes that have come, and reads at most so many.
pub fn read<T: DeserializeOwned>(mut link: impl Read, most: u64) -> io::Result<T> {
    let (mut length, mut bytes) = ([0; size_of::<u64>()], Vec::new());
    link.read_exact(&mut length)?;
    link.take(u64::from_le_bytes(length).min(most)).read_to_end(&mut bytes)?;
    ciborium::from_reader(&bytes[..]).map_err(|error| io::Error::other(error.to_string()))
}

/// Writes frames until their senders are gone, or one says that nothing will follow.
pub fn send_all(link: &TcpStream, frames: &Receiver<Frame>) -> Result<(), ClusterError> {
    loop {
        let frame = match frames.recv_timeout(HEARTBEAT) {
            Ok(frame) => frame,
            Err(RecvTimeoutError::Timeout) => Frame::Heartbeat,
            Err(RecvTimeoutError::Disconnected) => return Ok(()),
        };
        let written = write(link, &frame);
        // A process that is lost only now had nothing left to report.
        if matches!(frame, Frame::Success) {
            return Ok(());
        }
        written.map_err(|_| ClusterError::WorkerLost)?;
    }
}

/// Reads frames until the other side has no more to say, which `take` tells.
pub fn receive_all(
    link: &TcpStream,
    silence: Duration,
    mut take: impl FnMut(Frame) -> Result<bool, ClusterError>,
) -> Result<(), ClusterError> {
    link.set_read_timeout(Some(silence.max(2 * HEARTBEAT))).map_err(|_| ClusterError::WorkerLost)?;
    let mut link = BufReader::new(link);
    while !take(read(&mut link, u64::MAX).map_err(|_| ClusterError::WorkerLost)?)? {}
    Ok(())
}
