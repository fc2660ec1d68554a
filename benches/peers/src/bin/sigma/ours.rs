//! Runs acel.

use acel::acel;

use crate::Alert;
use crate::rules::{Entry, HOUR, MINUTE, Sshd, SshdMatch};

acel! {
    /// The rules of the example that Sigma can express. The example's own set must agree with them.
    rules Counting<Entry<'_>> {
        query BruteForce {
            Failed FILTER Failed[failures >= 10]
            PARTITION BY ip, user
            LET failures <- count(Failed) OVER 5 * MINUTE
            CONSUME FOR HOUR
        }

        query PasswordSpraying {
            Failed FILTER Failed[user_exists && users >= 5]
            PARTITION BY ip
            LET users <- count(DISTINCT Failed[user_exists].user) OVER 30 * MINUTE
            CONSUME FOR HOUR
        }

        query UserScan {
            Invalid FILTER Invalid[users >= 8]
            PARTITION BY ip
            LET users <- count(DISTINCT Invalid.user) OVER 10 * MINUTE
            CONSUME FOR HOUR
        }

        query DistributedGuessing {
            Failed FILTER Failed[addresses >= 6]
            PARTITION BY user
            LET addresses <- count(DISTINCT Failed.ip) OVER 10 * MINUTE
            CONSUME FOR HOUR
        }
    }
}

/// The two sets have matches of different types.
macro_rules! alerts {
    ($set:ident, $found:ident, $entries:ident) => {{
        let (mut set, mut alerts) = ($set::new(), Vec::new());
        for (position, entry) in $entries.iter().enumerate() {
            set.push(entry).unwrap().for_each(|found| {
                let rule = found.rule();
                let mut add = |key: &[&str], count| {
                    let key = key.iter().map(|part| part.to_string()).collect();
                    alerts.push(Alert { position, rule: rule.to_owned(), key, count });
                };
                if let $found::BruteForce(m) = found {
                    add(&[m.Failed.ip, m.Failed.user], m.Failed.failures);
                } else if let $found::PasswordSpraying(m) = found {
                    add(&[m.Failed.ip], m.Failed.users);
                } else if let $found::UserScan(m) = found {
                    add(&[m.Invalid.ip], m.Invalid.users);
                } else if let $found::DistributedGuessing(m) = found {
                    add(&[m.Failed.user], m.Failed.addresses);
                }
            });
        }
        alerts
    }};
}

pub fn counting_rules(entries: &[Entry<'_>]) -> Vec<Alert> {
    alerts!(Counting, CountingMatch, entries)
}

/// Runs all the example's rules, and keeps the alerts of those that count.
pub fn whole_example(entries: &[Entry<'_>]) -> Vec<Alert> {
    alerts!(Sshd, SshdMatch, entries)
}
