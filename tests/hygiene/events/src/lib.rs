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

mod web {
    /// A request, whose type is not in scope where the queries are.
    #[derive(acel::Event)]
    #[acel(length: usize = path.len())]
    pub struct Request<'a> {
        #[acel(time)]
        pub(crate) at: u64,
        #[acel(rename = page)]
        pub(crate) path: &'a str,
    }
}

/// Events that are made of others.
#[derive(acel::Event)]
pub enum Feed<'a> {
    /// A trade.
    Trade(Box<Trade>),
    /// A request.
    Request(web::Request<'a>),
}

/// A request at a time.
pub fn request(at: u64, path: &str) -> Feed<'_> {
    Feed::Request(web::Request { at, path })
}
