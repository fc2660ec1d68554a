//! A match, put for a person or for a program.

use std::fmt;

use crate::rules::SshdMatch;

#[derive(serde::Serialize)]
pub struct Alert<'a> {
    /// That of the last line that the rule took.
    pub time: &'a str,
    pub rule: &'static str,
    pub ip: Option<&'a str>,
    pub user: Option<&'a str>,
    /// What the rule counted.
    pub count: Option<u64>,
    pub text: String,
}

impl<'a> Alert<'a> {
    pub fn new(found: &SshdMatch<'a>) -> Self {
        let rule = found.rule();
        match found {
            SshdMatch::BruteForce(m) => {
                let (ip, user, count) = (m.Failed.ip, m.Failed.user, m.Failed.failures);
                let text = format!("{ip} failed {count} times as {user:?}");
                Self { time: m.Failed.stamp, rule, ip: Some(ip), user: Some(user), count: Some(count), text }
            }
            SshdMatch::PasswordSpraying(m) => {
                let (ip, count) = (m.Failed.ip, m.Failed.users);
                let text = format!("{ip} tried passwords on {count} accounts");
                Self { time: m.Failed.stamp, rule, ip: Some(ip), user: None, count: Some(count), text }
            }
            SshdMatch::UserScan(m) => {
                let (ip, count) = (m.Invalid.ip, m.Invalid.users);
                let text = format!("{ip} asked for {count} accounts that do not exist");
                Self { time: m.Invalid.stamp, rule, ip: Some(ip), user: None, count: Some(count), text }
            }
            SshdMatch::DistributedGuessing(m) => {
                let (user, count) = (m.Failed.user, m.Failed.addresses);
                let text = format!("{count} addresses tried passwords on {user:?}");
                Self { time: m.Failed.stamp, rule, ip: None, user: Some(user), count: Some(count), text }
            }
            SshdMatch::BreakIn(m) => {
                let (ip, user, count) = (m.Accepted.ip, m.Accepted.user, m.Accepted.failures);
                let text = format!("{ip} got in as {user:?} after {count} failures");
                Self { time: m.Accepted.stamp, rule, ip: Some(ip), user: Some(user), count: Some(count), text }
            }
            SshdMatch::RootPassword(m) => {
                let (ip, user) = (m.Accepted.ip, m.Accepted.user);
                let text = format!("{ip} logged in as {user:?} with a password");
                Self { time: m.Accepted.stamp, rule, ip: Some(ip), user: Some(user), count: None, text }
            }
            SshdMatch::Siege(m) => {
                let first = m.refusal.iter().next().expect("a siege has 30 refusals");
                let last = m.refusal.iter().next_back().unwrap_or(first);
                let (ip, passwords, names) = (first.ip, m.Failed.iter().count(), m.Invalid.iter().count());
                let text =
                    format!("{ip} gave {passwords} wrong passwords and {names} unknown names since {}", first.stamp);
                Self { time: last.stamp, rule, ip: Some(ip), user: None, count: Some((passwords + names) as u64), text }
            }
            SshdMatch::SessionLeftOpen(m) => {
                let (user, host, pid) = (m.Opened.user, m.Opened.host, m.Opened.pid);
                let text = format!("the session of {user:?} on {host}, process {pid}, was not closed in 12 hours");
                Self { time: m.Opened.stamp, rule, ip: None, user: Some(user), count: None, text }
            }
        }
    }
}

impl fmt::Display for Alert<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}  {:<19}  {}", self.time, self.rule, self.text)
    }
}
