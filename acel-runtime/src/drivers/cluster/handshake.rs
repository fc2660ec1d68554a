//! Each process connects to process 0 and says what it runs. That one answers when all have come, or
//! as soon as one differs.

use std::format;
use std::io::{self, ErrorKind, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::string::String;
use std::thread::sleep;
use std::time::{Duration, Instant};
use std::vec::Vec;

use serde::{Deserialize, Serialize};

use super::{ClusterError, link};

/// Its last byte is the version of the protocol.
const MAGIC: [u8; 8] = *b"ACELNET\x02";
/// What the first release began with.
const FIRST_MAGIC: [u8; 8] = 0xc2f1_fb77_0118_add9_u64.to_be_bytes();
const RETRY: Duration = Duration::from_millis(10);
/// How long a caller has to introduce itself, and how long latecomers are still told of a mismatch.
const GRACE: Duration = Duration::from_secs(2);
const LONGEST_GREETING: u64 = 1 << 20;

#[derive(Serialize, Deserialize)]
pub struct Greeting {
    pub release: String,
    pub query: String,
    pub settings: u32,
    pub keeps_journals: bool,
    pub threads: usize,
    pub processes: usize,
    pub process: usize,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
enum Mismatch {
    Query,
    Parameters,
    Layout,
}

impl From<Mismatch> for ClusterError {
    fn from(mismatch: Mismatch) -> Self {
        match mismatch {
            Mismatch::Query => Self::OtherQuery,
            Mismatch::Parameters => Self::OtherParameters,
            Mismatch::Layout => Self::InvalidLayout,
        }
    }
}

impl Greeting {
    fn compare(&self, other: &Self) -> Result<(), Mismatch> {
        let layout = |greeting: &Self| (greeting.threads, greeting.processes, greeting.keeps_journals);
        if self.release != other.release || self.query != other.query {
            Err(Mismatch::Query)
        } else if self.settings != other.settings {
            Err(Mismatch::Parameters)
        } else if layout(self) != layout(other) || !(1..self.processes).contains(&other.process) {
            Err(Mismatch::Layout)
        } else {
            Ok(())
        }
    }
}

fn cannot_start(address: SocketAddr) -> impl Fn(io::Error) -> ClusterError {
    move |error| ClusterError::Start(format!("{address}: {error}"))
}

fn time_left(deadline: Option<Instant>) -> Result<Option<Duration>, ClusterError> {
    let left = deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
    if left == Some(Duration::ZERO) { Err(ClusterError::TimedOut) } else { Ok(left) }
}

/// The caller's number. It is `None` if that is no process of acel, such as a check of the port.
fn hear(mut link: &TcpStream, own: &Greeting) -> Option<Result<usize, Mismatch>> {
    let mut magic = [0; MAGIC.len()];
    link.set_nonblocking(false).and(link.set_nodelay(true)).and(link.set_read_timeout(Some(GRACE))).ok()?;
    link.read_exact(&mut magic).ok()?;
    if magic != MAGIC {
        return (magic == FIRST_MAGIC || magic[..7] == MAGIC[..7]).then_some(Err(Mismatch::Query));
    }
    let greeting: Greeting = link::read(link, LONGEST_GREETING).ok()?;
    Some(own.compare(&greeting).map(|()| greeting.process))
}

/// The links of process 0 to the others, in their order.
pub fn gather(
    address: SocketAddr,
    own: &Greeting,
    mut deadline: Option<Instant>,
) -> Result<Vec<TcpStream>, ClusterError> {
    let listener = TcpListener::bind(address).map_err(cannot_start(address))?;
    listener.set_nonblocking(true).map_err(cannot_start(address))?;
    let (mut members, mut verdict, mut callers) = (Vec::<(usize, TcpStream)>::new(), Ok(()), 1);
    while callers < own.processes {
        if let Err(timed_out) = time_left(deadline) {
            return Err(verdict.map_or_else(ClusterError::from, |()| timed_out));
        }
        let link = match listener.accept() {
            Ok((link, _)) => link,
            Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::ConnectionAborted) => {
                sleep(RETRY);
                continue;
            }
            Err(error) => return Err(cannot_start(address)(error)),
        };
        let Some(process) = hear(&link, own) else { continue };
        let is_taken = members.iter().any(|(other, _)| process.is_ok_and(|process| process == *other));
        verdict = verdict.and(if is_taken { Err(Mismatch::Layout) } else { process.map(drop) });
        members.push((process.unwrap_or(0), link));
        callers += 1;
        if verdict.is_err() {
            members.drain(..).for_each(|(_, link)| drop(link::write(&link, &verdict)));
            deadline = deadline.into_iter().chain([Instant::now() + GRACE]).min();
        }
    }
    verdict?;
    members.sort_by_key(|(process, _)| *process);
    members.iter().try_for_each(|(_, link)| link::write(link, &verdict)).map_err(|_| ClusterError::WorkerLost)?;
    Ok(members.into_iter().map(|(_, link)| link).collect())
}

/// The link of another process to process 0.
pub fn join(address: SocketAddr, own: &Greeting, deadline: Option<Instant>) -> Result<TcpStream, ClusterError> {
    let mut link = loop {
        let patience = time_left(deadline)?.map_or(GRACE, |left| left.min(GRACE));
        match TcpStream::connect_timeout(&address, patience) {
            // A socket can be given the very port that it calls, and then reaches itself.
            Ok(link) if link.local_addr().ok() != Some(address) => break link,
            _ => sleep(RETRY),
        }
    };
    link.set_nodelay(true).and(link.set_read_timeout(time_left(deadline)?)).map_err(cannot_start(address))?;
    let answer = link
        .write_all(&MAGIC)
        .and_then(|()| link::write(&link, own))
        .and_then(|()| link::read(&link, LONGEST_GREETING));
    match answer {
        Ok::<Result<(), Mismatch>, _>(verdict) => Ok(verdict.map(|()| link)?),
        Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut) => {
            Err(ClusterError::TimedOut)
        }
        Err(_) => {
            Err(ClusterError::Start(format!("process 0 at {address} has given up, or runs another release of acel")))
        }
    }
}
