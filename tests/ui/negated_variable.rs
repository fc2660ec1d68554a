include!("support/stock.rs");

acel::acel! {
    query Q<Stock> { Buy ; NOT Sell ; Halt FILTER Sell[price > 1] }
}

fn main() {}
