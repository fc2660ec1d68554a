include!("support/stock.rs");

acel::acel! {
    query Q<Stock> { AGG M[all <- sum(Sell.name)] (Sell+) }
}

fn main() {}
