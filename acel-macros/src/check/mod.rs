//! Resolves names and types, and reports all of a query's mistakes at once.
//!
//! Everything here is judged on the text. The types of a match are public API, so they must not
//! depend on what a later stage finds out.

mod aggregate;
mod clauses;
mod derivation;
mod filter;
mod formula;
mod item;
mod lints;
mod predicate;
mod query;
mod shape;
mod timer;
mod ty;
mod written;

use std::collections::{BTreeMap, BTreeSet};

pub use item::{Item, Origin, Value, View};
pub use lints::Warning;
use proc_macro2::Span;
pub use query::*;
pub use shape::{Count, Shape};
use syn::{Error, Result};
pub use ty::{Form, Ty};

use crate::schema::{Kind, Schema};
use crate::suggest::advice;
use crate::syntax::{self, Name, Source, Strategy};

pub fn check<'a>(schema: &'a Schema, source: &Source) -> Result<Query<'a>> {
    let mut checker = Checker {
        symbols: Symbols {
            schema,
            extras: Vec::new(),
            derivations: Vec::new(),
            spans: Vec::new(),
            timers: Vec::new(),
            time: None,
            registers: Vec::new(),
            aggregates: Vec::new(),
            functions: Vec::new(),
            requirements: Vec::new(),
            groups: 0,
        },
        parameters: source.parameters.iter().map(|(name, _)| name.text.clone()).collect(),
        errors: Vec::new(),
        scopes: Vec::new(),
        named: Vec::new(),
        projected: BTreeSet::new(),
        negated: BTreeSet::new(),
        has_unknown_type: false,
        lacks_time: false,
        all_variables: schema.kind_names().map(str::to_owned).chain(source.variables.iter().cloned()).collect(),
        bound: BTreeMap::new(),
        absence: None,
        gap: None,
        is_greedy: matches!(source.clauses.select, Some((Strategy::Greedy, _))),
        items: BTreeSet::new(),
    };
    checker.derivations(&source.clauses);
    checker.gap(source);
    let mut warnings = Vec::new();
    let pattern = match &source.pattern {
        syntax::Pattern::Formula(formula) => {
            warnings = lints::warnings(formula, schema);
            warnings.retain(|warning| !source.options.allowed.contains(&warning.lint));
            let typed = checker.formula(formula, true);
            checker.items = typed.items;
            Pattern::Formula(typed.node)
        }
        syntax::Pattern::Automaton(written) => {
            if let Some((Strategy::Greedy, span)) = source.clauses.select {
                checker.error(span, "`GREEDY` follows the operators of a formula, and an automaton has none; write `SELECT NEXT`, `FIRST` or `MAX`");
            }
            Pattern::Automaton(checker.automaton(written))
        }
    };
    let count = |variable: &str| match &pattern {
        Pattern::Formula(node) => node.count(&[variable].into()),
        Pattern::Automaton(written) => written.count(variable),
    };
    let variables = checker.shapes(&checker.items.clone(), count, source.span);
    let is_single = matches!(&pattern, Pattern::Formula(node) if node.length() == Count::ONE);
    let clauses = checker.clauses(&source.clauses, &variables, is_single);
    let Checker { symbols, errors, .. } = checker;
    all_of(errors).map(|()| Query { symbols, pattern, variables, clauses, warnings, span: source.span })
}

pub fn all_of(errors: impl IntoIterator<Item = Error>) -> Result<()> {
    let combined = errors.into_iter().reduce(|mut all, error| {
        all.combine(error);
        all
    });
    combined.map_or(Ok(()), Err)
}

pub struct Checker<'a> {
    symbols: Symbols<'a>,
    parameters: Vec<String>,
    errors: Vec<Error>,
    /// The enclosing chains, outermost first.
    scopes: Vec<formula::Scope>,
    /// Each mention of an event type.
    named: Vec<(Kind, Span)>,
    /// Variables that are gone, remembered to say why.
    projected: BTreeSet<String>,
    negated: BTreeSet<String>,
    /// After a misspelt type, the attributes of its variables are a guess.
    has_unknown_type: bool,
    /// Whether a missing timestamp has been reported.
    lacks_time: bool,
    /// Every name that is a variable somewhere in the query.
    all_variables: BTreeSet<String>,
    /// Where each variable is named, to point at when its events disagree.
    bound: BTreeMap<String, Span>,
    /// The closing `NOT`.
    absence: Option<formula::Absence>,
    gap: Option<TimerId>,
    is_greedy: bool,
    /// The items of the whole pattern.
    items: BTreeSet<Item>,
}

impl Checker<'_> {
    fn error(&mut self, span: Span, message: impl Into<String>) {
        self.report(Error::new(span, message.into()));
    }

    /// The same mistake made twice is reported once.
    fn report(&mut self, error: Error) {
        if !self.errors.iter().any(|known| known.to_string() == error.to_string()) {
            self.errors.push(error);
        }
    }

    /// Whether a name is that of an attribute or a parameter.
    fn is_taken(&self, name: &str) -> bool {
        let Symbols { schema, extras, .. } = &self.symbols;
        let attributes = schema.fields.iter().map(|field| &field.name).chain(extras.iter().map(|extra| &extra.name));
        attributes.chain(&self.parameters).any(|taken| taken == name)
    }

    fn kind(&mut self, name: &Name) -> Option<Kind> {
        let schema = self.symbols.schema;
        let kind = schema.kind(&name.text);
        if kind.is_none() {
            let advice = advice(&name.text, "event types", schema.kind_names());
            self.error(name.span, format!("`{}` has no event type `{}`; {advice}", schema.name, name.text));
        }
        kind
    }

    /// Reports a variable that none of `items` is held by.
    fn has_variable(&mut self, items: &BTreeSet<Item>, variable: &Name) -> bool {
        let (known, name) = (item::variables(items), &variable.text);
        if known.contains(name.as_str()) {
            return true;
        }
        let message = if self.projected.contains(name) {
            format!("`{name}` was removed by `PROJECT`; add it to that `PROJECT`, or use it inside")
        } else if self.negated.contains(name) {
            format!(
                "`{name}` is under `NOT`, which binds nothing; filter it there, as in `NOT ({name} FILTER {name}[…])`, or name that step alone with `AS` and join its test to the others with `AND`"
            )
        } else {
            format!("this formula has no variable `{name}`; {}", advice(name, "variables", known.iter().copied()))
        };
        self.error(variable.span, message);
        false
    }

    /// The type of a variable's attribute, and whether it may be NULL.
    fn attribute(&mut self, items: &BTreeSet<Item>, variable: &str, attribute: &Name) -> (Ty, bool) {
        let name = &attribute.text;
        let views = || items.iter().filter_map(|item| item.holders.get(variable));
        let values: Vec<&Value> = views().filter_map(|view| view.attributes.get(name)).collect();
        let types: Vec<Ty> = values.iter().map(|value| self.symbols.ty(value)).collect();
        let Some(ty) = types.first() else {
            let known: BTreeSet<&str> = views().flat_map(|view| view.attributes.keys()).map(String::as_str).collect();
            let advice = advice(name, "attributes", known.iter().copied());
            self.error(attribute.span, format!("no event in `{variable}` has an attribute `{name}`; {advice}"));
            return (Ty::unknown(), true);
        };
        if let Some(other) = types.iter().find(|other| *other != ty) {
            if !self.has_unknown_type && !ty.is_unknown() && !other.is_unknown() {
                let remedy = format!("give it one type, rename it, or drop it with `PROJECT {variable}[…]`");
                self.error(
                    attribute.span,
                    format!("`{variable}.{name}` is `{ty}` in some events and `{other}` in others; {remedy}"),
                );
            }
            return (Ty::unknown(), true);
        }
        (ty.clone(), values.len() < views().count() || values.iter().any(|value| self.symbols.is_nullable(value)))
    }

    fn require(&mut self, ty: Ty, bound: Bound, span: Span) -> Ty {
        if ty.is_primitive() && !matches!(bound, Bound::AggregatedBy(_)) || ty.is_unknown() {
            return ty;
        }
        self.symbols.requirements.push(Requirement { ty: ty.clone(), bound, span });
        ty.required(self.symbols.requirements.len() - 1)
    }

    fn register(&mut self, holds: Holds, role: Role, purpose: String) -> RegisterId {
        self.symbols.registers.push(Register { holds, role, purpose, spelling: None, nullable: true });
        self.symbols.registers.len() - 1
    }
}
