//! `AGG`, and the calls of `TOTAL`.

use syn::spanned::Spanned;

use super::formula::Typed;
use super::{
    Aggregate, AggregateId, Bound, Call, Checker, Count, Fold, Form, Holds, Item, Node, Origin, Role, Ty, Value, View,
};
use crate::suggest::advice;
use crate::syntax::{Assignment, Name, readable};

pub const BUILT_IN: [(&str, Fold); 8] = [
    ("count", Fold::Count),
    ("sum", Fold::Sum),
    ("avg", Fold::Avg),
    ("range", Fold::Range),
    ("min", Fold::Min),
    ("max", Fold::Max),
    ("first", Fold::First),
    ("last", Fold::Last),
];

/// What a call reads: the type, whether a value may be NULL, and how many there are.
pub type Argument = (Ty, bool, Count);

impl Checker<'_> {
    pub(super) fn agg(&mut self, inner: Typed, target: &Name, assignments: &[Assignment]) -> Typed {
        let (group, mut view, mut ids) = (self.symbols.groups, View::default(), Vec::new());
        self.symbols.groups += 1;
        self.check_names(assignments);
        for assignment in assignments {
            let id = self.aggregate(&inner, assignment, group, format!("{}.{}", target.text, assignment.name.text));
            view.attributes.insert(assignment.name.text.clone(), Value::Register(self.symbols.aggregates[id].result));
            ids.push(id);
        }
        let (created, mut items) = (Item::new(Origin::Created(group), &target.text, view), inner.items);
        items.insert(created.clone());
        Typed { node: Node::Agg(Box::new(inner.node), created, ids), items }
    }

    /// `RUNNING`: an aggregate that no match shows, and whose result is read at every event.
    pub(super) fn running(&mut self, inner: &Typed, assignment: &Assignment, test: &str) -> AggregateId {
        self.symbols.groups += 1;
        self.aggregate(inner, assignment, self.symbols.groups - 1, format!("a running aggregate of {test}"))
    }

    /// Checks an aggregate over a formula's matches, and gives it its registers.
    fn aggregate(&mut self, inner: &Typed, assignment: &Assignment, group: usize, purpose: String) -> AggregateId {
        let argument = match &assignment.variable {
            Some(variable) if self.has_variable(&inner.items, variable) => {
                let attribute =
                    assignment.attribute.as_ref().map(|name| self.attribute(&inner.items, &variable.text, name));
                let (ty, nullable) = attribute.unwrap_or((Ty::unknown(), false));
                (ty, nullable, inner.node.count(&[variable.text.as_str()].into()))
            }
            Some(_) => (Ty::unknown(), true, Count::NONE),
            None => {
                self.error(assignment.argument, "`*` counts matches, in `TOTAL`; to count a match's events, name them with `AS X` and write `count(X)`");
                (Ty::unknown(), true, Count::NONE)
            }
        };
        let (call, id) = (self.call(assignment, argument, false), self.symbols.aggregates.len());
        let output = call.output();
        let state = self.register(Holds::Fold(id), Role::Aggregate(id), call.text.clone());
        let result = self.register(Holds::Value(output.clone()), Role::Aggregate(id), purpose);
        self.symbols.registers[result].nullable = call.nullable;
        self.symbols.aggregates.push(Aggregate { call, output, group, state, result });
        id
    }

    pub(super) fn check_names(&mut self, assignments: &[Assignment]) {
        for (index, Assignment { name, .. }) in assignments.iter().enumerate() {
            if assignments[..index].iter().any(|earlier| earlier.name.text == name.text) {
                self.error(name.span, format!("`{}` is assigned twice; give each result its own name", name.text));
            }
        }
    }

    pub(super) fn call(
        &mut self,
        assignment: &Assignment,
        (mut input, is_nullable, count): Argument,
        is_total: bool,
    ) -> Call {
        let (function, span) = (readable(&assignment.function), assignment.function.span());
        let [variable, attribute] =
            [&assignment.variable, &assignment.attribute].map(|name| name.as_ref().map(|name| name.text.clone()));
        let argument = [variable.as_deref().or(Some("*")), attribute.as_deref()]
            .into_iter()
            .flatten()
            .collect::<Vec<_>>()
            .join(".");
        let is_shouted = function == function.to_uppercase()
            && BUILT_IN.iter().any(|(name, _)| name.eq_ignore_ascii_case(&function));
        let is_misspelt =
            assignment.function.get_ident().is_some() && (function.starts_with(char::is_lowercase) || is_shouted);
        let mut fold = match BUILT_IN.into_iter().find(|(name, _)| *name == function) {
            Some((_, fold)) => fold,
            None if function == "lag" => {
                self.error(span, "`lag` is for `LET`, as in `LET before <- lag(Type.attribute)`; within a match, write `prev(attribute)` in a predicate");
                input = Ty::unknown();
                Fold::Last
            }
            None if is_misspelt => {
                self.error(
                    span,
                    format!(
                        "there is no aggregate `{function}`; {}",
                        advice(&function, "aggregates", BUILT_IN.map(|(name, _)| name))
                    ),
                );
                input = Ty::unknown();
                Fold::Min
            }
            None => Fold::Custom(assignment.function.clone()),
        };
        match (&fold, &assignment.attribute) {
            (Fold::Count, _) => {}
            (_, None) if !is_misspelt || BUILT_IN.iter().any(|(name, _)| *name == function) => {
                self.error(
                    assignment.argument,
                    format!(
                        "`{function}` needs an attribute, as in `{function}({}.price)`",
                        variable.as_deref().unwrap_or("X")
                    ),
                );
            }
            (Fold::Sum | Fold::Avg | Fold::Range, Some(attribute)) if input.is_surely_no_number() => {
                self.error(attribute.span, format!("`{function}` needs numbers, but `{argument}` is `{input}`; `count`, `min`, `max`, `first` and `last` work on it"));
                input = Ty::unknown();
            }
            _ => {}
        }
        self.check_modifiers(assignment, &fold, is_total);
        if assignment.distinct.is_some() && matches!(fold, Fold::Count) {
            fold = Fold::Distinct;
        }
        let bound = match &fold {
            Fold::Sum | Fold::Avg if is_total => Some(Bound::Amount),
            Fold::Sum | Fold::Avg => Some(Bound::Summable),
            Fold::Range => Some(Bound::Ranged),
            Fold::Min | Fold::Max => Some(Bound::Ordered),
            Fold::Custom(path) => Some(Bound::AggregatedBy(path.clone())),
            Fold::Distinct => Some(Bound::Comparable),
            Fold::Count | Fold::First | Fold::Last => None,
        };
        if let (Some(bound), Some(attribute)) = (bound, &assignment.attribute) {
            input = self.require(input, bound, attribute.span);
        }
        let ignores_nulls = assignment.ignores_nulls.is_some();
        let has_null_input = is_nullable && !ignores_nulls;
        let may_be_empty = count.0 == 0 || is_nullable;
        let nullable = has_null_input || (may_be_empty && !fold.has_identity());
        let distinct = if assignment.distinct.is_some() { "DISTINCT " } else { "" };
        let nulls = if ignores_nulls { " IGNORE NULLS" } else { "" };
        Call {
            name: assignment.name.text.clone(),
            fold,
            variable,
            attribute,
            input,
            has_null_input,
            ignores_nulls,
            nullable,
            text: format!("{function}({distinct}{argument}{nulls})"),
            span,
        }
    }

    fn check_modifiers(&mut self, assignment: &Assignment, fold: &Fold, is_total: bool) {
        let Some(modifier) = assignment.distinct.or(assignment.ignores_nulls) else { return };
        if is_total {
            self.error(modifier, "`TOTAL` has neither `DISTINCT` nor `IGNORE NULLS`; apply them to each match with `AGG`, and total the result");
        } else if assignment.distinct.is_some() && !matches!(fold, Fold::Count) {
            self.error(modifier, "`DISTINCT` is only for `count`; remove it, or write `count(DISTINCT X.a)`");
        } else if assignment.attribute.is_none() && matches!(fold, Fold::Count) {
            self.error(modifier, "this speaks of values, so it needs an attribute, as in `count(DISTINCT X.a)` or `count(X.a IGNORE NULLS)`");
        }
    }
}

impl Call {
    pub fn output(&self) -> Ty {
        match &self.fold {
            Fold::Count | Fold::Distinct => Ty::primitive("u64"),
            Fold::Avg => Ty::primitive("f64"),
            Fold::Sum => self.input.sum(),
            Fold::Range => self.input.range(),
            Fold::Min | Fold::Max | Fold::First | Fold::Last => self.input.clone(),
            Fold::Custom(path) => Ty::new(
                &format!("{} of {}", readable(path), self.input),
                Form::OutputOf(path.clone(), Box::new(self.input.clone())),
            ),
        }
    }
}
