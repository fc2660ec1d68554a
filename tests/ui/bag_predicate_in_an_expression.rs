include!("support/stock.rs");

acel::acel! {
    query Q<Stock> { Sell+ FILTER Sell[increasing(price) && price > 1] }
}

fn main() {}
