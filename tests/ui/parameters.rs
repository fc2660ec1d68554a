include!("support/stock.rs");

acel::acel! {
    query Q<Stock>(price: i32) { Sell FILTER Sell[price > price] }
    query R<Stock>(who: &str) { Sell FILTER Sell[name == who] }
}

fn main() {}
