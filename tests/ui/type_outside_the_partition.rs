include!("support/stock.rs");

acel::acel! {
    query Q<Stock> { Buy ; Halt PARTITION BY name }
}

fn main() {}
