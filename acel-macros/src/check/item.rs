//! An event of a match, and the variables that hold it. The checker collects every item that a
//! formula can have, and the automaton puts them on transitions, through the same operations.

use std::collections::{BTreeMap, BTreeSet};

use super::{AggregateId, FunctionId, RegisterId, Symbols};
use crate::schema::{FieldId, Kind};

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Value {
    Null,
    /// What `count(X)` counts.
    Unit,
    /// An attribute of the event that is being read.
    Field(FieldId),
    /// An attribute of the key's event so many before that one.
    Recent {
        age: usize,
        field: FieldId,
    },
    Register(RegisterId),
    /// The result of the aggregate that a register folds.
    Folded(RegisterId),
    /// An expression of a written automaton. It is NULL if an argument is.
    Call(FunctionId, Vec<Value>),
    /// A register's value as it was written to the output.
    Stored(RegisterId),
    /// The same, in the other of two outputs that are compared.
    OtherStored(RegisterId),
    /// An aggregate that is folded when the match is listed.
    Late(AggregateId),
}

/// An event's identity among those at its position. The order is that of a bag.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Origin {
    Stream,
    Created(usize),
}

/// What one variable sees of an event.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct View {
    pub kind: Option<Kind>,
    pub attributes: BTreeMap<String, Value>,
}

impl View {
    pub fn of(symbols: &Symbols<'_>, kind: Kind) -> Self {
        let attributes =
            symbols.fields_of(kind).map(|field| (symbols.field_name(field).to_owned(), Value::Field(field)));
        Self { kind: Some(kind), attributes: attributes.collect() }
    }

    pub fn get(&self, attribute: &str) -> Value {
        self.attributes.get(attribute).cloned().unwrap_or(Value::Null)
    }

    pub fn cut(&mut self, kept: &BTreeSet<String>, keeps_type: bool) {
        self.attributes.retain(|name, _| kept.contains(name));
        self.kind = self.kind.filter(|_| keeps_type);
    }
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Item {
    pub origin: Origin,
    pub holders: BTreeMap<String, View>,
}

impl Item {
    pub fn new(origin: Origin, variable: &str, view: View) -> Self {
        Self { origin, holders: [(variable.to_owned(), view)].into() }
    }

    pub fn of(symbols: &Symbols<'_>, kind: Kind) -> Self {
        Self::new(Origin::Stream, &symbols.schema.variants[kind].name, View::of(symbols, kind))
    }
}

/// An operator that only changes who holds what.
#[derive(Clone)]
pub enum Relabel {
    As(String),
    KeepVariables(BTreeSet<String>),
    KeepAttributes(String, BTreeSet<String>, bool),
}

impl Relabel {
    /// The item after the operator, unless no variable holds it any more.
    pub fn apply(&self, mut item: Item) -> Option<Item> {
        match self {
            Self::As(variable) => {
                let mut combined = View::default();
                for view in item.holders.values() {
                    combined.kind = combined.kind.or(view.kind);
                    combined.attributes.extend(view.attributes.clone());
                }
                item.holders.insert(variable.clone(), combined);
            }
            Self::KeepVariables(kept) => item.holders.retain(|variable, _| kept.contains(variable)),
            Self::KeepAttributes(variable, kept, keeps_type) => {
                if let Some(view) = item.holders.get_mut(variable) {
                    view.cut(kept, *keeps_type);
                }
            }
        }
        (!item.holders.is_empty()).then_some(item)
    }
}

pub fn variables(items: &BTreeSet<Item>) -> BTreeSet<&str> {
    items.iter().flat_map(|item| item.holders.keys()).map(String::as_str).collect()
}
