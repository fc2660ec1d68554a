//! Prints what the Intel query becomes, as text and then as DOT.

mod market;

fn main() {
    let explanation = market::IntelPeak::explain();
    print!("{explanation}\n{}", explanation.dot());
}
