//! Makes up logs, as records that need no parser.

use jiff::SignedDuration;
use jiff::civil::datetime;

const MINUTE: i64 = 60;
const HOUR: i64 = 3600;
const ACCOUNTS: [&str; 7] = ["deploy", "backup", "git", "build", "monitor", "postgres", "root"];
const STRANGERS: [&str; 10] =
    ["admin", "test", "oracle", "ftp user", "", "guest", "x from 192.0.2.10 port 22 ssh2", "ubnt", "support", "pi"];

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Failed,
    Invalid,
    Password,
    Key,
    Opened,
    Closed,
    Cron,
}

#[derive(Clone)]
pub struct Record {
    pub second: i64,
    pub kind: Kind,
    pub user: &'static str,
    pub ip: String,
    pub pid: usize,
}

impl Record {
    pub fn user_exists(&self) -> bool {
        ACCOUNTS.contains(&self.user)
    }

    pub fn stamp(&self) -> String {
        let time = datetime(2030, 12, 31, 18, 0, 0, 0) + SignedDuration::from_secs(self.second);
        time.strftime("%b %e %T").to_string()
    }

    fn message(&self) -> String {
        let Self { user, ip, pid, .. } = self;
        let client = format!("{user} from {ip} port {}", 32768 + pid * 7919 % 28000);
        match self.kind {
            Kind::Failed if self.user_exists() => format!("Failed password for {client} ssh2"),
            Kind::Failed => format!("Failed password for invalid user {client} ssh2"),
            Kind::Invalid => format!("Invalid user {client}"),
            Kind::Password => format!("Accepted password for {client} ssh2"),
            Kind::Key => format!("Accepted publickey for {client} ssh2: ED25519 SHA256:{}", "A".repeat(43)),
            Kind::Opened => {
                let uid = ACCOUNTS.iter().position(|account| account == user).filter(|_| *user != "root");
                let uid = uid.map_or(0, |index| 1000 + index);
                format!("pam_unix(sshd:session): session opened for user {user}(uid={uid}) by (uid=0)")
            }
            Kind::Closed => format!("pam_unix(sshd:session): session closed for user {user}"),
            Kind::Cron => format!("pam_unix(cron:session): session opened for user {user}(uid=0) by (uid=0)"),
        }
    }
}

/// The log as rsyslog writes it, which folds a run of equal lines.
pub fn text(records: &[Record]) -> String {
    let mut log = String::new();
    for run in records.chunk_by(|a, b| a.second == b.second && a.pid == b.pid && a.kind == b.kind) {
        let record = &run[0];
        let program = if record.kind == Kind::Cron { "CRON" } else { "sshd" };
        let header = format!("{} gate {program}[{}]:", record.stamp(), record.pid);
        log += &format!("{header} {}\n", record.message());
        if run.len() > 1 {
            log += &format!("{header} message repeated {} times: [ {}]\n", run.len() - 1, record.message());
        }
    }
    log
}

#[derive(Default)]
struct Story {
    records: Vec<Record>,
    connections: usize,
}

impl Story {
    fn connect(&mut self, second: i64, kind: Kind, user: &'static str, ip: &str) -> Record {
        self.connections += 1;
        Record { second, kind, user, ip: ip.to_owned(), pid: 1000 + 3 * self.connections }
    }

    fn guess(&mut self, second: i64, user: &'static str, ip: &str, times: usize) {
        let failure = self.connect(second, Kind::Failed, user, ip);
        if !failure.user_exists() {
            self.records.push(Record { kind: Kind::Invalid, ..failure.clone() });
        }
        self.records.extend(std::iter::repeat_n(failure, times));
    }

    /// One guess for each of `users`, `step` seconds apart.
    fn guesses(&mut self, from: i64, step: i64, users: &[&'static str], ip: &str) {
        (0..).zip(users).for_each(|(index, user)| self.guess(from + index * step, user, ip, 1));
    }

    fn session(&mut self, second: i64, kind: Kind, user: &'static str, ip: &str, length: Option<i64>) {
        let login = self.connect(second, kind, user, ip);
        let close = length.map(|length| Record { second: second + length, kind: Kind::Closed, ..login.clone() });
        self.records.extend([login.clone(), Record { kind: Kind::Opened, ..login }]);
        self.records.extend(close);
    }

    fn end(mut self, hours: i64) -> Vec<Record> {
        for hour in 0..=hours {
            let job = self.connect(hour * HOUR + 17 * MINUTE, Kind::Cron, "root", "");
            self.records.push(job);
        }
        self.records.sort_by_key(|record| record.second);
        self.records
    }
}

/// New Year's night on one server. The incidents come from 203.0.113.0/24 and 2001:db8:bad::/48, the
/// near misses from 198.51.100.0/24, and everyday work from 192.0.2.0/24.
pub fn sample() -> Vec<Record> {
    let mut story = Story::default();
    for hour in 0..15 {
        story.session(hour * HOUR + 5 * MINUTE + hour, Kind::Key, "backup", "192.0.2.10", Some(94));
    }

    story.guesses(1210, 7, &["deploy"; 14], "203.0.113.7");
    story.session(1312, Kind::Password, "deploy", "203.0.113.7", None);
    story.guesses(HOUR + 611, 173, &ACCOUNTS, "203.0.113.24");
    story.guesses(2 * HOUR + 935, 4, &STRANGERS, "2001:db8:bad::5");
    for bot in 0..8 {
        story.guess(3 * HOUR + 1502 + 41 * bot, "postgres", &format!("203.0.113.{}", 100 + bot), 1);
    }
    story.guesses(4 * HOUR + 1807, 251, &["root"; 36], "203.0.113.61");
    for connection in 0..3 {
        story.guess(8 * HOUR + 44 + 19 * connection, "root", "203.0.113.88", 4);
    }
    story.session(9 * HOUR + 2231, Kind::Password, "root", "203.0.113.90", Some(410));
    story.session(9 * HOUR + 2950, Kind::Password, "root", "203.0.113.90", Some(65));

    // One too few.
    story.guesses(2405, 6, &["git"; 9], "198.51.100.1");
    story.guesses(HOUR + 2003, 30, &["deploy", "git", "build", "admin", "monitor", "git"], "198.51.100.2");
    story.guesses(2 * HOUR + 2417, 5, &STRANGERS[..7], "198.51.100.3");
    story.guesses(7 * HOUR + 1320, 9, &["build"; 4], "198.51.100.4");
    story.session(7 * HOUR + 1361, Kind::Password, "build", "198.51.100.4", Some(HOUR));
    story.guesses(10 * HOUR + 13, 200, &["git"; 29], "198.51.100.5");
    for bot in 0..5 {
        story.guess(12 * HOUR + 733 + 20 * bot, "monitor", &format!("198.51.100.{}", 100 + bot), 1);
    }
    // Too slow.
    story.guesses(12 * HOUR + 2100, 34, &["build"; 10], "198.51.100.6");
    story.guesses(13 * HOUR + 100, 451, &ACCOUNTS[..5], "198.51.100.7");
    // A key after forgotten passwords, root with a key, and a session that closes just in time.
    story.guesses(14 * HOUR + 40, 8, &["deploy"; 6], "198.51.100.8");
    story.session(14 * HOUR + 110, Kind::Key, "deploy", "198.51.100.8", Some(600));
    story.session(11 * HOUR + 905, Kind::Key, "root", "198.51.100.9", Some(300));
    story.session(1830, Kind::Key, "monitor", "198.51.100.10", Some(12 * HOUR));
    story.end(14)
}

/// Times are multiples of ten seconds, so that many fall on the very edge of a window.
pub fn random(seed: u64) -> Vec<Record> {
    let (mut story, mut random) = (Story::default(), fastrand::Rng::with_seed(seed));
    for _ in 0..80 {
        let mut second = 10 * random.i64(0..8 * 360);
        let mut ip = format!("192.0.2.{}", random.u8(..8));
        let names = if random.bool() { &ACCOUNTS[..] } else { &STRANGERS };
        let names = &names[..if random.bool() { 1 } else { names.len() }];
        let step = [10, 30, 60, 600, 1200][random.usize(..5)];
        let roams = random.u8(..4) == 0;
        for _ in 0..random.u8(1..20) {
            story.guess(second, names[random.usize(..names.len())], &ip, random.usize(1..3));
            second += step;
            if roams {
                ip = format!("192.0.2.{}", random.u8(..8));
            }
        }
        let kind = if random.bool() { Kind::Password } else { Kind::Key };
        let user = if random.bool() { "deploy" } else { "root" };
        let length = random.bool().then(|| 12 * HOUR + random.i64(-1..=1));
        story.session(second, kind, user, &ip, length);
    }
    story.end(24)
}
