//! January's flights arrive up to two hours late, and a reorder buffer puts them back in order.

mod flights;

use std::collections::HashMap;
use std::error::Error;

use acel::{IteratorExt, Reordered};
use flights::{DelayChain, HOUR, Summary};

fn main() -> Result<(), Box<dyn Error>> {
    let (lateness, mut random, mut delays) = (2 * HOUR, fastrand::Rng::with_seed(1), HashMap::new());
    let mut flights = flights::january()?;
    // Flights with one timestamp get one delay, so ties keep their order.
    flights.sort_by_cached_key(|flight| {
        flight.scheduled + *delays.entry(flight.scheduled).or_insert_with(|| lateness.mul_f64(random.f64()))
    });
    let steps_back = flights.windows(2).filter(|pair| pair[1].scheduled < pair[0].scheduled).count();
    println!("time goes back {steps_back} times in {} flights", flights.len());

    let mut summary = Summary::default();
    for chain in flights.into_iter().recognize(Reordered::new(DelayChain::new(), lateness, 10_000)) {
        summary.add(&chain?);
    }
    println!("{summary}");
    Ok(())
}
