//! The types of attributes, as far as a macro can know them: by name.

use std::fmt;

use crate::schema::{FieldId, Lending};

const SIGNED: [&str; 6] = ["i8", "i16", "i32", "i64", "i128", "isize"];
const UNSIGNED: [&str; 6] = ["u8", "u16", "u32", "u64", "u128", "usize"];
const FLOATS: [&str; 2] = ["f32", "f64"];

#[derive(Clone)]
pub struct Ty {
    name: String,
    pub form: Form,
}

/// How generated code names a type.
#[derive(Clone)]
pub enum Form {
    Primitive,
    Field(FieldId),
    /// An attribute that borrows. It is read by reference, and kept as a copy.
    Lent(FieldId, Lending),
    Written(Box<syn::Type>),
    SumOf(Box<Ty>),
    RangeOf(Box<Ty>),
    OutputOf(syn::Path, Box<Ty>),
    /// A type that must meet one of the query's requirements.
    Required(usize, Box<Ty>),
    /// Stands in after an error.
    Unknown,
}

impl Ty {
    pub fn new(name: &str, form: Form) -> Self {
        let is_primitive =
            SIGNED.iter().chain(&UNSIGNED).chain(&FLOATS).chain(&["bool", "char"]).any(|known| *known == name);
        Self { name: name.to_owned(), form: if is_primitive { Form::Primitive } else { form } }
    }

    pub fn primitive(name: &str) -> Self {
        Self::new(name, Form::Primitive)
    }

    pub fn unknown() -> Self {
        Self::new("?", Form::Unknown)
    }

    pub fn is(&self, name: &str) -> bool {
        self.name == name
    }

    pub fn is_unknown(&self) -> bool {
        matches!(self.form, Form::Unknown)
    }

    pub fn is_primitive(&self) -> bool {
        matches!(self.form, Form::Primitive)
    }

    pub fn is_integer(&self) -> bool {
        SIGNED.iter().chain(&UNSIGNED).any(|name| self.is(name))
    }

    /// Whether the name alone shows that no value is unequal to itself, as NaN is.
    pub fn equals_itself(&self) -> bool {
        self.is_integer() || ["String", "&str", "&'static str", "bool", "char"].iter().any(|name| self.is(name))
    }

    /// Whether the name alone shows that any two values compare, unless one is NaN.
    pub fn is_surely_ordered(&self) -> bool {
        self.is_primitive() || self.equals_itself()
    }

    /// Whether the name alone shows that values cannot be added.
    pub fn is_surely_no_number(&self) -> bool {
        ["String", "&str", "&'static str", "bool", "char"].iter().any(|name| self.is(name))
            || ["Vec<", "&["].iter().any(|start| self.name.starts_with(start))
    }

    /// Whether a match gives a value instead of a reference. Computed ones have nowhere to live.
    pub fn is_by_value(&self) -> bool {
        match &self.form {
            Form::Required(_, ty) => ty.is_by_value(),
            form => !matches!(form, Form::Field(_) | Form::Lent(..) | Form::Written(_)),
        }
    }

    /// The attribute whose type this is, if that borrows.
    pub fn lent(&self) -> Option<(FieldId, Lending)> {
        match &self.form {
            Form::Required(_, ty) => ty.lent(),
            Form::Lent(field, lending) => Some((*field, *lending)),
            _ => None,
        }
    }

    pub fn required(self, requirement: usize) -> Self {
        Self { name: self.name.clone(), form: Form::Required(requirement, Box::new(self)) }
    }

    pub fn sum(&self) -> Self {
        match self.name.as_str() {
            "i8" | "i16" | "i32" => Self::primitive("i64"),
            "u8" | "u16" | "u32" => Self::primitive("u64"),
            "i64" | "i128" | "isize" => Self::primitive("i128"),
            "u64" | "u128" | "usize" => Self::primitive("u128"),
            "f32" | "f64" => Self::primitive("f64"),
            "?" => Self::unknown(),
            name => Self::new(&format!("sum of {name}"), Form::SumOf(Box::new(self.clone()))),
        }
    }

    pub fn range(&self) -> Self {
        let sum = self.sum();
        if matches!(sum.form, Form::SumOf(_)) {
            Self { form: Form::RangeOf(Box::new(self.clone())), ..sum }
        } else {
            sum
        }
    }
}

impl PartialEq for Ty {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl fmt::Display for Ty {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.form {
            // It shares the name of the sum, which is the same type wherever there is one.
            Form::RangeOf(input) => write!(formatter, "range of {input}"),
            _ => formatter.write_str(&self.name),
        }
    }
}
