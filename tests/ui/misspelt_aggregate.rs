include!("support/stock.rs");

acel::acel! {
    query Q<Stock> { AGG M[n <- avrg(Sell.price)] (Sell+) FILTER M[n > 1] }
    query R<Stock> { AGG M[n <- SUM(Sell.price)] (Sell+) }
}

fn main() {}
