//! Each workload beside its hand-written loop, and totals as the window and the overlap grow.

use std::time::Duration;

use acel_benches::{costs, everyday, incidents, stream, workloads};
use criterion::{Criterion, SamplingMode, Throughput, criterion_group, criterion_main};

fn against_hand(criterion: &mut Criterion) {
    for workload in workloads().into_iter().chain(everyday()).chain(incidents()) {
        let mut group = criterion.benchmark_group(workload.name);
        group.throughput(Throughput::Elements(workload.events as u64)).sampling_mode(SamplingMode::Flat);
        group.bench_function("acel", |bencher| bencher.iter(&workload.generated));
        group.bench_function("by hand", |bencher| bencher.iter(&workload.by_hand));
    }
}

fn totals(criterion: &mut Criterion) {
    let events = stream(1, 120_000, |_, random| random % 100);
    for (query, run) in costs::TOTALS {
        let mut group = criterion.benchmark_group(format!("totals of {query}"));
        group.throughput(Throughput::Elements(events.len() as u64)).sampling_mode(SamplingMode::Flat);
        for (size, slide) in [(600, 100), (6000, 1000), (6000, 100)] {
            group.bench_function(format!("window {size} slide {slide}"), |bencher| {
                bencher.iter(|| run(&events, size, slide))
            });
        }
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(300)).measurement_time(Duration::from_secs(2));
    targets = against_hand, totals
}
criterion_main!(benches);
