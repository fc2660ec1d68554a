include!("support/stock.rs");

acel::acel! {
    query A<Stock> { Buy+ LAZY ; Sell }
    query B<Stock> { Buy+ AS X LAZY SELECT GREEDY }
    query C<Stock> { Buy+ SELECT FIRST CONSUME UNTIL last(Buy) }
    query D<Stock> { Buy+ SELECT GREEDY CONSUME UNTIL last(Sell) }
    query E<Stock> { Buy+ AND Buy:+ SELECT GREEDY }
    query F<Stock> { Buy ; NOT Sell FOR 5 SELECT GREEDY }
    query G<Stock> { Buy ; Sell FOR 5 }
    query H<Stock> { Buy ; NOT Sell FOR 5 ; NOT Halt WITHIN 9 }
    query I<Stock> { Buy ; Sell GAP 5 EVENTS }
    query J<Stock> { (Buy ; Sell GAP 5) ; Halt }
}

fn main() {}
