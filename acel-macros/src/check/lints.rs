//! Warnings about forms that keep their meaning, and mislead.

use proc_macro2::Span;
use syn::spanned::Spanned;
use syn::{BinOp, Expr};

use super::predicate::bare;
use crate::schema::Schema;
use crate::syntax::{Condition, Formula, Lint, Mode, Operator, Step, readable};

pub struct Warning {
    pub lint: Lint,
    pub span: Span,
    pub message: String,
}

pub fn warnings(formula: &Formula, schema: &Schema) -> Vec<Warning> {
    let mut found = Vec::from_iter(formula.operands().into_iter().flat_map(|operand| warnings(operand, schema)));
    match &formula.operator {
        Operator::Chain(steps) => found.extend(not_before_next(steps)),
        Operator::Filter(inner, condition) => {
            found.extend(unchecked_first_events(condition));
            found.extend(filter_misses_not(inner, condition, schema));
        }
        _ => {}
    }
    found
}

fn conjuncts(predicate: &Expr) -> Vec<&Expr> {
    match bare(predicate) {
        Expr::Binary(both) if matches!(both.op, BinOp::And(_)) => {
            [conjuncts(&both.left), conjuncts(&both.right)].concat()
        }
        _ => vec![predicate],
    }
}

fn reads_previous(text: &str) -> bool {
    let is_call = |(at, _)| !text[..at].ends_with(|last: char| last.is_alphanumeric() || "_.:".contains(last));
    text.match_indices("prev(").any(is_call)
}

fn unchecked_first_events(condition: &Condition) -> Vec<Warning> {
    let (variable, predicate) = match condition {
        Condition::And(parts) | Condition::Or(parts) => return parts.iter().flat_map(unchecked_first_events).collect(),
        Condition::Test(variable, predicate) => (&variable.text, predicate.as_ref()),
    };
    let Ok(predicate) = predicate else { return Vec::new() };
    let (relative, own): (Vec<_>, Vec<_>) =
        conjuncts(predicate).into_iter().map(readable).partition(|part| reads_previous(part));
    if relative.is_empty() || own.is_empty() {
        return Vec::new();
    }
    let (relative, own) = (relative.join(" && "), own.join(" && "));
    let message = format!(
        "a predicate with `prev` is not checked on the first event, so that one need not satisfy `{own}`; to check it, write `{variable}[{own}] AND {variable}[{relative}]`"
    );
    vec![Warning { lint: Lint::UncheckedFirstEvent, span: predicate.span(), message }]
}

fn begins_with_next(formula: &Formula) -> bool {
    match &formula.operator {
        Operator::Next(_) => true,
        Operator::Or(parts) => parts.iter().all(begins_with_next),
        Operator::Permute { .. } => false,
        _ => formula.operands().first().is_some_and(|first| begins_with_next(first)),
    }
}

fn not_before_next(steps: &[Step]) -> Option<Warning> {
    let is_idle = |pair: &&[Step]| {
        pair[0].mode == Mode::Forbidden && pair[0].quiet.is_none() && begins_with_next(&pair[1].formula)
    };
    let message = "this `NOT` forbids nothing, since the `NEXT` after it can start at once and pass any event by; for `A ; NOT N ; NEXT(B)`, write `A ; NOT (N OR B) ; B`";
    let span = steps.windows(2).find(is_idle)?[0].marker;
    Some(Warning { lint: Lint::NotBeforeNext, span, message: message.to_owned() })
}

fn filter_misses_not(inner: &Formula, condition: &Condition, schema: &Schema) -> Option<Warning> {
    let steps = match &inner.operator {
        Operator::Chain(steps) => steps,
        Operator::Filter(inner, _) | Operator::Agg(inner, ..) | Operator::As(inner, _) => {
            return filter_misses_not(inner, condition, schema);
        }
        _ => return None,
    };
    let is_bare_not = |variable: &str, step: &Step| {
        let is_bare = matches!(step.formula.operator, Operator::Type(_) | Operator::Or(_));
        step.mode == Mode::Forbidden && is_bare && step.formula.binds(variable, schema.kind(variable).is_some())
    };
    let variable =
        condition.variables().into_iter().find(|name| steps.iter().any(|step| is_bare_not(&name.text, step)))?;
    let name = &variable.text;
    let message = format!(
        "this test applies to the `{name}` of the match, and not to the `NOT {name}`; name the step that you mean, as in `{name} AS kept` and `kept[…]`, or `NOT {name} AS other` and `other[…]`"
    );
    Some(Warning { lint: Lint::FilterMissesNot, span: variable.span, message })
}
