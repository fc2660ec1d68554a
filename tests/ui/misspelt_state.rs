include!("support/stock.rs");

acel::acel! {
    automaton Q<Stock> { START start; FINAL done; start -> waiting ON Buy; wating -> done ON Sell; }
}

fn main() {}
