//! Works out a log's alerts with plain loops, and with neither acel nor the example's parser.

use std::collections::{BTreeSet, HashSet};

use crate::story::{Kind, Record};

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, serde::Deserialize)]
pub struct Alert {
    pub rule: String,
    pub time: String,
    pub ip: Option<String>,
    pub user: Option<String>,
    pub count: Option<usize>,
}

/// What an alert is about.
#[derive(Clone, Copy)]
enum Subject {
    Ip,
    User,
    Both,
}

impl Subject {
    fn is_shared(self, a: &Record, b: &Record) -> bool {
        match self {
            Self::Ip => a.ip == b.ip,
            Self::User => a.user == b.user,
            Self::Both => a.ip == b.ip && a.user == b.user,
        }
    }

    fn alert(self, rule: &str, record: &Record, count: Option<usize>) -> Alert {
        let ip = matches!(self, Self::Ip | Self::Both).then(|| record.ip.clone());
        let user = matches!(self, Self::User | Self::Both).then(|| record.user.to_owned());
        Alert { rule: rule.to_owned(), time: record.stamp(), ip, user, count }
    }
}

struct Threshold {
    rule: &'static str,
    subject: Subject,
    is_trigger: fn(&Record) -> bool,
    is_counted: fn(&Record) -> bool,
    distinct: Option<fn(&Record) -> &str>,
    least: usize,
    window: i64,
    pause: i64,
}

impl Threshold {
    fn alerts(&self, records: &[Record]) -> Vec<Alert> {
        let (mut alerts, mut reported) = (Vec::new(), Vec::<&Record>::new());
        for (index, record) in records.iter().enumerate().filter(|(_, record)| (self.is_trigger)(record)) {
            let is_near =
                |other: &Record, span| self.subject.is_shared(record, other) && record.second - other.second <= span;
            let counted =
                records[..=index].iter().filter(|other| is_near(other, self.window) && (self.is_counted)(other));
            let count = match self.distinct {
                Some(value) => counted.map(value).collect::<HashSet<_>>().len(),
                None => counted.count(),
            };
            if count >= self.least && !reported.iter().any(|other| is_near(other, self.pause)) {
                reported.push(record);
                alerts.push(self.subject.alert(self.rule, record, Some(count)));
            }
        }
        alerts
    }
}

fn thresholds() -> [Threshold; 5] {
    let is_failure = |record: &Record| record.kind == Kind::Failed;
    let is_failure_of_account = |record: &Record| record.kind == Kind::Failed && record.user_exists();
    let is_invalid = |record: &Record| record.kind == Kind::Invalid;
    let brute_force = Threshold {
        rule: "BruteForce",
        subject: Subject::Both,
        is_trigger: is_failure,
        is_counted: is_failure,
        distinct: None,
        least: 10,
        window: 300,
        pause: 3600,
    };
    [
        Threshold {
            rule: "PasswordSpraying",
            subject: Subject::Ip,
            is_trigger: is_failure_of_account,
            is_counted: is_failure_of_account,
            distinct: Some(|record| record.user),
            least: 5,
            window: 1800,
            ..brute_force
        },
        Threshold {
            rule: "UserScan",
            subject: Subject::Ip,
            is_trigger: is_invalid,
            is_counted: is_invalid,
            distinct: Some(|record| record.user),
            least: 8,
            window: 600,
            ..brute_force
        },
        Threshold {
            rule: "DistributedGuessing",
            subject: Subject::User,
            distinct: Some(|record| &record.ip),
            least: 6,
            window: 600,
            ..brute_force
        },
        Threshold {
            rule: "BreakIn",
            is_trigger: |record| record.kind == Kind::Password,
            least: 5,
            window: 600,
            pause: 600,
            ..brute_force
        },
        brute_force,
    ]
}

fn root_passwords(records: &[Record]) -> Vec<Alert> {
    let mut reported: Vec<&Record> = Vec::new();
    for login in records.iter().filter(|record| record.kind == Kind::Password && record.user == "root") {
        if !reported.iter().any(|other| other.ip == login.ip && login.second - other.second <= 3600) {
            reported.push(login);
        }
    }
    reported.iter().map(|login| Subject::Both.alert("RootPassword", login, None)).collect()
}

/// No story has an attack of more than a day, which would be cut in two.
fn sieges(records: &[Record]) -> Vec<Alert> {
    let mut alerts = Vec::new();
    for ip in records.iter().map(|record| &record.ip).collect::<BTreeSet<_>>() {
        let is_refusal = |record: &Record| matches!(record.kind, Kind::Failed | Kind::Invalid);
        let is_login = |record: &Record| matches!(record.kind, Kind::Password | Kind::Key);
        let tries: Vec<_> =
            records.iter().filter(|record| record.ip == *ip && (is_refusal(record) || is_login(record))).collect();
        let runs = tries.chunk_by(|a, b| is_refusal(a) && is_refusal(b) && b.second - a.second <= 1200);
        for run in runs.filter(|run| run.len() >= 30) {
            alerts.push(Subject::Ip.alert("Siege", run[run.len() - 1], Some(run.len())));
        }
    }
    alerts
}

fn open_sessions(records: &[Record]) -> Vec<Alert> {
    let is_left_open = |opened: &&Record| {
        let deadline = opened.second + 12 * 3600;
        let closes = |other: &Record| other.kind == Kind::Closed && other.pid == opened.pid && other.second <= deadline;
        records[records.len() - 1].second > deadline && !records.iter().any(closes)
    };
    let sessions = records.iter().filter(|record| record.kind == Kind::Opened);
    sessions.filter(is_left_open).map(|opened| Subject::User.alert("SessionLeftOpen", opened, None)).collect()
}

/// Sorted.
pub fn alerts(records: &[Record]) -> Vec<Alert> {
    let mut alerts: Vec<_> = thresholds().iter().flat_map(|threshold| threshold.alerts(records)).collect();
    alerts.extend(root_passwords(records));
    alerts.extend(sieges(records));
    alerts.extend(open_sessions(records));
    alerts.sort();
    alerts
}
