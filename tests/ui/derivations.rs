include!("support/stock.rs");

acel::acel! {
    query A<Stock> { Buy LET spent <- sum(Buy.price) }
    query B<Stock> { Buy LET price <- max(Buy.price) OVER 5 }
    query C<Stock> { Buy FILTER Buy[n > 1] LET n <- count(Bye) OVER 5 }
    query D<Stock> { Buy LET n <- count(Buy) OVER 5 EVENTS }
    query E<Stock> { Buy LET before <- lag(Buy.price) LAST 2 }
    query F<Stock> { Buy LET n <- count(Buy[price > prev(price)]) LAST 2 }
    query G<Stock> { Buy PARTITION BY n LET n <- count(Buy) LAST 2 }
    query H<Stock> { AGG M[before <- lag(Buy.price)] (Buy+) }
    query I<Stock> { Buy LET n <- count(Buy) LAST 0 }
}

fn main() {}
