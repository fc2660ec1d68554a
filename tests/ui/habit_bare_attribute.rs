include!("support/stock.rs");

acel::acel! {
    query Q<Stock> { (Buy ; Sell) AS X FILTER X[name] }
}

fn main() {}
