//! Runs the same streams through acel and other engines, and checks that the match counts agree.
//!
//! With no argument it runs varpulis-sase. With a Java class path it runs Flink CEP too, and
//! compares the matches of each Flink row of `docs/coming-from.md`.

#[path = "../../../tests/coming_from/flink.rs"]
mod flink;
#[path = "../../../tests/coming_from/row.rs"]
mod row;

use std::io::Write;
use std::process::{Command, Stdio};
use std::sync::Arc;

use acel::acel;
use acel_benches::{Ev, Tally, median_seconds, queries, stream};
use varpulis_sase::{PatternBuilder, SaseEngine, SelectionStrategy};

fn row(workload: &str, peer: &str, events: usize, [ours, theirs]: [(u64, f64); 2]) {
    assert_eq!(ours.0, theirs.0, "{workload}: the match counts differ");
    let rate = |seconds: f64| events as f64 / seconds / 1e6;
    println!(
        "| {workload} | {} | {:.0} | {peer}: {:.3} | {:.0} |",
        ours.0,
        rate(ours.1),
        rate(theirs.1),
        theirs.1 / ours.1
    );
}

fn varpulis(events: &[Ev]) {
    let convert = |(kind, id, price): (u8, u32, u32)| {
        let event = varpulis_core::Event::new(["A", "B", "C", "Noise"][usize::from(kind)]);
        Arc::new(event.with_field("id", i64::from(id)).with_field("price", i64::from(price)))
    };
    let shared: Vec<_> = events.iter().map(Ev::parts).map(convert).collect();
    let theirs = || {
        let pattern = PatternBuilder::seq(["A", "B", "C"].map(PatternBuilder::event).into());
        let mut engine =
            SaseEngine::new(pattern).with_strategy(SelectionStrategy::SkipTillNextMatch).with_partition_by("id".into());
        Tally {
            matches: shared.iter().map(|event| engine.process_shared(Arc::clone(event)).len() as u64).sum(),
            checksum: 0,
        }
    };
    let ours = || {
        let (mut query, mut tally) = (acel!(<Ev> A ; B ; C PARTITION BY id SELECT NEXT), Tally::default());
        for event in events {
            query
                .push(event)
                .unwrap()
                .for_each(|m| tally.add(m.start(), m.end(), (m.A.price + m.B.price + m.C.price).into()));
        }
        tally
    };
    let seconds = median_seconds(7, [&ours, &theirs]);
    row("`SELECT NEXT`", "varpulis-sase", events.len(), [(ours().matches, seconds[0]), (theirs().matches, seconds[1])]);
}

/// What a Java program prints. It must read all its input first.
fn java(class_path: &str, arguments: &[&str], input: &str) -> String {
    let mut command = Command::new("java");
    command.args(["-cp", class_path]).args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut java = command.spawn().unwrap();
    java.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    let output = java.wait_with_output().unwrap();
    assert!(output.status.success(), "Flink failed");
    String::from_utf8(output.stdout).unwrap()
}

fn random_stream(seed: u64) -> String {
    let mut random = fastrand::Rng::with_seed(seed);
    let word = |_| {
        let kind = ["A", "A", "B", "B", "B", "C", "C", "N"][random.usize(..8)];
        format!("{kind}{}{}", random.u8(..4), if random.bool() { "'" } else { "" })
    };
    (0..20).map(word).collect::<Vec<_>>().join(" ")
}

fn flink_rows(class_path: &str) {
    println!("| Flink | matches, the same in both |\n|---|--:|");
    for row in flink::FLINK {
        let streams: Vec<String> = [row.example.to_owned()].into_iter().chain((0..200).map(random_stream)).collect();
        let input: String = streams.iter().map(|stream| format!("{}\t{stream}\n", row.form)).collect();
        let output = java(class_path, &["FlinkRows"], &input);
        let theirs: Vec<&str> = output.lines().collect();
        assert_eq!((theirs.len(), theirs[0]), (streams.len(), row.expected), "{}", row.form);
        let mut matches = 0;
        for (stream, theirs) in streams.iter().zip(theirs) {
            let ours = (row.run)(stream);
            assert_eq!(ours.join(", "), theirs, "`{}` is not `{}` on {stream}", row.query, row.form);
            matches += ours.len();
        }
        println!("| `{}` | {matches} |", row.form);
    }
}

fn flink(class_path: &str, workload: &str, ours: fn(&[Ev]) -> Tally, events: &[Ev]) {
    let text: String = events.iter().map(Ev::parts).map(|(kind, id, price)| format!("{kind} {id} {price}\n")).collect();
    let output = java(class_path, &["FlinkNfa", workload], &text);
    let (matches, seconds) = output.trim().split_once(' ').expect("Flink failed");
    let timed = (ours(events).matches, median_seconds(21, [&|| ours(events)])[0]);
    row(workload, "Flink CEP", events.len(), [timed, (matches.parse().unwrap(), seconds.parse().unwrap())]);
}

fn main() {
    let class_path = std::env::args().nth(1);
    if let Some(class_path) = &class_path {
        flink_rows(class_path);
    }
    let events = stream(1, 500_000, |_, random| random % 100);
    println!(
        "\n| workload | matches | acel, million events/s | peer, million events/s | times as fast |\n|---|--:|--:|--:|--:|"
    );
    varpulis(&events);
    if let Some(class_path) = class_path {
        flink(&class_path, "contiguous", queries::contiguous, &events);
        flink(&class_path, "triples", queries::triples, &events[..50_000]);
        flink(&class_path, "keyed triples", queries::keyed_triples, &events[..200_000]);
        flink(&class_path, "subset sums", queries::subset_sums, &events[..30_000]);
        flink(&class_path, "SELECT NEXT", queries::next, &events[..200_000]);
    }
}
