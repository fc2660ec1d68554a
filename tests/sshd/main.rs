//! The example `sshd` gives the alerts that plain loops give.

#[path = "../../examples/sshd/alert.rs"]
mod alert;
#[path = "../../examples/sshd/clock.rs"]
mod clock;
#[path = "../../examples/sshd/parse.rs"]
mod parse;
#[path = "../../examples/sshd/rules.rs"]
mod rules;
#[path = "../../examples/sshd/watch.rs"]
mod watch;

mod expected;
mod formats;
mod story;

use std::collections::BTreeSet;
use std::fs;

use expected::Alert;
use watch::{Format, Summary, watch};

const SAMPLE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../examples/data/sshd.log");

struct Outcome {
    /// Sorted.
    alerts: Vec<Alert>,
    notes: String,
    summary: Summary,
}

fn run(log: impl AsRef<[u8]>) -> Outcome {
    let (mut out, mut notes) = (Vec::new(), Vec::new());
    let summary = watch(log.as_ref(), Format::Json, &mut out, &mut notes).unwrap();
    let out = String::from_utf8(out).unwrap();
    let mut alerts: Vec<Alert> = out.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    alerts.sort();
    Outcome { alerts, notes: String::from_utf8(notes).unwrap(), summary }
}

fn rules_of(alerts: &[Alert]) -> BTreeSet<String> {
    alerts.iter().map(|alert| alert.rule.clone()).collect()
}

#[test]
fn the_shipped_log_gives_its_incidents_and_no_near_miss() {
    let records = story::sample();
    if std::env::var_os("ACEL_WRITE_SSHD_LOG").is_some() {
        fs::write(SAMPLE, story::text(&records)).unwrap();
    }
    let log = fs::read_to_string(SAMPLE).unwrap();
    assert!(log.lines().eq(story::text(&records).lines()), "the story has changed: set ACEL_WRITE_SSHD_LOG=1");

    let Outcome { alerts, notes, .. } = run(log);
    assert_eq!(alerts, expected::alerts(&records));
    assert_eq!((rules_of(&alerts).len(), alerts.len(), notes.as_str()), (8, 9, ""));
    assert!(alerts.iter().filter_map(|alert| alert.ip.as_ref()).all(|ip| !ip.starts_with("198.51.100.")));
}

#[test]
fn random_logs_give_the_alerts_of_plain_loops() {
    let mut fired = BTreeSet::new();
    for seed in 0..8 {
        let records = story::random(seed);
        let alerts = run(story::text(&records)).alerts;
        assert_eq!(alerts, expected::alerts(&records), "seed {seed}");
        fired.extend(rules_of(&alerts));
    }
    assert_eq!(fired.len(), 8);
}
