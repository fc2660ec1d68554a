//! Prints the tables of `docs/performance.md`: `cargo bench -p acel-benches --bench report [-- SECTION…]`.
//!
//! The section `chart` also redraws `docs/ratios.svg`.

use acel::checkpoint::Journaled;
use acel_benches::checkpoints::{Runs, Saving, Triples, pull, saving};
use acel_benches::{Ev, Workload, costs, everyday, incidents, median_seconds, stream, workloads};

fn nanoseconds(seconds: f64, events: usize) -> f64 {
    seconds * 1e9 / events as f64
}

fn ratios(workloads: Vec<Workload>) -> Vec<(&'static str, f64)> {
    println!("| workload | acel | by hand | ratio |\n|---|--:|--:|--:|");
    let measure = |workload: Workload| {
        let rounds = if workload.events > 2_000_000 { 5 } else { 21 };
        let [ours, theirs] = median_seconds(rounds, [&workload.generated, &workload.by_hand])
            .map(|seconds| nanoseconds(seconds, workload.events));
        println!("| {} | {ours:.1} | {theirs:.1} | {:.2} |", workload.name, ours / theirs);
        (workload.name, ours / theirs)
    };
    workloads.into_iter().map(measure).collect()
}

fn chart(ratios: &[(&str, f64)]) -> String {
    let widest = ratios.iter().fold(3.0, |widest, (_, ratio)| ratio.max(widest));
    let (x, height) = (|ratio: f64| 170.0 + 450.0 * ratio / widest, 22 * ratios.len() + 56);
    let mut svg = format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='640' height='{height}' font-family='sans-serif' font-size='12'>\n"
    );
    svg += "<rect width='100%' height='100%' fill='white'/>\n<text x='170' y='18' font-weight='bold'>Time of acel over that of a hand-written loop</text>\n";
    for ratio in [1.0, 2.0, 3.0] {
        svg += &format!(
            "<path d='M{0:.0} 28V{1}' stroke='#ccc'/><text x='{0:.0}' y='{2}' text-anchor='middle'>{ratio}</text>\n",
            x(ratio),
            height - 24,
            height - 10
        );
    }
    for (y, (name, ratio)) in (32..).step_by(22).zip(ratios) {
        svg += &format!("<rect x='170' y='{y}' width='{:.0}' height='16' fill='#3b6ea5'/>", x(*ratio) - x(0.0));
        svg += &format!(
            "<text x='162' y='{0}' text-anchor='end'>{name}</text><text x='176' y='{0}' fill='white'>{ratio:.2}</text>\n",
            y + 12
        );
    }
    svg + "</svg>\n"
}

fn classes(events: &[Ev]) {
    println!("| class | query | window 100 | 1,000 | 10,000 |\n|---|---|--:|--:|--:|");
    for (class, text, run) in costs::CLASSES {
        let time = |window| nanoseconds(median_seconds(3, [&|| run(events, window)])[0], events.len());
        let (small, medium) = (time(100), time(1000));
        // The next size would take minutes.
        let large = if medium < 2000.0 { format!("{:.0}", time(10_000)) } else { String::new() };
        println!("| {class} | `{text}` | {small:.0} | {medium:.0} | {large} |");
    }
}

fn totals(events: &[Ev]) {
    println!(
        "| query | 600, tumbling | 6,000, tumbling | 6,000, slide 1,000 | 6,000, slide 100 |\n|---|--:|--:|--:|--:|"
    );
    for (query, run) in costs::TOTALS {
        let times = median_seconds(
            3,
            [&|| run(events, 600, 600), &|| run(events, 6000, 6000), &|| run(events, 6000, 1000), &|| {
                run(events, 6000, 100)
            }],
        );
        println!(
            "| `{query}` | {} |",
            times.map(|seconds| format!("{:.0}", nanoseconds(seconds, events.len()))).join(" | ")
        );
    }
}

fn latency(events: &[Ev]) {
    println!("| window | median | 99.9th percentile | worst |\n|--:|--:|--:|--:|");
    for window in [100, 100_000] {
        let timings = costs::latencies(events, window);
        let at = |per_mille: usize| timings[(timings.len() - 1) * per_mille / 1000];
        println!("| {window} | {} ns | {} ns | {} µs |", at(500), at(999), at(1000) / 1000);
    }
}

fn cluster(events: &[Ev]) {
    println!("| query | no cluster | one worker | two workers |\n|---|--:|--:|--:|");
    for (query, is_heavy) in [("light", false), ("heavy", true)] {
        let run = |workers| costs::shared(events, is_heavy, workers);
        let times = median_seconds(3, [&|| run(0), &|| run(1), &|| run(2)]);
        println!(
            "| {query} | {} |",
            times.map(|seconds| format!("{:.0}", nanoseconds(seconds, events.len()))).join(" | ")
        );
    }
}

fn checkpoints(events: &[Ev]) {
    println!("| query | alone | with a journal |\n|---|--:|--:|");
    let triples =
        median_seconds(11, [&|| pull(Triples::new(), events), &|| pull(Journaled::new(Triples::new()), events)]);
    let runs = median_seconds(11, [&|| pull(Runs::new(), events), &|| pull(Journaled::new(Runs::new()), events)]);
    for (query, seconds) in [("keyed triples", triples), ("three rising in a row", runs)] {
        let [alone, journaled] = seconds.map(|seconds| nanoseconds(seconds, events.len()));
        println!("| {query} | {alone:.0} | {journaled:.0} |");
    }
    println!("\n| live keys | size | save | restore |\n|--:|--:|--:|--:|");
    for keys in [100_000, 1_000_000] {
        let Saving { bytes, save_seconds, restore_seconds } = saving(keys);
        println!(
            "| {keys} | {:.1} MB | {:.0} ms | {:.0} ms |",
            bytes as f64 / 1e6,
            save_seconds * 1e3,
            restore_seconds * 1e3
        );
    }
}

fn main() {
    let wanted: Vec<String> = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    if wanted.iter().any(|section| section == "chart") {
        std::fs::write(concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/ratios.svg"), chart(&ratios(everyday()))).unwrap();
    }
    let events = stream(1, 10_000_000, |_, random| random % 100);
    let sections: [(&str, &dyn Fn()); 8] = [
        ("everyday", &|| drop(ratios(everyday()))),
        ("incidents", &|| drop(ratios(incidents()))),
        ("ratios", &|| drop(ratios(workloads()))),
        ("classes", &|| classes(&events[..50_000])),
        ("totals", &|| totals(&events[..120_000])),
        ("latency", &|| latency(&events)),
        ("checkpoints", &|| checkpoints(&events[..2_000_000])),
        ("cluster", &|| cluster(&events[..300_000])),
    ];
    for (name, print) in
        sections.into_iter().filter(|(name, _)| wanted.is_empty() || wanted.iter().any(|section| section == name))
    {
        println!("\n{name}\n");
        print();
    }
}
