include!("support/stock.rs");

acel::acel! {
    query Q<Stock> { Sell WHERE Sell.price > 1 }
    query R<Stock> { Sell FILTER Sell.price > 1 }
    query S<Stock> { Sell[price > 1] }
    query T<Stock> { Sell FILTER Sell[price > 1 AND price < 9] }
}

fn main() {}
