//! Takes a line of syslog apart, and copies none of it.

use std::borrow::Cow;
use std::net::IpAddr;

use crate::clock::Stamp;
use crate::rules::Action;

const PROGRAMS: [&str; 3] = ["sshd", "sshd-session", "sshd-auth"];

/// Each repeat is an event, so a damaged count must not keep us for hours.
const MOST_REPEATS: u32 = 100_000;

/// Writes all but printable ASCII as `\xNN`, so that no name can steer a terminal.
pub fn printable(bytes: &[u8]) -> Cow<'_, str> {
    let is_plain = |byte: &u8| (b' '..=b'~').contains(byte);
    if bytes.iter().all(is_plain) {
        return String::from_utf8_lossy(bytes);
    }
    let escape = |byte: &u8| if is_plain(byte) { char::from(*byte).to_string() } else { format!("\\x{byte:02x}") };
    bytes.iter().map(escape).collect()
}

pub struct Line<'a> {
    pub stamp: Stamp,
    pub stamp_text: &'a str,
    /// `HOST PROGRAM[PID]: MESSAGE`
    rest: &'a str,
}

pub struct Report<'a> {
    pub action: Action<'a>,
    pub times: u32,
}

impl<'a> Line<'a> {
    pub fn parse(text: &'a str) -> Result<Self, &'static str> {
        // In both forms, the timestamp ends with the first word that has a colon.
        let colon = text.find(':').unwrap_or(0);
        let end = text[colon..].find(' ').map_or(text.len(), |space| colon + space);
        let (stamp_text, rest) = text.split_at(end);
        let stamp = Stamp::rfc_3339(stamp_text).or_else(|| Stamp::classic(stamp_text));
        let stamp = stamp.ok_or("it begins with no time like `Mar  9 07:05:00` or `2031-03-09T07:05:00+01:00`")?;
        Ok(Self { stamp, stamp_text, rest: rest.trim_start() })
    }

    /// `None` for other programs, and for messages that no rule needs.
    pub fn report(&self) -> Result<Option<Report<'a>>, &'static str> {
        let Some(mut message) = Message::of_sshd(self.rest) else { return Ok(None) };
        let mut times = 1;
        if let Some(repeat) = message.text.strip_prefix("message repeated ") {
            let (count, text) = repeat.split_once(" times: [").ok_or("the repeated message is missing")?;
            let count = count.parse().ok().filter(|count| *count <= MOST_REPEATS);
            times = count.ok_or("the count of repeats is no number up to 100000")?;
            message.text = text.strip_suffix(']').ok_or("the repeated message is cut short")?.trim();
        }
        Ok(message.action()?.map(|action| Report { action, times }))
    }
}

struct Message<'a> {
    host: &'a str,
    pid: Option<u32>,
    text: &'a str,
}

impl<'a> Message<'a> {
    fn of_sshd(line: &'a str) -> Option<Self> {
        let (host, line) = line.split_once(' ')?;
        let (tag, text) = line.split_once(": ")?;
        let (program, pid) = tag.split_once('[').unwrap_or((tag, ""));
        PROGRAMS.contains(&program).then(|| Self { host, pid: pid.trim_end_matches(']').parse().ok(), text })
    }

    fn action(&self) -> Result<Option<Action<'a>>, &'static str> {
        let Self { host, pid, text } = *self;
        let pid = pid.ok_or("the session has no process number");
        let Some((kind, subject)) =
            text.strip_prefix("Invalid user ").map(|rest| ("Invalid", rest)).or(text.split_once(" for "))
        else {
            return Ok(None);
        };
        let action = match kind.split_once(' ').unwrap_or((kind, "")) {
            ("Invalid", "") => {
                let Client { user, ip } = Client::unproven(subject)?;
                Action::Invalid { user, ip }
            }
            // A refused key is no guess: a client offers all that it has.
            ("Failed", method) if is_password(method) => {
                let invalid = subject.strip_prefix("invalid user ");
                let Client { user, ip } = Client::unproven(invalid.unwrap_or(subject))?;
                Action::Failed { user, ip, user_exists: invalid.is_none() }
            }
            // A verbose log also has `Accepted key …` and `Accepted certificate …`, which are no logins.
            ("Accepted", method) if !method.contains(' ') => {
                let Client { user, ip } = Client::proven(subject)?;
                Action::Accepted { user, ip, by_password: is_password(method) }
            }
            ("pam_unix(sshd:session):", "session opened") => {
                Action::Opened { user: pam_user(subject), host, pid: pid? }
            }
            ("pam_unix(sshd:session):", "session closed") => {
                Action::Closed { user: pam_user(subject), host, pid: pid? }
            }
            _ => return Ok(None),
        };
        Ok(Some(action))
    }
}

fn is_password(method: &str) -> bool {
    method == "password" || method.starts_with("keyboard-interactive")
}

/// The name in `user NAME`, `user NAME by (uid=0)` or `user NAME(uid=1000) by root(uid=0)`.
fn pam_user(subject: &str) -> &str {
    let name = subject.strip_prefix("user ").unwrap_or(subject);
    let name = name.rsplit_once(" by ").map_or(name, |(name, _)| name);
    name.rsplit_once("(uid=").map_or(name, |(name, _)| name)
}

/// `USER from ADDRESS …`
struct Client<'a> {
    user: &'a str,
    ip: &'a str,
}

impl<'a> Client<'a> {
    /// The client chose the name, which may hold an address. Only the last is the server's word.
    fn unproven(subject: &'a str) -> Result<Self, &'static str> {
        subject.rsplit_once(" from ").and_then(Self::new).ok_or("no address follows the user's name")
    }

    /// The name is an account's, but a certificate's free text may follow. So the first address holds.
    fn proven(subject: &'a str) -> Result<Self, &'static str> {
        let mut splits =
            subject.match_indices(" from ").map(|(at, from)| (&subject[..at], &subject[at + from.len()..]));
        splits.find_map(Self::new).ok_or("no address follows the user's name")
    }

    fn new((user, rest): (&'a str, &'a str)) -> Option<Self> {
        let ip = rest.split(' ').next()?;
        let without_zone = ip.split('%').next()?;
        // `UNKNOWN` is what sshd calls a client that came through no IP socket.
        (ip == "UNKNOWN" || without_zone.parse::<IpAddr>().is_ok()).then_some(Self { user, ip })
    }
}
