include!("support/stock.rs");

acel::acel! {
    query Q<Stock> { Sell FILTER Sell[price + 1] }
}

fn main() {}
