//! When two transitions write the same thing: the same bags of types and non-NULL attributes.

use super::{Cond, Holdings, Label};
use crate::check::{Item, Symbols, Value, View};

pub fn holdings(items: &[Item]) -> Holdings {
    let mut holdings = Holdings::new();
    for (variable, view) in items.iter().flat_map(|item| &item.holders) {
        holdings.entry(variable.clone()).or_default().push(view.clone());
    }
    holdings
}

/// Compares the outputs of two runs. Labels that fold differently never lead to equal matches.
pub fn same_label(symbols: &Symbols<'_>, left: &Label, right: &Label) -> Cond {
    if left.folds != right.folds || left.finishes != right.finishes || !left.holds.keys().eq(right.holds.keys()) {
        return Cond::FALSE;
    }
    let mut other = right.holds.clone();
    for value in other.values_mut().flatten().flat_map(|view| view.attributes.values_mut()) {
        if let Value::Stored(register) = *value {
            *value = Value::OtherStored(register);
        }
    }
    same_holdings(symbols, &left.holds, &other)
}

pub fn same_holdings(symbols: &Symbols<'_>, left: &Holdings, right: &Holdings) -> Cond {
    if !left.keys().eq(right.keys()) {
        return Cond::FALSE;
    }
    Cond::all(left.values().zip(right.values()).map(|(left, right)| same_bag(symbols, left, right)))
}

fn same_bag(symbols: &Symbols<'_>, left: &[View], right: &[View]) -> Cond {
    if left.len() != right.len() {
        return Cond::FALSE;
    }
    let twins = |view: &View, bag: &[View]| -> Vec<Cond> {
        bag.iter().map(|other| same_view(symbols, view, other)).filter(|cond| *cond != Cond::FALSE).collect()
    };
    // Each event must be as frequent on the right as on the left.
    Cond::all(left.iter().map(|view| match (twins(view, left), twins(view, right)) {
        (own, others) if others.is_empty() || (own.len(), others.len()) == (1, 1) => Cond::any(others),
        (own, others) => Cond::SameCount(own, others),
    }))
}

fn same_view(symbols: &Symbols<'_>, left: &View, right: &View) -> Cond {
    if left.kind != right.kind {
        return Cond::FALSE;
    }
    let names =
        left.attributes.keys().chain(right.attributes.keys().filter(|name| !left.attributes.contains_key(*name)));
    Cond::all(names.map(|name| same_value(symbols, left.get(name), right.get(name))))
}

fn same_value(symbols: &Symbols<'_>, left: Value, right: Value) -> Cond {
    let is_null = |value: Value| match value {
        Value::Null => Cond::TRUE,
        value if symbols.is_nullable(&value) => Cond::IsNull(value),
        _ => Cond::FALSE,
    };
    match (left, right) {
        (left, right) if left == right => Cond::TRUE,
        // An aggregate is only late if runs that could agree fold it alike.
        (Value::Late(_), _) | (_, Value::Late(_)) => Cond::FALSE,
        (left, right) if left == Value::Null || right == Value::Null || symbols.ty(&left) != symbols.ty(&right) => {
            Cond::all([is_null(left), is_null(right)])
        }
        (left, right) => Cond::Same(left, right),
    }
}
