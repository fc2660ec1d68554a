//! The sizes of windows, and spans of time.

use proc_macro2::TokenTree;
use syn::{Error, Expr, Result};

use super::Window;
use super::cursor::Cursor;
use super::expression::expression;

/// `WITHIN size`, perhaps in `EVENTS`.
pub fn within(cursor: &mut Cursor) -> Result<Option<Window>> {
    let Some(keyword) = cursor.eat("WITHIN") else { return Ok(None) };
    Ok(Some(Window { keyword, size: size(cursor)?, step: None, in_events: cursor.eat("EVENTS").is_some() }))
}

/// A span of time after `word`.
pub fn span(cursor: &mut Cursor, word: &str) -> Result<Option<Window>> {
    let Some(keyword) = cursor.eat(word) else { return Ok(None) };
    let size = size(cursor)?;
    if cursor.at("EVENTS") {
        let remedy = if word == "OVER" {
            "for the last `n` sources, write `LAST n`"
        } else {
            "only `WITHIN` can count `EVENTS`"
        };
        return Err(Error::new(cursor.span(), format!("`{word}` takes a span of time; {remedy}")));
    }
    Ok(Some(Window { keyword, size, step: None, in_events: false }))
}

/// A Rust expression, which ends at a word or a connector that follows a complete operand.
pub fn size(cursor: &mut Cursor) -> Result<Expr> {
    let (span, mut after_operand) = (cursor.span(), false);
    if cursor.at("EVENTS") && cursor.peek(1).is_none() {
        return Err(Error::new(span, "expected the number of events before `EVENTS`"));
    }
    let tokens = cursor.until(|next| {
        let continues = ["as", "if", "else", "match"].iter().any(|word| next.at(word));
        let is_connector = next.at(";") || (next.at(":") && !next.at("::")) || next.is_before_assignment();
        let ends = after_operand && (is_connector || (next.word().is_some() && !continues));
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
