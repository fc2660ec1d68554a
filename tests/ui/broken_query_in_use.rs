include!("support/stock.rs");

acel::acel! { query Q<Stock>(floor: i32) { Sel FILTER Sel[price > floor] } }

fn show(m: QMatch<'_>) -> i32 {
    m.Sell.price
}

fn main() {
    let mut query: Q = Q::new(1);
    query.push(&Stock::Halt { at: 0 }).unwrap().for_each(|m| println!("{}", show(m)));
    let mut inline = acel::acel!(<Stock> By);
    inline.push(&Stock::Halt { at: 0 }).unwrap().for_each(|m| println!("{}", m.start()));
}
