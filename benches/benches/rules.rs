//! Sixteen rules in one set, beside the same rules in a matcher each: `cargo bench -p acel-benches --bench rules`.

use std::hint::black_box;

use acel::acel;
use acel_benches::{Ev, Tally, median_seconds, stream};

/// Prints a row for sixteen rules with this body, in which `$n` is the rule's number.
macro_rules! family {
    ($events:expr, $title:literal, |$dollar:tt $n:ident| $($body:tt)*) => {{
        macro_rules! numbered {
            ($dollar($dollar name:ident $dollar $n:tt)*) => {
                compare!($events, $title, $dollar($dollar name { $($body)* })*)
            };
        }
        numbered!(R0 0 R1 1 R2 2 R3 3 R4 4 R5 5 R6 6 R7 7 R8 8 R9 9 R10 10 R11 11 R12 12 R13 13 R14 14 R15 15)
    }};
}

macro_rules! compare {
    ($events:expr, $title:literal, $($name:ident { $($body:tt)* })*) => {{
        let together = || {
            acel! { rules Set<Ev> { $(query $name { $($body)* })* } }
            let (mut set, mut tally) = (Set::new(), Tally::default());
            for event in black_box($events) {
                set.push(event).unwrap().for_each(|_| tally.add(0, 0, 0));
            }
            tally
        };
        #[allow(non_snake_case)]
        let apart = || {
            let mut tally = Tally::default();
            $(let mut $name = acel!(<Ev> $($body)*);)*
            for event in black_box($events) {
                $($name.push(event).unwrap().for_each(|_| tally.add(0, 0, 0));)*
            }
            tally
        };
        print_row($title, $events.len(), &together, &apart);
    }};
}

fn print_row(title: &str, events: usize, together: &dyn Fn() -> Tally, apart: &dyn Fn() -> Tally) {
    let found = together();
    assert!(found == apart() && found.matches > 0, "{title}");
    let [together, apart] = median_seconds(11, [together, apart]).map(|seconds| seconds * 1e9 / events as f64);
    println!("| {title} | {together:.0} | {apart:.0} | {:.2} |", together / apart);
}

#[allow(clippy::identity_op, clippy::erasing_op)]
fn main() {
    let events = &stream(1, 500_000, |_, random| random % 100)[..];
    println!("| sixteen rules | in a set | apart | ratio |\n|---|--:|--:|--:|");
    family!(events, "matches with a common beginning", |$n|
        A ; B+ ; C FILTER C[price % 16 == $n] PARTITION BY id WITHIN 800 + $n EVENTS);
    family!(events, "totals with a common beginning", |$n|
        A ; B ; C FILTER C[price % 16 == $n] PARTITION BY id WINDOW 8000 EVENTS TOTAL spent <- sum(B.price));
    family!(events, "totals with a common `+`", |$n|
        A ; B+ ; C FILTER A[price % 16 == $n] PARTITION BY id WINDOW 8000 EVENTS TOTAL n <- count(*));
    family!(events, "thresholds on one `LET`", |$n|
        A FILTER A[spent > 2000 + 100 * $n] PARTITION BY id LET spent <- sum(B.price) LAST 4);
    family!(events, "guards on an earlier event", |$n|
        A ; B FILTER B[price > A.price + 800 + $n] PARTITION BY id WITHIN 1000 EVENTS);
    family!(events, "`CONSUME`", |$n|
        A{2} ; B FILTER B[price % 16 == $n] PARTITION BY id WITHIN 1000 EVENTS SELECT FIRST CONSUME);
    family!(events, "absences", |$n|
        A ; NOT B FILTER A[price % 16 == $n] PARTITION BY id WITHIN 1000 EVENTS);
}
