//! What the derive tells a query about the event type.

mod compose;
pub mod declaration;

pub use compose::{Flaw, compose};

/// The message of a query whose event type has a mistake of its own.
pub const REPORTED: &str = "the event type has an error";

/// An event type: the index of a variant.
pub type Kind = usize;
pub type FieldId = usize;

/// An attribute. Variants that declare it alike share one.
pub struct Field {
    pub name: String,
    /// The type as written, without its `Option` and without paths.
    pub ty: String,
    pub lending: Option<Lending>,
    pub optional: bool,
    /// Whether its getter gives a value, and not a reference.
    pub is_computed: bool,
    /// Any one event has it by at most one of these.
    pub getters: Vec<Getter>,
}

/// How an attribute that borrows is declared.
#[derive(Clone, Copy, PartialEq)]
pub enum Lending {
    Reference,
    Cow,
}

/// The numbers of the getters that lead through parts to an attribute.
pub struct Getter(pub Vec<usize>);

pub struct Variant {
    pub name: String,
    pub fields: Vec<FieldId>,
}

#[derive(Default)]
pub struct Schema {
    pub name: String,
    pub lifetimes: usize,
    /// Whether an enum names the event types.
    pub has_types: bool,
    pub fields: Vec<Field>,
    pub variants: Vec<Variant>,
    /// A field that has the timestamp's type.
    pub time: Option<FieldId>,
    /// Whether that field may not be the timestamp of every event.
    pub time_varies: bool,
}

impl Schema {
    pub fn kind(&self, name: &str) -> Option<Kind> {
        self.variants.iter().position(|variant| variant.name == name)
    }

    pub fn kind_names(&self) -> impl Iterator<Item = &str> + Clone {
        self.variants.iter().map(|variant| variant.name.as_str())
    }

    pub fn field_of(&self, kind: Kind, name: &str) -> Option<FieldId> {
        self.variants[kind].fields.iter().copied().find(|&field| self.fields[field].name == name)
    }
}
