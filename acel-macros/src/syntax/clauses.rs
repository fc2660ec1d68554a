//! What follows the formula.

use proc_macro2::{Span, TokenTree};
use syn::{Error, Expr, Result};

use super::aggregate::assignment;
use super::cursor::Cursor;
use super::expression::expression;
use super::{Clauses, Strategy, Window};

pub const CLAUSES: [&str; 5] = ["PARTITION", "WITHIN", "SELECT", "CONSUME", "WINDOW"];

pub fn clauses(cursor: &mut Cursor) -> Result<Clauses> {
    let mut clauses = Clauses::default();
    if cursor.eat("PARTITION").is_some() {
        cursor.expect("BY")?;
        clauses.partition = cursor.commas(|cursor| cursor.name("an attribute"))?;
    }
    if let Some(keyword) = cursor.eat("WITHIN") {
        clauses.within =
            Some(Window { keyword, size: size(cursor)?, step: None, in_events: cursor.eat("EVENTS").is_some() });
    }
    if cursor.eat("SELECT").is_some() {
        clauses.select = Some(strategy(cursor)?);
    }
    clauses.consume = cursor.eat("CONSUME");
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
        let order = "clauses come once each, in this order: `FILTER`, `PARTITION BY`, `WITHIN`, `SELECT`, `CONSUME`, `WINDOW … SLIDE … TOTAL`";
        return Err(Error::new(cursor.span(), order));
    }
    cursor.finish("`;`, `:`, an operator or a clause")?;
    Ok(clauses)
}

fn strategy(cursor: &mut Cursor) -> Result<(Strategy, Span)> {
    use Strategy::*;
    let strategies = [("ALL", All), ("NEXT", Next), ("FIRST", First), ("LAST", Last), ("MAX", Max)];
    let found = strategies.into_iter().find_map(|(word, strategy)| Some((strategy, cursor.eat(word)?)));
    found.ok_or_else(|| {
        Error::new(
            cursor.span(),
            "expected `ALL`, `NEXT`, `FIRST`, `LAST` or `MAX`; to choose variables, use `PROJECT`",
        )
    })
}

/// A Rust expression, which ends at a word that follows a complete operand.
fn size(cursor: &mut Cursor) -> Result<Expr> {
    let (span, mut after_operand) = (cursor.span(), false);
    if cursor.at("EVENTS") && cursor.peek(1).is_none() {
        return Err(Error::new(span, "expected the number of events before `EVENTS`"));
    }
    let tokens = cursor.until(|next| {
        let continues = ["as", "if", "else", "match"].iter().any(|word| next.at(word));
        let ends = after_operand && next.word().is_some() && !continues;
        after_operand = !continues && !matches!(next.peek(0), Some(TokenTree::Punct(_)));
        ends
    });
    let size = expression(tokens, span)?;
    let unit = match &size {
        Expr::Lit(syn::ExprLit { lit: syn::Lit::Int(number), .. }) if !number.suffix().is_empty() => {
            Some((number.suffix().to_owned(), span))
        }
        _ => cursor.word().map(|word| (word, cursor.span())),
    };
    let units =
        ["NS", "US", "MS", "MILLISECOND", "", "SEC", "SECOND", "M", "MIN", "MINUTE", "H", "HOUR", "D", "DAY", "WEEK"];
    match unit.map(|(unit, span)| (unit.to_uppercase(), span)) {
        Some((unit, span)) if units.contains(&unit.as_str()) || units.contains(&unit.trim_end_matches('S')) => {
            Err(Error::new(
                span,
                "a window has no unit: give a number in the timestamp's own unit, as in `5 * 60`, or a `Duration`, as in `Duration::from_secs(300)`",
            ))
        }
        _ => Ok(size),
    }
}
