//! What happens in an OpenSSH log, and which of it is worth an alert.

use acel::{Event, acel};

pub const MINUTE: i64 = 60;
pub const HOUR: i64 = 60 * MINUTE;
pub const DAY: i64 = 24 * HOUR;

#[derive(Event)]
pub struct Entry<'a> {
    /// Seconds since the log began.
    #[acel(time)]
    pub second: i64,
    /// The time as the log has it.
    pub stamp: &'a str,
    #[acel(flatten)]
    pub action: Action<'a>,
}

#[derive(Event)]
pub enum Action<'a> {
    Failed { user: &'a str, ip: &'a str, user_exists: bool },
    Invalid { user: &'a str, ip: &'a str },
    Accepted { user: &'a str, ip: &'a str, by_password: bool },
    Opened { user: &'a str, host: &'a str, pid: u32 },
    Closed { user: &'a str, host: &'a str, pid: u32 },
}

acel! {
    pub rules Sshd<Entry<'_>> {
        /// One address tries many passwords on one account.
        query BruteForce {
            Failed FILTER Failed[failures >= 10]
            PARTITION BY ip, user
            LET failures <- count(Failed) OVER 5 * MINUTE
            CONSUME FOR HOUR
        }

        /// One address tries passwords on many accounts that exist.
        query PasswordSpraying {
            Failed FILTER Failed[user_exists && users >= 5]
            PARTITION BY ip
            LET users <- count(DISTINCT Failed[user_exists].user) OVER 30 * MINUTE
            CONSUME FOR HOUR
        }

        /// One address asks for many accounts that do not exist.
        query UserScan {
            Invalid FILTER Invalid[users >= 8]
            PARTITION BY ip
            LET users <- count(DISTINCT Invalid.user) OVER 10 * MINUTE
            CONSUME FOR HOUR
        }

        /// Many addresses try passwords on one account.
        query DistributedGuessing {
            Failed FILTER Failed[addresses >= 6]
            PARTITION BY user
            LET addresses <- count(DISTINCT Failed.ip) OVER 10 * MINUTE
            CONSUME FOR HOUR
        }

        /// The guessing has worked.
        query BreakIn {
            Accepted FILTER Accepted[by_password && failures >= 5]
            PARTITION BY ip, user
            LET failures <- count(Failed) OVER 10 * MINUTE
            CONSUME FOR 10 * MINUTE
        }

        /// Root has a password, and the server takes it.
        query RootPassword {
            Accepted FILTER Accepted[by_password && user == "root"]
            PARTITION BY ip
            CONSUME FOR HOUR
        }

        /// A long attack, however slow, is summed up when it stops, gets in or has lasted a day.
        query Siege {
            (Failed OR Invalid):{30,} AS refusal
            PARTITION BY ip WITHIN DAY GAP 20 * MINUTE
            SELECT GREEDY CONSUME
        }

        /// Nobody has logged out.
        query SessionLeftOpen {
            Opened ; NOT Closed FOR 12 * HOUR
            PARTITION BY host, pid
        }
    }
}
