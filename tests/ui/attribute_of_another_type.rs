include!("support/stock.rs");

acel::acel! {
    query Q<Stock> { Buy ; Halt FILTER Halt[price > 1] }
}

fn main() {}
