//! Automata that are written out, one transition to a line.

use proc_macro2::{Delimiter, TokenTree};
use syn::Result;

use super::clauses::CLAUSES;
use super::cursor::Cursor;
use super::expression::expression;
use super::formula::attributes;
use super::header::typed_names;
use super::{Name, Output, Transition, Written};

pub fn automaton(cursor: &mut Cursor) -> Result<Written> {
    let mut registers = Vec::new();
    if cursor.eat("REGISTERS").is_some() {
        registers = typed_names(cursor.until(|next| next.at(";")))?;
        cursor.expect(";")?;
    }
    cursor.expect("START")?;
    let start = state(cursor)?;
    cursor.expect(";")?;
    cursor.expect("FINAL")?;
    let finals = cursor.commas(state)?;
    cursor.expect(";")?;
    let mut transitions = Vec::new();
    while !cursor.is_empty() && !CLAUSES.iter().any(|clause| cursor.at(clause)) {
        transitions.push(transition(cursor)?);
        cursor.eat(";").ok_or_else(|| cursor.expected("`SET`, `IF` or `OUTPUT`, in this order, and then `;`"))?;
    }
    Ok(Written { registers, start, finals, transitions })
}

fn state(cursor: &mut Cursor) -> Result<Name> {
    cursor.name("a state")
}

fn transition(cursor: &mut Cursor) -> Result<Transition> {
    let from = state(cursor)?;
    cursor.expect("->")?;
    let to = state(cursor)?;
    cursor.expect("ON")?;
    let types = if cursor.eat("_").is_some() {
        Vec::new()
    } else {
        cursor.commas(|cursor| cursor.name("an event type, or `_`"))?
    };
    let mut transition = Transition { from, to, types, assignments: Vec::new(), predicate: None, outputs: Vec::new() };
    if cursor.eat("SET").is_some() {
        transition.assignments = cursor.within(Delimiter::Bracket, "`[register <- value]`", |inside| {
            inside.commas(|inside| {
                let register = inside.name("a register")?;
                let arrow = inside.expect("<-")?;
                Ok((register, expression(inside.until(|next| next.at(",")), arrow)))
            })
        })?;
    }
    if cursor.eat("IF").is_some() {
        let brackets = cursor.group(Delimiter::Bracket, "a predicate in brackets")?;
        transition.predicate = Some(expression(brackets.stream(), brackets.span()));
    }
    if cursor.eat("OUTPUT").is_some() {
        transition.outputs = cursor.commas(|cursor| Ok((cursor.name("a variable")?, output(cursor)?)))?;
    }
    Ok(transition)
}

fn output(cursor: &mut Cursor) -> Result<Output> {
    if !cursor.is_group(0, Delimiter::Bracket) {
        return Ok(Output::Event);
    }
    cursor.within(Delimiter::Bracket, "attributes", |inside| {
        if !matches!(inside.peek(1), Some(TokenTree::Punct(mark)) if mark.as_char() == '<') {
            return attributes(inside).map(Output::Projected);
        }
        let created = inside.commas(|inside| {
            let attribute = inside.name("an attribute")?;
            inside.expect("<-")?;
            Ok((attribute, inside.name("a register or an attribute")?))
        });
        created.map(Output::Created)
    })
}
