//! Runs the counting rules of the example `sshd` beside rsigma-eval, and checks that the alerts are equal.
//!
//! Each side has its events in memory, with their times as numbers, and runs on one thread. What is
//! timed is feeding them, collecting the alerts and dropping the engine. Parsing and compiling the
//! Sigma rules is not.

mod ours;
#[path = "../../../../../examples/sshd/rules.rs"]
mod rules;
mod theirs;
mod traffic;

use std::cell::RefCell;
use std::collections::BTreeMap;

use acel_benches::{Tally, median_seconds};

const EVENTS: usize = 500_000;
const ROUNDS: usize = 7;

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Alert {
    /// That of the event that raised it.
    position: usize,
    rule: String,
    key: Vec<String>,
    count: u64,
}

fn assert_equal(mut ours: Vec<Alert>, theirs: &[Alert]) {
    ours.sort();
    assert_eq!(ours.iter().zip(theirs).find(|(ours, theirs)| ours != theirs), None, "the alerts differ");
    assert_eq!(ours.len(), theirs.len(), "one side has more alerts");
}

fn tally(alerts: Vec<Alert>) -> Tally {
    Tally { matches: std::hint::black_box(alerts).len() as u64, checksum: 0 }
}

fn main() {
    let names = traffic::Names::new();
    let entries = names.traffic(EVENTS);
    let peer = theirs::Peer::new(&entries);

    let mut alerts = peer.alerts(peer.engine());
    alerts.sort();
    assert_equal(ours::counting_rules(&entries), &alerts);
    assert_equal(ours::whole_example(&entries), &alerts);
    let mut counts = BTreeMap::new();
    alerts.iter().for_each(|alert| *counts.entry(&alert.rule).or_insert(0) += 1);
    assert_eq!(counts.len(), 4, "a rule never fired");
    println!("\n{EVENTS} events, and the same alerts from both: {counts:?}\n");

    let engines = RefCell::new((0..ROUNDS).map(|_| peer.engine()).collect::<Vec<_>>());
    let [theirs, counting, whole] = median_seconds(
        ROUNDS,
        [
            &|| tally(peer.alerts(engines.borrow_mut().pop().unwrap())),
            &|| tally(ours::counting_rules(&entries)),
            &|| tally(ours::whole_example(&entries)),
        ],
    );
    println!("| engine | rules | ms | million events/s | times as fast |\n|---|---|--:|--:|--:|");
    let row = |engine: &str, rules: &str, seconds: f64| {
        let rate = EVENTS as f64 / seconds / 1e6;
        println!("| {engine} | {rules} | {:.0} | {rate:.2} | {:.1} |", seconds * 1e3, theirs / seconds);
    };
    row("rsigma-eval", "the four that count", theirs);
    row("acel", "the four that count", counting);
    row("acel", "all eight", whole);
}
