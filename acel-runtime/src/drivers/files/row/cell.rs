//! One value of a row, read as whatever type the user's field has.

use std::format;
use std::string::String;

use serde::de::value::BorrowedStrDeserializer;
use serde::de::{Deserializer, Visitor};

use super::{Context, nested, null};
use crate::drivers::files::error::{Fault, json_cause, quoted};
use crate::drivers::files::input::{Form, GARBLED};
use crate::drivers::files::names;
use crate::drivers::files::shape::{Kind, Names, Node};
use crate::drivers::files::value::ColumnId;

pub struct Cell<'a, 'de> {
    pub(super) text: &'de str,
    pub(super) form: Form,
    pub(super) column: ColumnId,
    pub(super) node: &'a mut Node,
    pub(super) context: &'a mut Context<'de>,
}

pub struct Decoded<'de> {
    pub text: &'de str,
    form: Form,
}

/// Undoes the quotes and escapes of JSON's strings, and the escapes of Zeek.
#[inline(always)]
pub fn decode<'de>(text: &'de str, form: Form, context: &Context<'de>) -> Result<Decoded<'de>, Fault> {
    let text = match form {
        Form::Bare | Form::Quoted | Form::Literal | Form::Null => return Ok(Decoded { text, form }),
        Form::Json if !text.starts_with('"') => return Ok(Decoded { text, form }),
        Form::JsonString => &text[1..text.len() - 1],
        Form::Json | Form::Zeek | Form::Garbled => unescape(text, form, context)?,
    };
    Ok(Decoded { text, form: Form::Literal })
}

fn unescape<'de>(text: &'de str, form: Form, context: &Context<'de>) -> Result<&'de str, Fault> {
    match form {
        Form::Garbled => Err(Fault::new(format!("{GARBLED}; found {}", quoted(text)))),
        Form::Zeek => Ok(nested::unescape_zeek(text).map_or(text, |text| context.arena.alloc_str(&text))),
        _ if !text.contains('\\') => Ok(&text[1..text.len() - 1]),
        _ => Ok(context.arena.alloc_str(&serde_json::from_str::<String>(text).map_err(|error| json_cause(&error))?)),
    }
}

impl<'a, 'de> Cell<'a, 'de> {
    /// JSON must have been checked.
    #[inline(always)]
    pub fn new(
        text: &'de str,
        form: Form,
        column: ColumnId,
        node: &'a mut Node,
        context: &'a mut Context<'de>,
    ) -> Result<Self, Fault> {
        let Decoded { text, form } = match (node.learn(), form) {
            (Kind::Opaque, Form::Json | Form::JsonString) => Decoded { text, form: Form::Json },
            (Kind::List(_), Form::Zeek) => Decoded { text, form },
            _ => decode(text, form, context)?,
        };
        Ok(Self { text, form, column, node, context })
    }

    #[inline]
    pub(super) fn is_null(&self) -> bool {
        null::is_null(self.text, self.form, &self.node.kind, &self.context.memory.columns.settings)
    }

    #[cold]
    pub(super) fn unexpected(&self, expected: &str) -> Fault {
        let missing = if self.is_null() { "the value is missing, and the field is not an `Option`; " } else { "" };
        Fault::new(format!("{missing}expected {expected}, found {}", quoted(self.text)))
    }

    #[inline]
    fn is_opaque_json(&self) -> bool {
        self.form == Form::Json && matches!(self.node.kind, Kind::Opaque)
    }

    /// Leaves the cell to serde_json.
    #[inline(never)]
    pub(super) fn as_json<T>(
        &self,
        read: impl FnOnce(&mut serde_json::Deserializer<serde_json::de::StrRead<'de>>) -> serde_json::Result<T>,
    ) -> Result<T, Fault> {
        let mut json = serde_json::Deserializer::from_str(self.text);
        read(&mut json).and_then(|value| json.end().map(|()| value)).map_err(|error| json_cause(&error))
    }

    /// Whether the cell is JSON that is no string, or is text that holds an array or an object.
    fn is_json(&self) -> bool {
        self.form == Form::Json || self.text.starts_with(['[', '{'])
    }

    #[inline(always)]
    fn text<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        match self.node.kind {
            Kind::Time(spelling) => self.time(spelling, true, visitor),
            Kind::Decimal => self.decimal(visitor),
            _ if self.form == Form::Json => self.as_json(|json| json.deserialize_str(visitor)),
            _ if self.form == Form::Null => Err(self.unexpected("text")),
            Kind::Tag(names) => visitor.visit_borrowed_str(variant(self.text, names)),
            _ => visitor.visit_borrowed_str(self.text),
        }
    }

    /// A list, a struct or a map, which the cell holds as JSON or as a set of Zeek's.
    #[inline]
    fn compound<V: Visitor<'de>>(
        self,
        visitor: V,
        as_json: impl FnOnce(&Self, V) -> Result<V::Value, Fault>,
    ) -> Result<V::Value, Fault> {
        match self.node.kind {
            Kind::Time(spelling) if self.form != Form::Json || !self.text.starts_with('[') => {
                self.time(spelling, false, visitor)
            }
            Kind::Object(_) | Kind::Variants(_) if self.text.starts_with('{') => nested::object(self, visitor),
            Kind::List(_) if self.form == Form::Zeek => nested::set(self, visitor),
            Kind::List(_) if self.text.starts_with('[') => nested::array(self, visitor),
            _ if self.is_json() => as_json(&self, visitor),
            _ if self.is_null() => Err(self.unexpected("a list or an object")),
            _ => visitor.visit_borrowed_str(self.text),
        }
    }

    /// The type takes values of several kinds, so the text decides.
    fn guess<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        let text = self.text;
        let has_leading_zero = matches!(text.as_bytes(), [b'0', b'0'..=b'9', ..] | [b'+', ..]);
        if self.form == Form::Json {
            self.as_json(|json| json.deserialize_any(visitor))
        } else if self.is_null() {
            visitor.visit_unit()
        } else if self.form == Form::Literal || (self.form == Form::Quoted && has_leading_zero) {
            visitor.visit_borrowed_str(text)
        } else if let Ok(number) = text.parse() {
            visitor.visit_i64(number)
        } else if let Ok(number) = text.parse() {
            visitor.visit_u64(number)
        } else if let Some(number) = text.parse().ok().filter(|number: &f64| number.is_finite()) {
            visitor.visit_f64(number)
        } else if let Ok(truth) = text.parse() {
            visitor.visit_bool(truth)
        } else {
            visitor.visit_borrowed_str(text)
        }
    }
}

fn variant(text: &str, names: Names) -> &str {
    names::find(text, names.iter().copied()).map_or(text, |position| names[position])
}

macro_rules! scalars {
    ($($read:ident: $($method:ident)+;)+) => {$($(
        #[inline(always)]
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
            if self.is_opaque_json() { self.as_json(|json| json.$method(visitor)) } else { self.$read(visitor) }
        }
    )+)+};
}

macro_rules! compounds {
    ($($method:ident($($argument:ident: $type:ty),*);)+) => {$(
        fn $method<V: Visitor<'de>>(self, $($argument: $type,)* visitor: V) -> Result<V::Value, Fault> {
            self.compound(visitor, |cell, visitor| cell.as_json(|json| json.$method($($argument,)* visitor)))
        }
    )+};
}

impl<'de> Deserializer<'de> for Cell<'_, 'de> {
    type Error = Fault;

    scalars! {
        integer: deserialize_i8 deserialize_i16 deserialize_i32 deserialize_i64 deserialize_i128;
        integer: deserialize_u8 deserialize_u16 deserialize_u32 deserialize_u64 deserialize_u128;
        float: deserialize_f32 deserialize_f64;
        truth: deserialize_bool;
        text: deserialize_char deserialize_str deserialize_string deserialize_identifier;
    }

    compounds! {
        deserialize_seq();
        deserialize_map();
        deserialize_tuple(length: usize);
        deserialize_tuple_struct(name: &'static str, length: usize);
        deserialize_struct(name: &'static str, fields: Names);
    }

    fn deserialize_bytes<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        if self.form == Form::Json { self.as_json(|json| json.deserialize_bytes(visitor)) } else { self.text(visitor) }
    }

    fn deserialize_byte_buf<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        self.deserialize_bytes(visitor)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        name: &'static str,
        names: Names,
        visitor: V,
    ) -> Result<V::Value, Fault> {
        let is_object = self.text.starts_with('{') && !names.contains(&self.text);
        match self.node.kind {
            Kind::Variants(_) if is_object => nested::object(self, visitor),
            _ if self.form == Form::Json => self.as_json(|json| json.deserialize_enum(name, names, visitor)),
            _ => visitor.visit_enum(BorrowedStrDeserializer::new(self.text)),
        }
    }

    /// Under `#[serde(tag)]` and `#[serde(flatten)]`, this is all that any field asks for.
    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        match self.node.kind {
            _ if self.is_opaque_json() => self.as_json(|json| json.deserialize_any(visitor)),
            _ if self.node.takes_null && self.is_null() => visitor.visit_unit(),
            Kind::Unasked | Kind::Opaque | Kind::Any => self.guess(visitor),
            Kind::Text | Kind::Parsed { .. } | Kind::Tag(_) if self.form == Form::Json => self.guess(visitor),
            Kind::Text | Kind::Parsed { .. } | Kind::Tag(_) | Kind::Decimal => self.text(visitor),
            Kind::Time(_) if self.form == Form::Json && self.text.starts_with(['[', '{']) => self.guess(visitor),
            Kind::Bool | Kind::Integer | Kind::Float => self.undeclared_scalar(visitor),
            Kind::Time(_) | Kind::List(_) | Kind::Object(_) | Kind::Variants(_) => {
                self.compound(visitor, |cell, visitor| cell.as_json(|json| json.deserialize_any(visitor)))
            }
        }
    }

    #[inline]
    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        if self.is_null() { visitor.visit_none() } else { visitor.visit_some(self) }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, name: &'static str, visitor: V) -> Result<V::Value, Fault> {
        if self.is_opaque_json() {
            return self.as_json(|json| json.deserialize_newtype_struct(name, visitor));
        }
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_unit<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        visitor.visit_unit()
    }

    fn deserialize_unit_struct<V: Visitor<'de>>(self, _: &'static str, visitor: V) -> Result<V::Value, Fault> {
        visitor.visit_unit()
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        visitor.visit_unit()
    }
}
