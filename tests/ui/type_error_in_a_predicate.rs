include!("support/stock.rs");

acel::acel! {
    query Q<Stock> { Sell+ ; Buy FILTER Sell[price > "100"] }
}

fn main() {}
