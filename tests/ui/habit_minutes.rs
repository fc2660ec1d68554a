include!("support/stock.rs");

acel::acel! {
    query Q<Stock> { Buy ; Sell WITHIN 5 MINUTES }
    query R<Stock> { Buy ; Sell WITHIN 5s }
}

fn main() {}
