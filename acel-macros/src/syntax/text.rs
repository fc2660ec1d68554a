//! Tokens as text, spelt the same by every compiler.

use proc_macro2::{Delimiter, Spacing, TokenStream, TokenTree};
use quote::ToTokens;

use super::{RUNNING, TYPE};

/// The tokens one by one, brackets included. Marks that touch are joined if `joins`.
fn words(tokens: TokenStream, joins: bool, out: &mut Vec<String>) {
    let mut is_joint = false;
    let mut tokens = tokens.into_iter();
    while let Some(token) = tokens.next() {
        match &token {
            TokenTree::Ident(ident) if ident == RUNNING => {
                out.push("RUNNING".to_owned());
                if let Some(TokenTree::Group(call)) = tokens.nth(1) {
                    words(call.stream(), joins, out);
                }
            }
            TokenTree::Group(group) => {
                let brackets = match group.delimiter() {
                    Delimiter::Parenthesis => Some(["(", ")"]),
                    Delimiter::Brace => Some(["{", "}"]),
                    Delimiter::Bracket => Some(["[", "]"]),
                    Delimiter::None => None,
                };
                out.extend(brackets.map(|[open, _]| open.to_owned()));
                words(group.stream(), joins, out);
                // The comma of `{2,}` means something, and the others are layout.
                if group.delimiter() != Delimiter::Brace {
                    out.pop_if(|last| last == ",");
                }
                out.extend(brackets.map(|[_, close]| close.to_owned()));
            }
            TokenTree::Ident(ident) if ident == TYPE => out.push("type".to_owned()),
            token => match out.last_mut() {
                Some(last) if is_joint && joins => last.push_str(&token.to_string()),
                _ => out.push(token.to_string()),
            },
        }
        is_joint = matches!(token, TokenTree::Punct(mark) if mark.spacing() == Spacing::Joint);
    }
}

/// A query's identity in a checkpoint: its tokens with one space between them. Stored files hold
/// this text, so it must never change.
pub fn canonical(tokens: TokenStream) -> String {
    let mut all = Vec::new();
    words(tokens, false, &mut all);
    all.pop_if(|last| last == ",");
    all.join(" ")
}

/// An expression, spaced roughly as people write it.
pub fn readable(tokens: impl ToTokens) -> String {
    let (mut all, mut text) = (Vec::new(), String::new());
    words(tokens.into_token_stream(), true, &mut all);
    let is_operand = |word: &str| word.ends_with(|last: char| last.is_alphanumeric() || "_\"')]".contains(last));
    let mut glued = true;
    for (index, word) in all.iter().enumerate() {
        let follows_operand = index > 0 && is_operand(&all[index - 1]);
        let clings = [".", ",", ")", "]", "::", "?"].contains(&word.as_str())
            || (follows_operand && ["(", "[", "!"].contains(&word.as_str()));
        if !glued && !clings {
            text.push(' ');
        }
        text.push_str(word);
        glued = [".", "(", "[", "::", "!"].contains(&word.as_str())
            || (!follows_operand && ["-", "*", "&"].contains(&word.as_str()));
    }
    text
}

/// A type without its paths, so that `String` and `std::string::String` are one.
pub fn type_name(ty: &syn::Type) -> String {
    let (mut all, mut kept) = (Vec::new(), Vec::<&str>::new());
    words(ty.to_token_stream(), false, &mut all);
    let is_word = |word: &str| word.starts_with(|first: char| first.is_alphanumeric() || "_$".contains(first));
    for word in &all {
        if word == ":" {
            kept.pop_if(|last| is_word(last) && *last != "static");
        } else {
            kept.push(word);
        }
    }
    let mut text = String::new();
    for word in kept {
        if is_word(word) && text.ends_with(|last: char| last.is_alphanumeric() || ",;".contains(last)) {
            text.push(' ');
        }
        text.push_str(word);
    }
    text.replace(['\t', '\n'], " ")
}
