include!("support/stock.rs");

acel::acel! {
    query Q<Stock> { Buy{1000000} }
    query R<Stock> { PROJECT (_+ ; Buy ; _{9})
        AND PROJECT (_+ ; Sell ; _{10})
        AND PROJECT (_+ ; Sell ; _{11})
        AND PROJECT (_+ ; Sell ; _{12})
        AND PROJECT (_+ ; Sell ; _{13})
        AND PROJECT (_+ ; Sell ; _{14})
        AND PROJECT (_+ ; Sell ; _{15})
    }
}

fn main() {}
