include!("support/stock.rs");

acel::acel! {
    query Q<Stock> { Buy ; Sell WITHIN std::time::Duration::from_secs(5) }
}

fn main() {}
