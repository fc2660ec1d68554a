//! What follows the formula.

use proc_macro2::{Delimiter, Span};
use syn::{Error, Result};

use super::aggregate::{assignment, derivation};
use super::cursor::Cursor;
use super::size::{size, span, within};
use super::{Clauses, Strategy, Until, Window};

pub const CLAUSES: [&str; 7] = ["PARTITION", "LET", "WITHIN", "GAP", "SELECT", "CONSUME", "WINDOW"];

pub fn clauses(cursor: &mut Cursor) -> Result<Clauses> {
    let mut clauses = Clauses::default();
    if cursor.eat("PARTITION").is_some() {
        cursor.expect("BY")?;
        clauses.partition = cursor.commas(|cursor| cursor.name("an attribute"))?;
    }
    if cursor.eat("LET").is_some() {
        clauses.derivations = cursor.commas(derivation)?;
    }
    clauses.within = within(cursor)?;
    clauses.gap = span(cursor, "GAP")?;
    if cursor.eat("SELECT").is_some() {
        clauses.select = Some(strategy(cursor)?);
    }
    clauses.consume = cursor.eat("CONSUME");
    if clauses.consume.is_some() {
        clauses.pause = span(cursor, "FOR")?;
        clauses.until = clauses
            .pause
            .is_none()
            .then(|| cursor.eat("UNTIL"))
            .flatten()
            .map(|keyword| until(cursor, keyword))
            .transpose()?;
    }
    if let Some(keyword) = cursor.eat("WINDOW") {
        let (size, step) = (size(cursor)?, cursor.eat("SLIDE").map(|_| size(cursor)).transpose()?);
        let window = Window { keyword, size, step, in_events: cursor.eat("EVENTS").is_some() };
        if cursor.is_empty() {
            return Err(Error::new(
                keyword,
                "`WINDOW` needs a `TOTAL`, as in `TOTAL n <- count(*)`; to limit a match's length, write `WITHIN`",
            ));
        }
        cursor.expect("TOTAL")?;
        clauses.totals = Some((window, cursor.commas(assignment)?));
    }
    if ["FILTER", "SLIDE", "TOTAL"].iter().chain(&CLAUSES).any(|keyword| cursor.at(keyword)) {
        let order = "clauses come once each, in this order: `FILTER`, `PARTITION BY`, `LET`, `WITHIN`, `GAP`, `SELECT`, `CONSUME`, `WINDOW … SLIDE … TOTAL`";
        return Err(Error::new(cursor.span(), order));
    }
    cursor.finish("`;`, `:`, an operator or a clause")?;
    Ok(clauses)
}

fn until(cursor: &mut Cursor, keyword: Span) -> Result<Until> {
    let is_first = cursor.eat("first").is_some();
    if !is_first && cursor.eat("last").is_none() {
        return Err(Error::new(
            cursor.span(),
            "expected `first(X)` or `last(X)`, the event at which the next match may start",
        ));
    }
    let variable =
        cursor.within(Delimiter::Parenthesis, "a variable in parentheses", |inside| inside.name("a variable"))?;
    Ok(Until { keyword, is_first, variable })
}

fn strategy(cursor: &mut Cursor) -> Result<(Strategy, Span)> {
    use Strategy::*;
    let strategies = [("ALL", All), ("NEXT", Next), ("FIRST", First), ("LAST", Last), ("MAX", Max), ("GREEDY", Greedy)];
    let found = strategies.into_iter().find_map(|(word, strategy)| Some((strategy, cursor.eat(word)?)));
    found.ok_or_else(|| {
        Error::new(
            cursor.span(),
            "expected `ALL`, `NEXT`, `FIRST`, `LAST`, `MAX` or `GREEDY`; to choose variables, use `PROJECT`",
        )
    })
}
