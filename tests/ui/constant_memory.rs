include!("support/stock.rs");

acel::acel! {
    #[acel(constant_memory)]
    query Shown<Stock> { Sell:+ SELECT GREEDY CONSUME }
    #[acel(constant_memory)]
    query Combinations<Stock> { Buy ; Sell WITHIN 5 }
    #[acel(constant_memory)]
    query Sliding<Stock> { Sell FILTER Sell[n > 3] LET n <- count(Sell) OVER 60 }
}

fn main() {}
