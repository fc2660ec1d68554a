//! Finds aircraft that fall ever further behind: `flight_delays [FILE]`. The file may be in gzip.

mod flights;

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use acel::files::CsvReader;
use flights::{DelayChain, DelayChainOwned, Flight, JANUARY, Summary};

fn describe(chain: &DelayChainOwned) -> String {
    let legs: Vec<_> =
        chain.leg.iter().map(|leg| format!("{}-{} +{}", leg.origin, leg.dest, leg.dep_delay.unwrap_or(0))).collect();
    let (aircraft, first) =
        (chain.leg[0].tailnum.as_deref().unwrap_or_default(), chain.leg[0].scheduled.strftime("%F %R UTC"));
    format!("{aircraft:<6}  {first}  {:>4} min  {}", chain.total.minutes.unwrap_or(0), legs.join(", "))
}

/// Prints the chains, and returns how many lines were left out.
fn run(mut flights: CsvReader<Flight>, out: &mut impl Write) -> io::Result<u64> {
    let (mut query, mut summary, mut problems) = (DelayChain::new(), Summary::default(), 0);
    while let Some(flight) = flights.next() {
        let chains = flight
            .map_err(|error| error.to_string())
            .and_then(|flight| query.push(&flight).map_err(|error| format!("line {}: {error}", flights.line())));
        match chains {
            Ok(chains) => {
                for chain in chains {
                    writeln!(out, "{}", describe(&chain))?;
                    summary.add(&chain);
                }
            }
            Err(problem) => {
                eprintln!("{problem}");
                problems += 1;
            }
        }
    }
    if problems == 0 || query.stats().events > 0 {
        writeln!(out, "{summary}")?;
    }
    Ok(problems)
}

fn main() -> ExitCode {
    let path = std::env::args_os().nth(1).map_or(JANUARY.into(), PathBuf::from);
    match CsvReader::open(&path).and_then(|flights| run(flights, &mut io::stdout().lock())) {
        Ok(0) => return ExitCode::SUCCESS,
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => return ExitCode::SUCCESS,
        Ok(problems) => eprintln!("{}: the result is incomplete; lines with errors: {problems}", path.display()),
        Err(error) => eprintln!("{}: {error}", path.display()),
    }
    ExitCode::FAILURE
}
