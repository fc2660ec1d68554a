include!("support/stock.rs");

acel::acel! {
    query Q<Stock> { Buy ; Sell FILTER Buy[price < Sell.price] }
    query R<Stock> { (Buy FILTER Buy[price < s.price]) ; Sell AS s }
}

fn main() {}
