include!("support/stock.rs");

acel::acel! {
    automaton Q<Stock> {
        REGISTERS top: i32;
        START s;
        FINAL f;
        s -> w ON Buy SET [top <- price];
        s -> w ON Halt;
        w -> f ON Sell IF [price > top];
    }
}

fn main() {}
