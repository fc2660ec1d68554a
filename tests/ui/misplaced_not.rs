include!("support/stock.rs");

acel::acel! {
    query Q<Stock> { NOT Buy ; Sell }
    query R<Stock> { Buy : NOT Sell ; Halt }
    query S<Stock> { (Buy ; NOT Sell)+ WITHIN 5 }
    query T<Stock> { Buy ; NOT Sell ; Halt? }
}

fn main() {}
