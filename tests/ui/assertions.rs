include!("support/stock.rs");

acel::acel! {
    #[acel(constant_time)]
    query Q<Stock> { Sell+ FILTER Sell[increasing(price)] WITHIN 5 }
    #[acel(bounded_memory)]
    query R<Stock> { Buy ; Sell }
}

fn main() {}
