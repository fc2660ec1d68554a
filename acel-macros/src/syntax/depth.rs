//! Refuses Rust that would overflow the stack of syn, before syn sees it.
//!
//! Rust nests without brackets too: `a + b + c`, `|x| |y| x` and `Vec<Vec<u8>>` each make a tree as deep
//! as they are long. So each token gets a cost, in steps of about 8 kB, which is a thousandth of the
//! stack that rustc gives a macro. Costs add up until a separator ends all that they may have opened.

use proc_macro2::{Spacing, Span, TokenStream, TokenTree};
use syn::{Error, Result};

const BUDGET: usize = 1000;
/// One more level of a tree that leans left, which a loop parses.
const LINK: usize = 1;
/// A call of the parser for expressions, and of that for types.
const EXPRESSION: usize = 8;
const TYPE: usize = 12;

const PAIRS: [&str; 10] = ["&&", "||", "==", "!=", "<=", ">=", "->", "=>", "::", ".."];
/// The keywords that take all that follows as their operand, and those that may begin a type.
const OPEN_ENDED: [&str; 8] = ["return", "break", "yield", "become", "if", "match", "while", "for"];
const IN_TYPES: [&str; 5] = ["mut", "const", "dyn", "impl", "fn"];

/// The cost of the tokens since a `,` or a `;`.
#[derive(Default)]
struct Item {
    /// What stays open until the item ends.
    chain: usize,
    /// What `&&` or `||` closes, and the most of that so far.
    term: usize,
    greatest_term: usize,
    greatest_group: usize,
    open_angles: usize,
    is_in_closure_head: bool,
    follows_operand: bool,
}

impl Item {
    fn cost(&self) -> usize {
        self.chain + self.greatest_term.max(self.term) + self.greatest_group
    }

    fn is_ended_by(&self, mark: &str) -> bool {
        matches!(mark, ";" | "=>") || (mark == "," && self.open_angles == 0 && !self.is_in_closure_head)
    }

    fn add_word(&mut self, word: &str) {
        self.follows_operand = false;
        match word {
            _ if OPEN_ENDED.contains(&word) => self.chain += EXPRESSION,
            _ if IN_TYPES.contains(&word) => self.term += TYPE,
            "as" | "else" | "in" | "move" | "async" | "static" => self.term += LINK,
            _ => self.follows_operand = true,
        }
    }

    fn add_mark(&mut self, mark: &str) {
        let is_infix = std::mem::replace(&mut self.follows_operand, mark == "?");
        match mark {
            "|" if self.is_in_closure_head => self.is_in_closure_head = false,
            "||" if self.is_in_closure_head => self.chain += EXPRESSION,
            "|" | "||" if !is_infix => {
                self.chain += EXPRESSION;
                self.is_in_closure_head = mark == "|";
            }
            "&&" | "||" if is_infix => {
                self.chain += LINK;
                self.greatest_term = self.greatest_term.max(std::mem::take(&mut self.term));
                self.open_angles = 0;
            }
            ".." if !is_infix => self.chain += EXPRESSION,
            "=" | "@" => self.chain += EXPRESSION,
            "<" => {
                self.term += TYPE;
                self.open_angles += 1;
            }
            ">" => {
                self.term += LINK;
                self.open_angles = self.open_angles.saturating_sub(1);
            }
            "->" | "'" => self.term += TYPE,
            "&" | "&&" | "*" if !is_infix => self.term += TYPE * mark.len(),
            "#" | "," | "::" => {}
            _ => self.term += LINK,
        }
    }
}

/// It fails with the place at which the budget runs out.
fn cost(tokens: TokenStream, budget: usize) -> std::result::Result<usize, Span> {
    let mut greatest = 0;
    let mut item = Item::default();
    let mut tokens = tokens.into_iter().peekable();
    while let Some(token) = tokens.next() {
        match &token {
            TokenTree::Ident(word) => item.add_word(&word.to_string()),
            TokenTree::Literal(_) => {
                // After a literal, `<` and `<<` open no list of types.
                let is_angle = |next: &TokenTree| matches!(next, TokenTree::Punct(mark) if mark.as_char() == '<');
                let angles = (0..2).filter(|_| tokens.next_if(is_angle).is_some()).count();
                item.term += LINK * angles;
                item.follows_operand = angles == 0;
                if angles > 0 {
                    tokens.next_if(|next| matches!(next, TokenTree::Punct(mark) if mark.as_char() == '='));
                }
            }
            TokenTree::Group(group) => {
                let left = budget.checked_sub(EXPRESSION).ok_or(group.span_open())?;
                item.greatest_group = item.greatest_group.max(EXPRESSION + cost(group.stream(), left)?);
                item.term += if item.follows_operand { LINK } else { 0 };
                item.follows_operand = true;
            }
            TokenTree::Punct(first) => {
                let completes = |next: &TokenTree| {
                    first.spacing() == Spacing::Joint
                        && matches!(next, TokenTree::Punct(second) if PAIRS.contains(&&*format!("{first}{second}")))
                };
                let mark = tokens.next_if(completes).map_or(first.to_string(), |second| format!("{first}{second}"));
                // The rest of `..=` assigns nothing.
                tokens.next_if(|next| mark == ".." && matches!(next, TokenTree::Punct(last) if last.as_char() == '='));
                if item.is_ended_by(&mark) { item = Item::default() } else { item.add_mark(&mark) }
            }
        }
        greatest = greatest.max(item.cost());
        if greatest > budget {
            return Err(token.span());
        }
    }
    Ok(greatest)
}

pub fn shallow(tokens: TokenStream) -> Result<TokenStream> {
    let message = "this Rust is too long or nests too deeply; move it into a function or a type alias";
    cost(tokens.clone(), BUDGET).map(|_| tokens).map_err(|span| Error::new(span, message))
}
