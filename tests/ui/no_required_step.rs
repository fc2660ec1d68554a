include!("support/stock.rs");

acel::acel! {
    query Q<Stock> { Buy? ; Sell* }
}

fn main() {}
