//! Automata written by hand: the paper's figure, and two that no formula can express.

mod market;

use acel::{Event, acel};
use market::{Stock, TRADES};

#[derive(Event)]
struct R {
    a: u64,
}

acel! {
    /// The Intel query. Unlike the figure, it can skip events and needs at least one Intel sale.
    automaton Figure<Stock> {
        REGISTERS m: i32;
        START q1;
        FINAL q4;
        q1 -> q2 ON Sell IF [name == "MSFT" && price > 100] OUTPUT msft;
        q2 -> q2 ON _;
        q2 -> q3 ON Sell SET [m <- price] IF [name == "INTL"] OUTPUT intel;
        q3 -> q3 ON _;
        q3 -> q3 ON Sell SET [m <- m.max(price)] IF [name == "INTL"] OUTPUT intel;
        q3 -> q4 ON Sell IF [name == "AMZN" && price < 2000] OUTPUT amzn, M[peak <- m];
    }

    /// Two to the power of a run's length.
    automaton Doubling<R> {
        REGISTERS n: u64;
        START begin;
        FINAL end;
        begin -> more ON R SET [n <- 2] IF [a == 1];
        begin -> end  ON R SET [n <- 2] IF [a == 1] OUTPUT X[b <- n];
        more  -> more ON R SET [n <- 2 * n] IF [a == 1];
        more  -> end  ON R SET [n <- 2 * n] IF [a == 1] OUTPUT X[b <- n];
    }

    /// The sum so far, at every event.
    automaton RunningSums<R> {
        REGISTERS sum: u64;
        START begin;
        FINAL more;
        begin -> more ON R SET [sum <- a] OUTPUT X[b <- sum];
        more  -> more ON R SET [sum <- sum + a] OUTPUT X[b <- sum];
    }
}

fn main() -> Result<(), acel::Error> {
    let mut figure = Figure::new();
    for trade in &TRADES {
        figure
            .push(trade)?
            .for_each(|m| println!("figure {}..={}: peak {} of {} sales", m.start(), m.end(), m.M.peak, m.intel.len()));
    }

    let (mut doubling, mut sums) = (Doubling::new(), RunningSums::new());
    let (mut powers, mut longest) = (Vec::new(), Vec::new());
    for _ in 0..10 {
        powers.extend(doubling.push(&R { a: 1 })?.into_iter().filter(|m| m.start() == 0).map(|m| m.X.b));
        longest =
            sums.push(&R { a: 1 })?.into_iter().filter(|m| m.start() == 0).flat_map(|m| m.X).map(|sum| sum.b).collect();
    }
    println!("running sums: {longest:?}");
    println!("doubling: {powers:?}");
    Ok(())
}
