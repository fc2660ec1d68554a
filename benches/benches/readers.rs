//! The readers beside the crates that one would call for a clean file: `cargo bench -p acel-benches --bench readers`.

use std::fmt::Debug;
use std::io::Write;

use acel::files::{CsvReader, JsonLinesReader};
use acel_benches::{Tally, median_seconds};
use flate2::Compression;
use flate2::read::MultiGzDecoder;
use flate2::write::GzEncoder;
use serde::{Deserialize, Serialize};

const JANUARY: &str = include_str!("../../examples/data/flights-2013-01.csv");

#[derive(Serialize, Deserialize)]
struct Flight {
    scheduled: jiff::Timestamp,
    origin: String,
    dest: String,
    dep_delay: Option<i32>,
}

fn tally<E: Debug>(flights: impl Iterator<Item = Result<Flight, E>>) -> Tally {
    let mut tally = Tally::default();
    for flight in flights.map(Result::unwrap) {
        let delay = flight.dep_delay.unwrap_or(0).unsigned_abs();
        tally.add(flight.scheduled.as_second() as u64, delay.into(), (flight.origin.len() + flight.dest.len()) as u64);
    }
    tally
}

fn each_row(text: &str, rewrite: impl Fn(&str) -> String) -> String {
    let (header, rows) = text.split_once('\n').unwrap();
    rows.lines().fold(format!("{header}\n"), |file, row| file + &rewrite(row) + "\n")
}

fn main() {
    // The csv crate knows no `NA`.
    let clean = JANUARY.replace(",NA", ",");
    let flights: Vec<Flight> = CsvReader::new(clean.as_bytes()).map(Result::unwrap).collect();
    let quoted = each_row(&clean, |row| format!("\"{}\"", row.replace(',', "\",\"")));
    let saved =
        each_row(&clean, |row| format!("{}.{}.{} {}{}", &row[8..10], &row[5..7], &row[..4], &row[11..16], &row[20..]));
    let saved = saved.replace(',', ";");
    let mut packed = GzEncoder::new(Vec::new(), Compression::default());
    packed.write_all(clean.as_bytes()).unwrap();
    let packed = packed.finish().unwrap();
    let lines: String = flights.iter().map(|flight| serde_json::to_string(flight).unwrap() + "\n").collect();
    let array = serde_json::to_string(&flights).unwrap();

    let compare = |file: &str, ours: &dyn Fn() -> Tally, theirs: &dyn Fn() -> Tally| {
        assert_eq!(ours(), theirs());
        let [ours, theirs] = median_seconds(101, [ours, theirs]).map(|seconds| seconds * 1e9 / flights.len() as f64);
        println!("| {file} | {ours:.0} | {theirs:.0} | {:.2} |", ours / theirs);
    };
    let table = |bytes: &[u8]| tally(CsvReader::new(bytes));
    let with_csv = |text: &str| tally(csv::Reader::from_reader(text.as_bytes()).deserialize());
    let json = |text: &str| tally(JsonLinesReader::new(text.as_bytes()));
    println!("| file | acel, ns a row | csv or serde_json | ratio |\n|---|--:|--:|--:|");
    compare("clean CSV", &|| table(clean.as_bytes()), &|| with_csv(&clean));
    compare("every cell quoted", &|| table(quoted.as_bytes()), &|| with_csv(&quoted));
    compare("`21.01.2013 10:15`, beside the clean file", &|| table(saved.as_bytes()), &|| with_csv(&clean));
    compare("gzip", &|| table(&packed), &|| {
        tally(csv::Reader::from_reader(MultiGzDecoder::new(&packed[..])).deserialize())
    });
    compare("JSON Lines", &|| json(&lines), &|| tally(lines.lines().map(serde_json::from_str)));
    compare("JSON array, beside reading it whole", &|| json(&array), &|| {
        tally(serde_json::from_str::<Vec<Flight>>(&array).unwrap().into_iter().map(Ok::<_, ()>))
    });
}
