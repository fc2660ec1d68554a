include!("support/stock.rs");

acel::acel! {
    query Q<Stock> { (AGG M[price <- avg(Sell.price)] (Sell+)) AS X }
}

fn main() {}
