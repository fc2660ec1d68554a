include!("support/stock.rs");

// One error for the misspelt rule, and one for the wrong type in another.
acel::acel! {
    rules Mixed<Stock>(floor: i32) {
        query Misspelt { Sel ; Buy }
        query Mistyped { Sell FILTER Sell[price > "high"] }
        query Sound { Buy FILTER Buy[price > floor] }
    }
}

fn show(found: MixedMatch<'_>) -> u64 {
    match found {
        MixedMatch::Misspelt(m) => m.start(),
        MixedMatch::Mistyped(m) => m.start(),
        MixedMatch::Sound(m) => m.end(),
    }
}

acel::acel! {
    rules Headers<Stock> {
        query Twice { Buy }
        query Twice { Sell }
        query Own<Stock>(floor: i32) { Buy }
        pub query Visible { Buy }
        #[cfg(test)]
        query Conditional { Buy }
        Bare { Buy }
    }
}

acel::acel! { rules Empty<Stock> {} }

fn main() {
    Mixed::new(1).push(&Stock::Halt { at: 0 }).unwrap().for_each(|found| println!("{}", show(found)));
}
