//! The user's Rust expressions.

use proc_macro2::{Delimiter, Group, Ident, Span, TokenStream, TokenTree};
use quote::quote_spanned;
use syn::{Error, Result};

use super::cursor::{Cursor, MOST_NESTING};
use super::{Predicate, RUNNING, TYPE, shallow};

/// The most tokens in one Rust expression.
const MOST_TOKENS: usize = 4096;

pub fn expression(tokens: TokenStream, span: Span) -> Predicate {
    if tokens.is_empty() {
        return Err(Error::new(span, "expected a Rust expression"));
    }
    let mut cursor = Cursor::new(limited(tokens.clone(), span)?, span);
    let parsed = syn::parse2(as_rust(tokens));
    while parsed.is_err() && !cursor.is_empty() {
        let remedy = match cursor.word().unwrap_or_default().to_uppercase().as_str() {
            "AND" => "write `&&`",
            "OR" => "write `||`",
            "NOT" => "write `!`",
            "IS" => "write `is_null(attribute)`",
            _ if cursor.at("<>") => "write `!=`",
            _ => "",
        };
        if !remedy.is_empty() {
            return Err(Error::new(cursor.span(), format!("a predicate is a Rust expression: {remedy}")));
        }
        cursor.bump();
    }
    parsed
}

/// Refuses what could overflow the stack of a recursive parser.
pub fn limited(tokens: TokenStream, span: Span) -> Result<TokenStream> {
    let (mut pending, mut count) = (vec![tokens.clone()], 0);
    while let Some(stream) = pending.pop() {
        let mut marks = 0;
        for token in stream {
            marks = if matches!(token, TokenTree::Punct(_)) { marks + 1 } else { 0 };
            count += 1;
            if count > MOST_TOKENS || marks > MOST_NESTING {
                return Err(Error::new(span, "this expression is too long; move it into a function"));
            }
            if let TokenTree::Group(group) = token {
                pending.push(group.stream());
            }
        }
    }
    shallow(tokens)
}

/// Respells the two forms of a predicate that Rust would not parse: `type` and `RUNNING`.
fn as_rust(tokens: TokenStream) -> TokenStream {
    let tokens: Vec<TokenTree> = tokens.into_iter().collect();
    let (mut rust, mut rest) = (TokenStream::new(), &tokens[..]);
    while let [token, after @ ..] = rest {
        rest = after;
        match token {
            TokenTree::Ident(ident) if ident == "type" => {
                rust.extend([TokenTree::from(Ident::new(TYPE, ident.span()))])
            }
            TokenTree::Ident(ident) if ident == "RUNNING" && call_length(after) > 0 => {
                let (call, name) = (&after[..call_length(after)], Ident::new(RUNNING, ident.span()));
                rust.extend(quote_spanned!(ident.span()=> #name!(#(#call)*)));
                rest = &after[call.len()..];
            }
            TokenTree::Group(group) => {
                let mut inner = Group::new(group.delimiter(), as_rust(group.stream()));
                inner.set_span(group.span());
                rust.extend([TokenTree::from(inner)]);
            }
            token => rust.extend([token.clone()]),
        }
    }
    rust
}

/// The tokens of a path and its parentheses, or 0. In Rust a constant called `RUNNING` can only be
/// followed by such tokens if the first is a keyword.
fn call_length(tokens: &[TokenTree]) -> usize {
    let is_keyword = |word: &Ident| ["as", "if", "in", "else"].iter().any(|keyword| word == keyword);
    let is_argument =
        |token: &TokenTree| matches!(token, TokenTree::Group(group) if group.delimiter() == Delimiter::Parenthesis);
    match tokens.first() {
        Some(TokenTree::Ident(word)) if !is_keyword(word) => {
            tokens.iter().position(is_argument).map_or(0, |last| last + 1)
        }
        _ => 0,
    }
}
