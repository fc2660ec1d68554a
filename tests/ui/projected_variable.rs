include!("support/stock.rs");

acel::acel! {
    query Q<Stock> { PROJECT Buy (Buy ; Sell) FILTER Sell[price > 1] }
}

fn main() {}
