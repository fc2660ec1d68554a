include!("support/stock.rs");

acel::acel! {
    query Q<Stock> { Buy+ FILTER Buy[avg(Buy.price) < 10.0] }
}

fn main() {}
