//! `name <- function(X.attribute)`.

use proc_macro2::{Delimiter, TokenTree};
use syn::{Error, Expr, ExprMacro, Path, Result};

use super::cursor::Cursor;
use super::expression::limited;
use super::{Assignment, Name, RUNNING};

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
        // Alone, the word is the name of a variable.
        let distinct = matches!(inside.peek(1), Some(TokenTree::Ident(_))).then(|| inside.eat("DISTINCT")).flatten();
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

fn function(cursor: &mut Cursor) -> Result<Path> {
    let span = cursor.span();
    let path = cursor.until(|next| next.is_group(0, Delimiter::Parenthesis));
    limited(path, span).and_then(syn::parse2).map_err(|_| Error::new(span, FORM))
}
