include!("support/stock.rs");

acel::acel! {
    query Q<Stock> { Sell as s }
    query R<Stock> { Sell filter Sell[price > 1] }
    query S<Stock> { Buy ; not Sell ; Halt }
    query T<Stock> { Sell within 5 }
}

fn main() {}
