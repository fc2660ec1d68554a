include!("support/stock.rs");

acel::acel! {
    query R<Stock> { Buy ; Sell FILTER Buy[price > max(Sell.price)] }
    query S<Stock> { Buy+ FILTER Buy[count(Buy) < 10] }
    query T<Stock> { Buy ; (Sell FILTER Sell[RUNNING count(Buy) > 1]) }
    query U<Stock> { AGG M[n <- sum(DISTINCT Buy.price), m <- count(DISTINCT Buy)] (Buy+) }
    query V<Stock> { Buy+ WINDOW 5 TOTAL n <- sum(Buy.price IGNORE NULLS) }
}

fn main() {}
