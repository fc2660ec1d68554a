//! The top of each rise in a price, reported at the first fall.

use acel::{Event, acel};

#[derive(Event)]
struct Tick {
    price: f64,
}

acel! {
    /// `SELECT FIRST` keeps the longest rise, instead of each of its suffixes.
    query Peak<Tick> {
        AGG peak[bottom <- first(rise.price), top <- last(rise.price)] (
            Tick:{2,} AS rise : Tick AS fall
            FILTER rise[price >= prev(price)] AND fall[price < rise.price]
        )
        SELECT FIRST
    }
}

fn main() -> Result<(), acel::Error> {
    let mut query = Peak::new();
    for price in [10.0, 10.5, 11.25, 12.0, 11.5, 11.0, 11.75, 13.0, 12.5] {
        query
            .push(&Tick { price })?
            .for_each(|m| println!("rose from {} to {}, then fell to {}", m.peak.bottom, m.peak.top, m.fall.price));
    }
    Ok(())
}
