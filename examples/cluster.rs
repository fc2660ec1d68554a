//! Shares January's aircraft between two workers.
//!
//! With no argument they are threads. Run `cluster 0` and `cluster 1` for two processes on
//! loopback, each of which prints its own share.

mod flights;

use std::error::Error;

use acel::cluster::Cluster;
use flights::{DelayChain, Summary};

fn main() -> Result<(), Box<dyn Error>> {
    let cluster = match std::env::args().nth(1) {
        Some(index) => Cluster::threads(1).process(index.parse()?, 2),
        None => Cluster::threads(2),
    };
    let mut summary = Summary::default();
    cluster.run(DelayChain::new(), flights::january()?, |chain| match chain {
        Ok(chain) => summary.add(&chain),
        Err(refused) => eprintln!("{refused}"),
    })?;
    println!("{summary}");
    Ok(())
}
