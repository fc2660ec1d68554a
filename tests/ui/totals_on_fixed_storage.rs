include!("support/stock.rs");

acel::acel! { query Q<Stock> { Sell+ WINDOW 5 TOTAL n <- count(*) } }

fn main() {
    let _ = Q::fixed::<8>();
}
