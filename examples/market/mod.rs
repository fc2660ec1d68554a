//! A few trades, and the Intel query of the paper that defines ACEL.

#![allow(dead_code, reason = "each example uses a part")]

use acel::{Event, acel};

#[derive(Event)]
pub enum Stock {
    Buy { name: &'static str, price: i32 },
    Sell { name: &'static str, price: i32 },
}

pub const TRADES: [Stock; 8] = [
    Stock::Sell { name: "MSFT", price: 101 },
    Stock::Buy { name: "INTL", price: 78 },
    Stock::Sell { name: "INTL", price: 80 },
    Stock::Sell { name: "MSFT", price: 99 },
    Stock::Sell { name: "INTL", price: 81 },
    Stock::Buy { name: "AMZN", price: 1910 },
    Stock::Sell { name: "AMZN", price: 1900 },
    Stock::Sell { name: "AMZN", price: 2020 },
];

acel! {
    /// The highest Intel price between a Microsoft sale and an Amazon sale.
    pub query IntelPeak<Stock> {
        AGG M[peak <- max(intel.price)] (
            Sell AS msft ; (Sell AS intel)+ ; Sell AS amzn
            FILTER msft[name == "MSFT" && price > 100]
               AND intel[name == "INTL"]
               AND amzn[name == "AMZN" && price < 2000]
        )
    }
}
