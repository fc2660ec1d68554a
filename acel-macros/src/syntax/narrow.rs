//! Moves a filter's tests into the `NOT` step that binds their variable.
//!
//! `A ; NOT B AS b ; C FILTER b[p] AND C[q]` becomes `A ; NOT (B AS b FILTER b[p]) ; C FILTER C[q]`,
//! so that later stages meet only the second form.

use super::{Condition, Formula, Mode, Operator, Step};
use crate::schema::Schema;

pub fn narrow(formula: &mut Formula, schema: &Schema) {
    formula.operands_mut().into_iter().for_each(|operand| narrow(operand, schema));
    let Operator::Filter(inner, condition) = &mut formula.operator else { return };
    let Some(steps) = filtered_chain(inner) else { return };
    let mut kept = Vec::new();
    for test in std::mem::replace(condition, Condition::And(Vec::new())).into_conjuncts() {
        let Some(step) = narrowed_step(steps, &test, schema) else {
            kept.push(test);
            continue;
        };
        let forbidden = &mut steps[step].formula;
        let wide =
            Formula { span: forbidden.span, operator: std::mem::replace(&mut forbidden.operator, Operator::Any) };
        forbidden.operator = match wide.operator {
            // Many tests must not nest as many filters.
            Operator::Filter(inner, own) => Operator::Filter(inner, own.and(test)),
            _ => Operator::Filter(Box::new(wide), test),
        };
    }
    *condition = Condition::And(kept);
}

fn filtered_chain(formula: &mut Formula) -> Option<&mut Vec<Step>> {
    match &mut formula.operator {
        Operator::Chain(steps) => Some(steps),
        Operator::Filter(inner, _) | Operator::Within(inner, _) => filtered_chain(inner),
        _ => None,
    }
}

/// The `NOT` step that binds all of a test's variables with `AS`, if no other step binds any.
fn narrowed_step(steps: &[Step], test: &Condition, schema: &Schema) -> Option<usize> {
    let owner = |variable: &str| {
        let is_type = schema.kind(variable).is_some();
        let is_forbidden = |step: &Step| step.mode == Mode::Forbidden;
        let mut owners =
            (0..steps.len()).filter(|&step| is_forbidden(&steps[step]) && names(&steps[step].formula, variable));
        let is_held = steps.iter().any(|step| !is_forbidden(step) && step.formula.binds(variable, is_type));
        owners.next().filter(|_| !is_held && owners.next().is_none())
    };
    let mut owners = test.variables().into_iter().map(|variable| owner(&variable.text));
    let first = owners.next()??;
    owners.all(|other| other == Some(first)).then_some(first)
}

fn names(formula: &Formula, variable: &str) -> bool {
    matches!(&formula.operator, Operator::As(_, name) if name.text == variable)
        || formula.operands().into_iter().any(|operand| names(operand, variable))
}
