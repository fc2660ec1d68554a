include!("support/stock.rs");

acel::acel! {
    query Q<Stock> { Buy ; Sel FILTER Sel[price > 1] }
}

fn main() {}
