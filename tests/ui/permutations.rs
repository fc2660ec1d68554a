include!("support/stock.rs");

acel::acel! {
    query Q<Stock> { PERMUTE(Buy ; Sell?) }
    query R<Stock> { PERMUTE(Buy ; Sell : Halt) }
    query S<Stock> { PERMUTE(Buy ; (Sell FILTER Sell[price > Buy.price])) }
    query T<Stock> { PERMUTE(Buy ; Sell FILTER Sell[price > 1]) }
}

fn main() {}
