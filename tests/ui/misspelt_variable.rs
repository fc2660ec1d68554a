include!("support/stock.rs");

acel::acel! {
    query Q<Stock> { Sell AS intel FILTER intl[price > 1] }
    query R<Stock> { Buy AS first ; Sell FILTER Sell[price > frist.price] }
}

fn main() {}
