include!("support/stock.rs");

acel::acel! {
    query Q<Stock> { Buy{0,2} }
    query R<Stock> { Buy{3,2} }
    query S<Stock>(n: usize) { Buy{n} }
}

fn main() {}
