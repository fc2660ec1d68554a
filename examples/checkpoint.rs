//! Stops halfway through January, and goes on from a checkpoint with a new matcher.

mod flights;

use std::error::Error;
use std::{env, fs};

use acel::checkpoint::{Checkpoint, Journaled};
use acel::{AtEnd, IteratorExt};
use flights::{DelayChain, Summary};

fn main() -> Result<(), Box<dyn Error>> {
    let (flights, mut summary) = (flights::january()?, Summary::default());
    let directory = env::temp_dir().join(format!("acel-{:x}", fastrand::u64(..)));
    fs::create_dir(&directory)?;
    let path = directory.join("delays.checkpoint");

    let mut stopped = Journaled::new(DelayChain::new());
    for chain in flights[..flights.len() / 2].iter().recognize(&mut stopped).at_end(AtEnd::Pause) {
        summary.add(&chain?);
    }
    stopped.save(&path)?;
    println!("saved {} bytes after {summary}", path.metadata()?.len());
    drop(stopped);

    let restored = Journaled::new(DelayChain::new()).restore(&path)?;
    fs::remove_dir_all(directory)?;
    let resume = usize::try_from(restored.events_fed())?;
    println!("resuming after flight {resume} of {}", flights.len());
    for chain in flights[resume..].iter().recognize(restored) {
        summary.add(&chain?);
    }
    println!("{summary}");
    Ok(())
}
