//! Events, and acel itself, for another crate to use.

pub use acel as reexported;

mod money {
    /// A type that is not in scope where the queries are.
    #[derive(Clone, Debug, PartialEq, PartialOrd)]
    pub struct Cents(pub i64);
}

/// A trade, whose fields are private.
#[derive(acel::Event)]
#[non_exhaustive]
pub struct Trade {
    #[acel(time)]
    at: u64,
    price: money::Cents,
}

/// A trade at a time and a price.
pub fn trade(at: u64, cents: i64) -> Trade {
    Trade { at, price: money::Cents(cents) }
}
