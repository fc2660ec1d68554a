include!("support/stock.rs");

acel::acel! {
    query Q<Stock> { Buy ; Sell WITHIN 5 PARTITION BY name }
    query R<Stock> { Buy FILTER Buy[price > 1] ; Sell }
}

fn main() {}
