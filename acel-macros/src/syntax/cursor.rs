//! A cursor over tokens, whose errors know the habits that people bring from other languages.

use proc_macro2::{Delimiter, Group, Ident, Span, TokenStream, TokenTree};
use syn::ext::IdentExt;
use syn::{Error, Result};

use super::Name;

/// How deep brackets and operators may nest. It keeps every later stage's recursion shallow.
pub const MOST_NESTING: usize = 64;

pub const KEYWORDS: &[&str] = &[
    "AS",
    "OR",
    "AND",
    "NOT",
    "FILTER",
    "NEXT",
    "AGG",
    "PROJECT",
    "PARTITION",
    "BY",
    "WITHIN",
    "EVENTS",
    "SELECT",
    "CONSUME",
    "WINDOW",
    "SLIDE",
    "TOTAL",
    "REGISTERS",
    "START",
    "FINAL",
    "ON",
    "SET",
    "IF",
    "OUTPUT",
    "FIRST",
    "LAST",
    "PERMUTE",
    "LET",
    "OVER",
    "FOR",
    "GAP",
    "LAZY",
    "UNTIL",
];
/// The first so many of them cannot be the name of an event type or a variable.
const RESERVED: usize = 8;

pub struct Cursor {
    tokens: Vec<TokenTree>,
    next: usize,
    end: Span,
}

/// Fails on brackets that are nested too deeply, without recursing itself.
pub fn check_nesting(tokens: TokenStream) -> Result<()> {
    let mut stack = vec![tokens.into_iter()];
    while let Some(level) = stack.last_mut() {
        match level.next() {
            Some(TokenTree::Group(group)) if stack.len() > MOST_NESTING => return Err(too_deep(group.span_open())),
            Some(TokenTree::Group(group)) => stack.push(group.stream().into_iter()),
            Some(_) => {}
            None => drop(stack.pop()),
        }
    }
    Ok(())
}

pub fn too_deep(span: Span) -> Error {
    Error::new(
        span,
        format!("this query nests more than {MOST_NESTING} levels deep; flatten it, or split it into several queries"),
    )
}

/// A fragment of a `macro_rules!` arrives in an invisible group, which a single token does not need.
fn unwrapped(token: TokenTree) -> TokenTree {
    if let TokenTree::Group(group) = &token
        && group.delimiter() == Delimiter::None
        && let [only] = &group.stream().into_iter().collect::<Vec<_>>()[..]
    {
        return unwrapped(only.clone());
    }
    token
}

impl Cursor {
    pub fn new(tokens: TokenStream, end: Span) -> Self {
        Self { tokens: tokens.into_iter().map(unwrapped).collect(), next: 0, end }
    }

    pub fn inside(group: &Group) -> Self {
        Self::new(group.stream(), group.span_close())
    }

    pub fn peek(&self, ahead: usize) -> Option<&TokenTree> {
        self.tokens.get(self.next + ahead)
    }

    pub fn is_empty(&self) -> bool {
        self.peek(0).is_none()
    }

    pub fn span(&self) -> Span {
        self.peek(0).map_or(self.end, TokenTree::span)
    }

    pub fn bump(&mut self) -> Option<TokenTree> {
        let token = self.peek(0)?.clone();
        self.next += 1;
        Some(token)
    }

    pub fn word(&self) -> Option<String> {
        if let TokenTree::Ident(ident) = self.peek(0)? { Some(ident.to_string()) } else { None }
    }

    /// Whether the next tokens are this word, or these punctuation marks.
    pub fn at(&self, text: &str) -> bool {
        if text.starts_with(|first: char| first.is_alphabetic() || first == '_') {
            return matches!(self.peek(0), Some(TokenTree::Ident(ident)) if ident == text);
        }
        text.chars()
            .enumerate()
            .all(|(ahead, mark)| matches!(self.peek(ahead), Some(TokenTree::Punct(punct)) if punct.as_char() == mark))
    }

    /// Whether `, name <-` comes next.
    pub fn is_before_assignment(&self) -> bool {
        let is_mark =
            |ahead, mark| matches!(self.peek(ahead), Some(TokenTree::Punct(punct)) if punct.as_char() == mark);
        self.at(",") && is_mark(2, '<') && is_mark(3, '-')
    }

    pub fn eat(&mut self, text: &str) -> Option<Span> {
        let span = self.at(text).then(|| self.span())?;
        self.next += if self.word().is_some() { 1 } else { text.len() };
        Some(span)
    }

    pub fn expect(&mut self, text: &str) -> Result<Span> {
        self.eat(text).ok_or_else(|| self.expected(&format!("`{text}`")))
    }

    pub fn is_group(&self, ahead: usize, delimiter: Delimiter) -> bool {
        matches!(self.peek(ahead), Some(TokenTree::Group(group)) if group.delimiter() == delimiter)
    }

    pub fn eat_group(&mut self, delimiter: Delimiter) -> Option<Group> {
        if let TokenTree::Group(group) = self.is_group(0, delimiter).then(|| self.bump())?? {
            Some(group)
        } else {
            None
        }
    }

    pub fn group(&mut self, delimiter: Delimiter, what: &str) -> Result<Group> {
        self.eat_group(delimiter).ok_or_else(|| self.expected(what))
    }

    /// Parses all that is inside the next brackets.
    pub fn within<T>(
        &mut self,
        delimiter: Delimiter,
        what: &str,
        parse: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let mut inside = Self::inside(&self.group(delimiter, what)?);
        let parsed = parse(&mut inside)?;
        inside.finish(if delimiter == Delimiter::Parenthesis { "`)`" } else { "`,` or the closing bracket" })?;
        Ok(parsed)
    }

    pub fn name(&mut self, what: &str) -> Result<Name> {
        match self.peek(0) {
            Some(TokenTree::Ident(ident)) if !KEYWORDS[..RESERVED].iter().any(|keyword| ident == keyword) => {
                if syn::parse2::<Ident>(TokenTree::from(ident.clone()).into()).is_err() {
                    return Err(Error::new(
                        ident.span(),
                        format!("expected {what}, but `{ident}` is a keyword of Rust"),
                    ));
                }
                let name = Name { text: ident.unraw().to_string(), span: ident.span() };
                self.next += 1;
                Ok(name)
            }
            _ => Err(self.expected(what)),
        }
    }

    /// One or more items with commas between them, and perhaps one after the last.
    pub fn commas<T>(&mut self, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(",").is_some() && !self.is_empty() && !self.at(";") {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// The tokens before the first place where `stop` holds.
    pub fn until(&mut self, mut stop: impl FnMut(&Self) -> bool) -> TokenStream {
        std::iter::from_fn(|| if stop(self) { None } else { self.bump() }).collect()
    }

    pub fn position(&self) -> usize {
        self.next
    }

    pub fn since(&self, position: usize) -> TokenStream {
        self.tokens[position..self.next].iter().cloned().collect()
    }

    pub fn finish(&self, what: &str) -> Result<()> {
        if self.is_empty() { Ok(()) } else { Err(self.expected(what)) }
    }

    /// The keyword that the next word would be in upper case.
    pub fn miscased(&self) -> Option<&'static str> {
        let word = self.word()?;
        KEYWORDS.iter().copied().find(|keyword| *keyword != word && keyword.eq_ignore_ascii_case(&word))
    }

    pub fn expected(&self, what: &str) -> Error {
        let message = self.habit().unwrap_or_else(|| match self.peek(0) {
            None => format!("expected {what}"),
            Some(TokenTree::Group(_)) => format!("expected {what}, found brackets"),
            Some(token) => format!("expected {what}, found `{token}`"),
        });
        Error::new(self.span(), message)
    }

    fn habit(&self) -> Option<String> {
        if let Some(keyword) = self.miscased() {
            return Some(format!("keywords are upper-case: write `{keyword}`"));
        }
        let word = self.word().unwrap_or_default();
        let remedy = match word.to_uppercase().as_str() {
            "WHERE" | "HAVING" | "DEFINE" => "write `FILTER`, as in `FILTER X[price > 100]`",
            "GROUP" => "write `PARTITION BY`",
            "THEN" | "FOLLOWED" => "write `;` for \"later\", or `:` for \"directly after\"",
            _ if self.at("->") || self.at("=>") => {
                "steps are joined by `;` for \"later\", or `:` for \"directly after\""
            }
            _ if self.at("|") => "write `OR`; `||` is for the inside of a predicate",
            _ if self.at("&") => "write `AND`; `&&` is for the inside of a predicate",
            _ if self.at("!") => "write `NOT`, as in `A ; NOT B ; C`",
            _ if word.len() > 3 && word == word.to_uppercase() && !KEYWORDS.contains(&word.as_str()) => {
                return crate::suggest::nearest(&word, KEYWORDS.iter().copied())
                    .map(|keyword| format!("`{word}` is not a keyword; did you mean `{keyword}`?"));
            }
            _ => return None,
        };
        Some(if word.is_empty() { remedy.to_owned() } else { format!("there is no `{word}`: {remedy}") })
    }
}
