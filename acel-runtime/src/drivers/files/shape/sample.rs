//! Made-up values, and a deserialiser that notes how the user's type takes them.

use std::borrow::Cow;
use std::boxed::Box;
use std::cell::RefCell;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::string::{String, ToString};
use std::vec::Vec;
use std::{fmt, mem, slice};

use serde::de::value::{SeqDeserializer, StrDeserializer};
use serde::de::{
    DeserializeSeed, Deserializer, EnumAccess, Expected, IntoDeserializer, MapAccess, Unexpected, VariantAccess,
    Visitor,
};

#[derive(Clone, PartialEq)]
pub enum Sample {
    /// No value, to see only what the type asks for.
    Nothing,
    Null,
    Bool,
    Integer(u64),
    Float,
    Text(Cow<'static, str>),
    List(Vec<Sample>),
    Map(Vec<Member>),
    /// A struct with this field alone. What becomes of the value is the verdict.
    Field(Box<Member>),
    Variant(&'static str, Box<Sample>),
    /// The value whose type is in question.
    Watched(Box<Sample>),
}

impl Sample {
    pub fn text(text: &'static str) -> Self {
        Self::Text(Cow::Borrowed(text))
    }

    pub fn integers(numbers: &[u64]) -> Self {
        Self::List(numbers.iter().copied().map(Self::Integer).collect())
    }
}

#[derive(Clone, PartialEq)]
pub struct Member {
    pub key: Sample,
    pub value: Sample,
}

/// What a type asks a deserialiser for, inside any `Option`s and newtypes.
#[derive(Clone, Copy, PartialEq)]
pub enum Request {
    Any,
    Ignored,
    Unit,
    Bool,
    Integer,
    Float,
    Text,
    Identifier,
    List,
    Tuple,
    Map,
    Struct(&'static [&'static str]),
    Enum(&'static [&'static str]),
}

#[derive(Clone, Debug, thiserror::Error)]
#[error("a sample was refused")]
pub enum Refusal {
    Missing(&'static str),
    Twice(&'static str),
    Variant(&'static [&'static str]),
    Type { expected: String },
    Panic,
    Other,
}

impl serde::de::Error for Refusal {
    fn custom<T: fmt::Display>(_: T) -> Self {
        Self::Other
    }

    fn invalid_type(_: Unexpected<'_>, expected: &dyn Expected) -> Self {
        Self::Type { expected: expected.to_string() }
    }

    fn unknown_variant(_: &str, expected: &'static [&'static str]) -> Self {
        Self::Variant(expected)
    }

    fn missing_field(field: &'static str) -> Self {
        Self::Missing(field)
    }

    fn duplicate_field(field: &'static str) -> Self {
        Self::Twice(field)
    }
}

#[derive(Default)]
pub struct Answer {
    pub request: Option<Request>,
    /// Equal for a field and its aliases: serde's derive reads a key into an enum of the fields.
    pub last_key: Option<u64>,
    pub verdict: Option<Result<(), Refusal>>,
}

#[derive(Clone, Copy)]
pub struct Offered<'o> {
    sample: &'o Sample,
    answer: &'o RefCell<Answer>,
    is_watched: bool,
}

impl<'o> Offered<'o> {
    pub fn new(sample: &'o Sample, answer: &'o RefCell<Answer>) -> Self {
        match sample {
            Sample::Watched(sample) => Self { sample, answer, is_watched: true },
            _ => Self { sample, answer, is_watched: false },
        }
    }

    fn note(&self, request: Request) {
        if self.is_watched {
            self.answer.borrow_mut().request.get_or_insert(request);
        }
    }

    fn give<V: Visitor<'o>>(self, request: Request, visitor: V) -> Result<V::Value, Refusal> {
        self.note(request);
        let answer = self.answer;
        let entries =
            |members: &'o [Member], is_last| Entries { members: members.iter(), value: None, is_last, answer };
        match self.sample {
            Sample::Nothing | Sample::Watched(_) => Err(Refusal::Other),
            Sample::Null => visitor.visit_unit(),
            Sample::Bool => visitor.visit_bool(true),
            Sample::Integer(number) => visitor.visit_u64(*number),
            Sample::Float => visitor.visit_f64(1.5),
            Sample::Text(text) if matches!(request, Request::Enum(_)) => visitor.visit_enum(StrDeserializer::new(text)),
            // The keys of a map may be numbers.
            Sample::Text(text) if request == Request::Integer => {
                visitor.visit_u64(text.parse().or(Err(Refusal::Other))?)
            }
            Sample::Text(text) => visitor.visit_borrowed_str(text),
            Sample::List(items) => {
                SeqDeserializer::new(items.iter().map(|item| Self::new(item, answer))).deserialize_any(visitor)
            }
            Sample::Map(members) => visitor.visit_map(entries(members, false)),
            Sample::Field(member) => visitor.visit_map(entries(slice::from_ref(member), true)),
            Sample::Variant(name, content) => visitor.visit_enum(Chosen { name, content: Self::new(content, answer) }),
        }
    }
}

macro_rules! requests {
    ($($request:ident: $($method:ident)+;)+) => {$($(
        fn $method<V: Visitor<'o>>(self, visitor: V) -> Result<V::Value, Refusal> {
            self.give(Request::$request, visitor)
        }
    )+)+};
}

impl<'o> Deserializer<'o> for Offered<'o> {
    type Error = Refusal;

    requests! {
        Any: deserialize_any;
        Ignored: deserialize_ignored_any;
        Unit: deserialize_unit;
        Bool: deserialize_bool;
        Integer: deserialize_i8 deserialize_i16 deserialize_i32 deserialize_i64 deserialize_i128;
        Integer: deserialize_u8 deserialize_u16 deserialize_u32 deserialize_u64 deserialize_u128;
        Float: deserialize_f32 deserialize_f64;
        Text: deserialize_char deserialize_str deserialize_string deserialize_bytes deserialize_byte_buf;
        Identifier: deserialize_identifier;
        List: deserialize_seq;
        Map: deserialize_map;
    }

    fn deserialize_option<V: Visitor<'o>>(self, visitor: V) -> Result<V::Value, Refusal> {
        if *self.sample == Sample::Null { visitor.visit_none() } else { visitor.visit_some(self) }
    }

    fn deserialize_newtype_struct<V: Visitor<'o>>(self, _: &str, visitor: V) -> Result<V::Value, Refusal> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_unit_struct<V: Visitor<'o>>(self, _: &str, visitor: V) -> Result<V::Value, Refusal> {
        self.give(Request::Unit, visitor)
    }

    fn deserialize_tuple<V: Visitor<'o>>(self, _: usize, visitor: V) -> Result<V::Value, Refusal> {
        self.give(Request::Tuple, visitor)
    }

    fn deserialize_tuple_struct<V: Visitor<'o>>(self, _: &str, _: usize, visitor: V) -> Result<V::Value, Refusal> {
        self.give(Request::Tuple, visitor)
    }

    fn deserialize_struct<V: Visitor<'o>>(self, _: &str, fields: Names, visitor: V) -> Result<V::Value, Refusal> {
        self.give(Request::Struct(fields), visitor)
    }

    fn deserialize_enum<V: Visitor<'o>>(self, _: &str, variants: Names, visitor: V) -> Result<V::Value, Refusal> {
        self.give(Request::Enum(variants), visitor)
    }
}

/// The fields of a struct or the variants of an enum, aliases included.
pub type Names = &'static [&'static str];

impl<'o> IntoDeserializer<'o, Refusal> for Offered<'o> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

struct Entries<'o> {
    members: slice::Iter<'o, Member>,
    value: Option<&'o Sample>,
    /// Whether to stop after the value, so that the struct's other fields play no part.
    is_last: bool,
    answer: &'o RefCell<Answer>,
}

impl<'o> MapAccess<'o> for Entries<'o> {
    type Error = Refusal;

    fn next_key_seed<K: DeserializeSeed<'o>>(&mut self, seed: K) -> Result<Option<K::Value>, Refusal> {
        let Some(member) = self.members.next() else { return Ok(None) };
        self.value = Some(&member.value);
        self.answer.borrow_mut().last_key = None;
        let key = seed.deserialize(Offered::new(&member.key, self.answer))?;
        let mut hasher = DefaultHasher::new();
        mem::discriminant(&key).hash(&mut hasher);
        self.answer.borrow_mut().last_key = Some(hasher.finish());
        Ok(Some(key))
    }

    fn next_value_seed<V: DeserializeSeed<'o>>(&mut self, seed: V) -> Result<V::Value, Refusal> {
        let value = seed.deserialize(Offered::new(self.value.take().ok_or(Refusal::Other)?, self.answer));
        if !self.is_last {
            return value;
        }
        self.answer.borrow_mut().verdict.get_or_insert(value.map(drop));
        Err(Refusal::Other)
    }
}

struct Chosen<'o> {
    name: &'static str,
    content: Offered<'o>,
}

impl<'o> EnumAccess<'o> for Chosen<'o> {
    type Error = Refusal;
    type Variant = Offered<'o>;

    fn variant_seed<V: DeserializeSeed<'o>>(self, seed: V) -> Result<(V::Value, Offered<'o>), Refusal> {
        Ok((seed.deserialize(StrDeserializer::new(self.name))?, self.content))
    }
}

impl<'o> VariantAccess<'o> for Offered<'o> {
    type Error = Refusal;

    fn unit_variant(self) -> Result<(), Refusal> {
        self.note(Request::Unit);
        Ok(())
    }

    fn newtype_variant_seed<T: DeserializeSeed<'o>>(self, seed: T) -> Result<T::Value, Refusal> {
        seed.deserialize(self)
    }

    fn tuple_variant<V: Visitor<'o>>(self, _: usize, visitor: V) -> Result<V::Value, Refusal> {
        self.give(Request::Tuple, visitor)
    }

    fn struct_variant<V: Visitor<'o>>(self, fields: Names, visitor: V) -> Result<V::Value, Refusal> {
        self.give(Request::Struct(fields), visitor)
    }
}
