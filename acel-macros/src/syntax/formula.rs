//! Formulas, with one function for each rule of the grammar.

use proc_macro2::{Delimiter, Span, TokenTree};
use syn::{Error, LitInt, Result};

use super::aggregate::assignment;
use super::cursor::{Cursor, MOST_NESTING, too_deep};
use super::expression::expression;
use super::size::{span, within};
use super::{Attributes, Bounds, Condition, Formula, Mode, Operator, Step};

impl Formula {
    fn depth(&self) -> usize {
        1 + self.operands().into_iter().map(Self::depth).max().unwrap_or(0)
    }

    fn new(span: Span, operator: Operator) -> Result<Self> {
        let formula = Self { span, operator };
        if formula.depth() > 2 * MOST_NESTING { Err(too_deep(span)) } else { Ok(formula) }
    }
}

pub fn formula(cursor: &mut Cursor) -> Result<Formula> {
    let mut formula = joined(cursor, "OR", Operator::Or, |cursor| joined(cursor, "AND", Operator::And, chain))?;
    while let Some(span) = cursor.eat("FILTER") {
        formula = Formula::new(span, Operator::Filter(Box::new(formula), condition(cursor)?))?;
        if cursor.at(";") && cursor.peek(1).is_some() || cursor.at(":") || cursor.at("+") || cursor.at("AS") {
            return Err(Error::new(
                cursor.span(),
                "`FILTER` ends a formula; to go on, put it in parentheses, as in `(A FILTER A[x > 1]) ; B`",
            ));
        }
    }
    Ok(formula)
}

/// A formula in parentheses, which may have a window of its own.
fn enclosed(cursor: &mut Cursor) -> Result<Formula> {
    let inner = formula(cursor)?;
    let window = within(cursor)?;
    if cursor.at("GAP") {
        return Err(Error::new(
            cursor.span(),
            "`GAP` is a clause of the whole query; for two steps alone, write `(A ; B WITHIN span)`",
        ));
    }
    match window {
        Some(window) => Formula::new(window.keyword, Operator::Within(Box::new(inner), Box::new(window))),
        None => Ok(inner),
    }
}

fn joined(
    cursor: &mut Cursor,
    keyword: &str,
    join: fn(Vec<Formula>) -> Operator,
    part: fn(&mut Cursor) -> Result<Formula>,
) -> Result<Formula> {
    let (mut parts, span) = (vec![part(cursor)?], cursor.span());
    while cursor.eat(keyword).is_some() {
        parts.push(part(cursor)?);
    }
    if parts.len() == 1 { Ok(parts.remove(0)) } else { Formula::new(span, join(parts)) }
}

fn chain(cursor: &mut Cursor) -> Result<Formula> {
    let span = cursor.span();
    let mut steps = steps(cursor)?;
    if let [Step { mode: Mode::Required, .. }] = steps[..] {
        Ok(steps.remove(0).formula)
    } else {
        Formula::new(span, Operator::Chain(steps))
    }
}

fn steps(cursor: &mut Cursor) -> Result<Vec<Step>> {
    let mut steps = vec![step(cursor, None)?];
    while cursor.at(";") || cursor.at(":") {
        let contiguous = cursor.at(":").then(|| cursor.span());
        if cursor.at("::") {
            return Err(Error::new(cursor.span(), "name an event type by its variant alone, without a path"));
        }
        cursor.bump();
        steps.push(step(cursor, contiguous)?);
    }
    if cursor.at(",") {
        return Err(Error::new(cursor.span(), "steps are joined by `;` for \"later\", or `:` for \"directly after\""));
    }
    Ok(steps)
}

fn permutation(cursor: &mut Cursor) -> Result<Operator> {
    let steps = steps(cursor)?;
    if let Some(step) = steps.iter().find(|step| step.mode != Mode::Required) {
        let message = "every step of `PERMUTE` is required; put this one outside, as in `PERMUTE(A ; B) ; C?`, or join the cases with `OR`";
        return Err(Error::new(step.marker, message));
    }
    let contiguous = steps[1..].iter().all(|step| step.contiguous.is_some());
    if let Some(colon) = steps.iter().find_map(|step| step.contiguous).filter(|_| !contiguous) {
        let message = "`PERMUTE` takes `;` throughout or `:` throughout; to keep two steps together, write `PERMUTE(A ; (B : C))`";
        return Err(Error::new(colon, message));
    }
    if ["FILTER", "OR", "AND"].iter().any(|keyword| cursor.at(keyword)) {
        let message = "`PERMUTE` takes steps alone; put a step's own operators in parentheses, as in `PERMUTE(A ; (B OR C))`, and a `FILTER` after the `)`";
        return Err(Error::new(cursor.span(), message));
    }
    Ok(Operator::Permute { steps: steps.into_iter().map(|step| step.formula).collect(), contiguous })
}

fn step(cursor: &mut Cursor, contiguous: Option<Span>) -> Result<Step> {
    let (mut marker, negation) = (cursor.span(), cursor.eat("NOT"));
    let mut mode = if negation.is_some() { Mode::Forbidden } else { Mode::Required };
    let (mut formula, mut step_lazy) = (primary(cursor)?, None);
    loop {
        let span = cursor.span();
        if cursor.eat("AS").is_some() {
            formula = Formula::new(span, Operator::As(Box::new(formula), cursor.name("a variable's name")?))?;
            continue;
        }
        let is_run = cursor.at(":+") || cursor.at(":*") || (cursor.at(":") && cursor.is_group(1, Delimiter::Brace));
        let contiguous = is_run && cursor.eat(":").is_some();
        let is_optional = cursor.at("?") || cursor.at("*");
        if is_optional && mode == Mode::Forbidden {
            return Err(Error::new(span, "a step under `NOT` cannot be optional"));
        }
        let rounds = if cursor.eat("?").is_some() {
            None
        } else if cursor.eat("+").or_else(|| cursor.eat("*")).is_some() {
            Some((1, None))
        } else if cursor.is_group(0, Delimiter::Brace) {
            Some(cursor.within(Delimiter::Brace, "a count", bounds)?)
        } else {
            break;
        };
        let lazy = cursor.eat("LAZY");
        if is_optional {
            (mode, marker, step_lazy) = (Mode::Optional, span, lazy);
        }
        if let Some((least, most)) = rounds {
            formula =
                Formula::new(span, Operator::Repeat(Box::new(formula), Bounds { contiguous, least, most, lazy }))?;
        }
    }
    if cursor.at("LAZY") {
        return Err(Error::new(cursor.span(), "`LAZY` goes directly after a quantifier, as in `A+ LAZY AS X`"));
    }
    if mode != Mode::Forbidden && cursor.at("FOR") {
        let message = "`FOR` follows a `NOT` step; for a condition that lasts, write `A ; NOT (the opposite) FOR span`";
        return Err(Error::new(cursor.span(), message));
    }
    Ok(Step { contiguous, mode, marker, lazy: step_lazy, quiet: span(cursor, "FOR")?, formula })
}

fn bounds(cursor: &mut Cursor) -> Result<(usize, Option<usize>)> {
    let number = |cursor: &mut Cursor| {
        let span = cursor.span();
        let number = syn::parse2::<LitInt>(cursor.bump().into_iter().collect())
            .and_then(|literal| literal.base10_parse::<usize>());
        let message =
            "a count is a literal number, as in `{3}`, `{2,5}` or `{2,}`; to use a parameter, filter on `count`";
        number.map(|number| (number, span)).map_err(|_| Error::new(span, message))
    };
    let (least, span) = number(cursor)?;
    if least == 0 {
        return Err(Error::new(
            span,
            "a count starts at 1; to allow none, make the step optional, as in `A{1,3}?` or `A*`",
        ));
    }
    if cursor.eat(",").is_none() {
        return Ok((least, Some(least)));
    }
    match if cursor.is_empty() { None } else { Some(number(cursor)?) } {
        Some((most, span)) if most < least => {
            Err(Error::new(span, format!("the upper bound is below the lower bound, {least}")))
        }
        most => Ok((least, most.map(|(most, _)| most))),
    }
}

fn primary(cursor: &mut Cursor) -> Result<Formula> {
    let span = cursor.span();
    let operand =
        |cursor: &mut Cursor| cursor.within(Delimiter::Parenthesis, "a formula in parentheses", enclosed).map(Box::new);
    let takes_operand = matches!(cursor.peek(1), Some(TokenTree::Ident(word)) if !super::cursor::KEYWORDS.iter().any(|keyword| word == keyword))
        || cursor.is_group(1, Delimiter::Parenthesis);
    let operator = if cursor.is_group(0, Delimiter::Parenthesis) {
        return operand(cursor).map(|inner| *inner);
    } else if cursor.eat("_").is_some() {
        Operator::Any
    } else if cursor.eat("NEXT").is_some() {
        Operator::Next(operand(cursor)?)
    } else if cursor.is_group(1, Delimiter::Parenthesis) && cursor.eat("PERMUTE").is_some() {
        cursor.within(Delimiter::Parenthesis, "steps in parentheses", permutation)?
    } else if cursor.eat("AGG").is_some() {
        let target = cursor.name("the variable that gets the aggregate")?;
        let assignments = cursor
            .within(Delimiter::Bracket, "`[name <- function(X.attribute)]`", |inside| inside.commas(assignment))?;
        Operator::Agg(operand(cursor)?, target, assignments)
    } else if cursor.eat("PROJECT").is_some() {
        let mut names = if cursor.is_group(0, Delimiter::Parenthesis) {
            Vec::new()
        } else {
            cursor.commas(|cursor| cursor.name("a variable"))?
        };
        if !cursor.is_group(0, Delimiter::Bracket) {
            Operator::KeepVariables(operand(cursor)?, names)
        } else if names.len() == 1 {
            let attributes = cursor.within(Delimiter::Bracket, "attributes", attributes)?;
            Operator::KeepAttributes(operand(cursor)?, names.remove(0), attributes)
        } else {
            return Err(Error::new(
                cursor.span(),
                "`PROJECT` keeps variables, or the attributes of one; nest two, as in `PROJECT X, Y (PROJECT Y[a] (…))`",
            ));
        }
    } else if takes_operand && matches!(cursor.miscased(), Some("NOT" | "NEXT" | "AGG" | "PROJECT"))
        || cursor.is_group(1, Delimiter::Parenthesis) && cursor.miscased() == Some("PERMUTE")
    {
        return Err(cursor.expected("an event type"));
    } else {
        let name = cursor.name("an event type")?;
        if cursor.is_group(0, Delimiter::Parenthesis) && name.text.eq_ignore_ascii_case("SEQ") {
            return Err(Error::new(span, "there is no `SEQ`: join the steps with `;`, as in `A ; B ; C`"));
        }
        if cursor.is_group(0, Delimiter::Bracket) || cursor.is_group(0, Delimiter::Parenthesis) {
            return Err(Error::new(
                cursor.span(),
                format!("a predicate goes after `FILTER`, as in `{0} FILTER {0}[…]`", name.text),
            ));
        }
        Operator::Type(name)
    };
    Formula::new(span, operator)
}

pub fn attributes(cursor: &mut Cursor) -> Result<Attributes> {
    let listed = cursor
        .commas(|cursor| if cursor.eat("type").is_some() { Ok(None) } else { cursor.name("an attribute").map(Some) })?;
    Ok(Attributes { has_type: listed.iter().any(Option::is_none), names: listed.into_iter().flatten().collect() })
}

fn condition(cursor: &mut Cursor) -> Result<Condition> {
    let join = |mut parts: Vec<Condition>, join: fn(Vec<Condition>) -> Condition| {
        if parts.len() == 1 { parts.remove(0) } else { join(parts) }
    };
    let mut alternatives = Vec::new();
    loop {
        let mut tests = vec![test(cursor)?];
        while cursor.eat("AND").is_some() {
            tests.push(test(cursor)?);
        }
        alternatives.push(join(tests, Condition::And));
        if cursor.eat("OR").is_none() {
            return Ok(join(alternatives, Condition::Or));
        }
    }
}

fn test(cursor: &mut Cursor) -> Result<Condition> {
    if cursor.is_group(0, Delimiter::Parenthesis) {
        return cursor.within(Delimiter::Parenthesis, "a condition", condition);
    }
    if cursor.at("NOT") || cursor.at("!") {
        return Err(Error::new(
            cursor.span(),
            "a condition cannot be negated; negate its predicate, as in `X[!(price > 100)]`",
        ));
    }
    let variable = cursor.name("a condition, as in `X[price > 100]`")?;
    let Some(brackets) = cursor.eat_group(Delimiter::Bracket) else {
        return Err(Error::new(
            variable.span,
            "a condition is a variable with a predicate in brackets, as in `X[price > 100]`",
        ));
    };
    Ok(Condition::Test(variable, Box::new(expression(brackets.stream(), brackets.span()))))
}
