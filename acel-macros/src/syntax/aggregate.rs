//! `name <- function(X.attribute)`, in `AGG`, `TOTAL`, `RUNNING` and `LET`.

use proc_macro2::{Delimiter, Span, TokenTree};
use syn::{Error, Expr, ExprMacro, Path, Result};

use super::cursor::Cursor;
use super::expression::{expression, limited};
use super::size::{size, span};
use super::{Assignment, Derivation, Name, RUNNING};

const FORM: &str = "an aggregate is written `name <- function(X.attribute)`";

pub fn assignment(cursor: &mut Cursor) -> Result<Assignment> {
    let name = cursor.name("the name of the result")?;
    cursor.eat("<-").ok_or_else(|| Error::new(cursor.span(), FORM))?;
    call(cursor, name)
}

/// The aggregate after `RUNNING`, if that is what an expression is.
pub fn running(expression: &Expr) -> Option<Result<Assignment>> {
    let Expr::Macro(ExprMacro { mac, .. }) = expression else { return None };
    let span = mac.path.get_ident().filter(|name| *name == RUNNING)?.span();
    Some(call(&mut Cursor::new(mac.tokens.clone(), span), Name { text: String::new(), span }))
}

/// What follows the arrow.
fn call(cursor: &mut Cursor, name: Name) -> Result<Assignment> {
    let function = function(cursor)?;
    let argument = cursor.span();
    cursor.within(Delimiter::Parenthesis, "an argument in parentheses", |inside| {
        let distinct = distinct(inside);
        let variable = if inside.eat("*").is_some() { None } else { Some(inside.name("a variable")?) };
        let attribute =
            if variable.is_some() && inside.eat(".").is_some() { Some(inside.name("an attribute")?) } else { None };
        let ignores_nulls = inside.eat("IGNORE").map(|_| inside.expect("NULLS")).transpose()?;
        if !inside.is_empty() {
            return Err(Error::new(inside.span(), format!("{FORM}, with one attribute and no arithmetic")));
        }
        Ok(Assignment { name, function, variable, attribute, argument, distinct, ignores_nulls })
    })
}

pub fn derivation(cursor: &mut Cursor) -> Result<Derivation> {
    const FORM: &str =
        "`LET` is written `name <- sum(Type.attribute) OVER span`, `… LAST n`, or `name <- lag(Type.attribute)`";
    let name = cursor.name("the name of the attribute")?;
    cursor.eat("<-").ok_or_else(|| Error::new(cursor.span(), FORM))?;
    let function = function(cursor)?;
    let is_lag = function.is_ident("lag");
    let argument = cursor.span();
    let mut derivation = cursor.within(Delimiter::Parenthesis, "an argument in parentheses", |inside| {
        let distinct = distinct(inside);
        let any = inside.eat("_").map(|span| Name { text: "_".to_owned(), span });
        let variable = Some(any.map_or_else(|| inside.name("an event type or `_`"), Ok)?);
        let predicate = inside.eat_group(Delimiter::Bracket).map(|group| expression(group.stream(), group.span()));
        let attribute = inside.eat(".").map(|_| inside.name("an attribute")).transpose()?;
        let ignores_nulls = inside.eat("IGNORE").map(|_| inside.expect("NULLS")).transpose()?;
        let reach = (is_lag && inside.eat(",").is_some()).then(|| size(inside)).transpose()?;
        if !inside.is_empty() {
            return Err(Error::new(inside.span(), format!("{FORM}, with one attribute and no arithmetic")));
        }
        let call = Assignment { name, function, variable, attribute, argument, distinct, ignores_nulls };
        Ok(Derivation { call, predicate, over: None, reach })
    })?;
    derivation.over = span(cursor, "OVER")?;
    if let Some(keyword) = cursor.eat("LAST") {
        if is_lag {
            return Err(Error::new(
                keyword,
                "`lag` takes no `LAST`; for the second source before, write `lag(Type.attribute, 2)`",
            ));
        }
        derivation.reach = Some(size(cursor)?);
    }
    Ok(derivation)
}

/// Alone, the word is the name of a variable.
fn distinct(cursor: &mut Cursor) -> Option<Span> {
    matches!(cursor.peek(1), Some(TokenTree::Ident(_))).then(|| cursor.eat("DISTINCT")).flatten()
}

fn function(cursor: &mut Cursor) -> Result<Path> {
    let span = cursor.span();
    let path = cursor.until(|next| next.is_group(0, Delimiter::Parenthesis));
    limited(path, span).and_then(syn::parse2).map_err(|_| Error::new(span, FORM))
}
