//! What surrounds a matcher.

mod checkpoints;
mod cluster;
mod cluster_checkpoints;
mod cluster_failures;
#[path = "../common/mod.rs"]
mod common;
mod encodings;
#[path = "../../examples/flights/mod.rs"]
mod flights;
mod forged;
#[path = "../common/heap.rs"]
mod heap;
mod streams;

use std::process::{Command, Stdio};

/// Runs one of this binary's ignored tests as a process of its own, with an argument.
fn child(test: &str, argument: &str) -> Command {
    let mut command = Command::new(std::env::current_exe().unwrap());
    command
        .args([test, "--exact", "--ignored", "--nocapture"])
        .env("ACEL_CHILD", argument)
        .stdout(Stdio::piped())
        .stderr(Stdio::null());
    command
}

fn child_argument() -> Option<String> {
    std::env::var("ACEL_CHILD").ok()
}

#[test]
fn january_has_its_chains() {
    use acel::IteratorExt;
    let mut summary = flights::Summary::default();
    let flights = acel::files::CsvReader::<flights::Flight>::open("../examples/data/flights-2013-01.csv").unwrap();
    flights.recognize(flights::DelayChain::new()).for_each(|chain| summary.add(&chain.unwrap()));
    assert_eq!(summary.to_string(), "41 chains, 9794 minutes of delay");
}
