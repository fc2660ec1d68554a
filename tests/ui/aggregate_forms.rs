include!("support/stock.rs");

acel::acel! {
    query Q<Stock> { AGG M[n <- sum(Sell)] (Sell+) }
    query R<Stock> { AGG M[n <- count(*)] (Sell+) }
    query S<Stock> { AGG M[n = count(Sell)] (Sell+) }
    query T<Stock> { AGG M[n <- count(Sell), n <- sum(Sell.price)] (Sell+) }
}

fn main() {}
