include!("support/stock.rs");

acel::acel! {
    query Q<Stock> { Sell FILTER Sell[prise > 1] }
}

fn main() {}
