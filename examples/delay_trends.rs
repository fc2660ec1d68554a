//! Counts the rising trends of delays at each airport in each hour, without listing them.

mod flights;

use std::error::Error;

use acel::acel;
use flights::{Flight, HOUR};

acel! {
    /// Any two or more departures, not necessarily in a row, each later than the one before.
    query RisingDelays<Flight> {
        Flight{2,} FILTER Flight[increasing(dep_delay)]
        PARTITION BY origin
        WINDOW HOUR TOTAL trends <- count(*), worst <- max(Flight.dep_delay)
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let (flights, mut query, mut rows) = (flights::january()?, RisingDelays::new(), Vec::new());
    for flight in &flights {
        rows.extend(query.push(flight)?);
    }
    if let Some(last) = flights.last() {
        rows.extend(query.advance_to(last.scheduled + HOUR)?);
    }
    rows.sort_by(|a, b| b.totals.trends.cmp(&a.totals.trends));
    for RisingDelaysRow { from, key, totals, .. } in rows.iter().take(10) {
        println!(
            "{}  {}  {:>6} trends, up to {} min",
            key.origin,
            from.strftime("%F %R UTC"),
            totals.trends,
            totals.worst.unwrap_or(0)
        );
    }
    println!("the ten busiest of {} airport hours", rows.len());
    Ok(())
}
