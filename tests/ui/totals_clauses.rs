include!("support/stock.rs");

acel::acel! {
    query Q<Stock> { Buy+ CONSUME WINDOW 5 TOTAL n <- count(*) }
    query R<Stock> { Buy+ WITHIN 3 WINDOW 5 TOTAL n <- count(*) }
    query S<Stock> { Buy+ WINDOW 5 TOTAL p <- last(Buy.price) }
    query T<Stock> { Buy+ WINDOW 5 }
}

fn main() {}
