include!("support/stock.rs");

acel::acel! {
    query Q<Stock> { AGG M[n <- sum(Buy.name)] (Buy ; Sel) FILTER Buy[prise > 1] PARTITION BY nam }
}

fn main() {}
