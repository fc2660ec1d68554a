include!("support/stock.rs");

acel::acel! {
    query Q<Stock> { NEXT(Buy ; Sell) }
    query R<Stock> { Buy ; NOT Sell+ ; Halt }
}

fn main() {}
