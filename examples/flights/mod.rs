//! The flights, and the query that several examples run on them.

#![allow(dead_code, reason = "each example uses a part")]

use std::error::Error;
use std::fmt;
use std::time::Duration;

use acel::files::CsvReader;
use acel::{Event, acel};
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

pub const JANUARY: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/data/flights-2013-01.csv");
pub const HOUR: Duration = Duration::from_secs(60 * 60);

#[derive(Clone, Debug, Event, Serialize, Deserialize)]
pub struct Flight {
    #[acel(time)]
    pub scheduled: Timestamp,
    pub tailnum: Option<String>,
    pub origin: String,
    pub dest: String,
    /// In minutes. A cancelled flight has none.
    pub dep_delay: Option<i32>,
}

acel! {
    /// Three or more departures in a row of one aircraft within a day, each later than the last.
    #[acel(constant_time, bounded_memory)]
    pub query DelayChain<Flight> {
        AGG total[minutes <- sum(leg.dep_delay)] (
            Flight:{3,} AS leg
            FILTER leg[!is_null(tailnum) && dep_delay > 15] AND leg[increasing(dep_delay)]
        )
        PARTITION BY tailnum
        WITHIN 24 * HOUR
    }
}

pub fn january() -> Result<Vec<Flight>, Box<dyn Error>> {
    Ok(CsvReader::open(JANUARY)?.collect::<Result<_, _>>()?)
}

#[derive(Default)]
pub struct Summary {
    chains: u64,
    minutes: i64,
}

impl Summary {
    pub fn add(&mut self, chain: &DelayChainOwned) {
        self.chains += 1;
        self.minutes += chain.total.minutes.unwrap_or(0);
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{} chains, {} minutes of delay", self.chains, self.minutes)
    }
}
