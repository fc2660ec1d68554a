include!("support/stock.rs");

acel::acel! {
    query Q<Stock> { Buy -> Sell }
    query R<Stock> { Buy, Sell }
    query S<Stock> { Buy | Sell }
    query T<Stock> { SEQ(Buy, Sell) }
}

fn main() {}
