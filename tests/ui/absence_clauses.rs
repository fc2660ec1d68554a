include!("support/stock.rs");

acel::acel! {
    query Q<Stock> { Buy ; NOT Sell }
    query R<Stock> { Buy ; NOT Sell WITHIN 5 SELECT LAST }
    query S<Stock> { Buy ; NOT Sell WITHIN 5 CONSUME }
}

fn main() {}
