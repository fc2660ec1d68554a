//! Named cells to the user's struct or enum.

use std::format;
use std::string::{String, ToString};
use std::vec::Vec;

use serde::de::value::StrDeserializer;
use serde::de::{DeserializeOwned, DeserializeSeed, Deserializer, EnumAccess, MapAccess, VariantAccess, Visitor};
use serde::forward_to_deserialize_any;

use super::cell::Cell;
use super::error::{Fault, ReadError};
use super::timestamp;

/// The column that says which variant of an enum a row is.
pub const TAG: &str = "type";

/// Whether two names differ only in case, spaces and punctuation, as `Dep Delay` and `dep_delay` do.
pub fn alike(left: &str, right: &str) -> bool {
    fn letters(name: &str) -> impl Iterator<Item = char> {
        name.chars().filter(|letter| letter.is_alphanumeric()).flat_map(char::to_lowercase)
    }
    left == right || letters(left).eq(letters(right))
}

fn resolve<'n>(name: &'n str, known: &'n [&'static str]) -> &'n str {
    if known.contains(&name) { name } else { known.iter().find(|known| alike(name, known)).unwrap_or(&name) }
}

/// What the user's type asks for first.
#[derive(Clone, Copy)]
pub enum Expected {
    Fields(&'static [&'static str]),
    Variants,
    Anything,
}

pub fn expected<E: DeserializeOwned>() -> Expected {
    struct Probe<'p>(&'p mut Expected);

    impl<'de> Deserializer<'de> for Probe<'_> {
        type Error = Fault;

        fn deserialize_any<V: Visitor<'de>>(self, _: V) -> Result<V::Value, Fault> {
            Err(Fault::Missing(""))
        }

        fn deserialize_struct<V: Visitor<'de>>(
            self,
            _: &str,
            fields: &'static [&'static str],
            visitor: V,
        ) -> Result<V::Value, Fault> {
            *self.0 = Expected::Fields(fields);
            self.deserialize_any(visitor)
        }

        fn deserialize_enum<V: Visitor<'de>>(
            self,
            _: &str,
            _: &'static [&'static str],
            visitor: V,
        ) -> Result<V::Value, Fault> {
            *self.0 = Expected::Variants;
            self.deserialize_any(visitor)
        }

        forward_to_deserialize_any!(bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str string bytes byte_buf option unit unit_struct newtype_struct seq tuple tuple_struct map identifier ignored_any);
    }

    let mut expected = Expected::Anything;
    let _ = E::deserialize(Probe(&mut expected));
    expected
}

/// Reads a row. A cell that fails and is a timestamp is respelt as RFC 3339, and tried again.
pub fn read<E: DeserializeOwned>(line: u64, names: &[String], cells: &mut [Cell]) -> Result<E, ReadError> {
    let mut respelt = None::<(usize, jiff::Timestamp, ReadError)>;
    let mut done = Vec::new();
    loop {
        let (index, cause) = match E::deserialize(Row::new(names, cells)) {
            Ok(event) => return Ok(event),
            Err(Fault::In(index, cause)) => (index, cause),
            Err(fault) => return Err(ReadError::new(line, None, fault)),
        };
        let error = |cause: String| ReadError::new(line, Some(format!("`{}`", names[index].escape_debug())), cause);
        if let Some((_, time, original)) = respelt.take_if(|(tried, ..)| *tried == index) {
            if done.contains(&index) {
                return Err(original);
            }
            // A type without a zone refuses the `Z`.
            cells[index] = Cell::Text(time.to_string().trim_end_matches('Z').into());
            done.push(index);
            respelt = Some((index, time, original));
            continue;
        }
        let text = if let Cell::Json(serde_json::Value::Number(number)) = &cells[index] {
            Some(number.to_string())
        } else {
            cells[index].text().map(String::from)
        };
        let Some(time) = text.and_then(|text| timestamp::parse(&text)) else { return Err(error(cause)) };
        let time = time.map_err(error)?;
        cells[index] = Cell::Text(time.to_string());
        respelt = Some((index, time, error(cause)));
    }
}

#[derive(Clone, Copy)]
pub struct Row<'r> {
    names: &'r [String],
    cells: &'r [Cell],
    fields: &'static [&'static str],
    /// The column that chose the variant, which is no field of it.
    tag: Option<usize>,
    next: usize,
}

impl<'r> Row<'r> {
    pub fn new(names: &'r [String], cells: &'r [Cell]) -> Self {
        Self { names, cells, fields: &[], tag: None, next: 0 }
    }
}

fn blame<T>(index: usize, result: Result<T, Fault>) -> Result<T, Fault> {
    result.map_err(|fault| Fault::In(index, fault.to_string()))
}

impl<'de> Deserializer<'de> for Row<'de> {
    type Error = Fault;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        visitor.visit_map(self)
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Fault> {
        visitor.visit_map(Self { fields, ..self })
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Fault> {
        let tag = self.names.iter().position(|name| alike(name, TAG)).ok_or(Fault::Missing(TAG))?;
        visitor.visit_enum(Self { fields: variants, tag: Some(tag), ..self })
    }

    forward_to_deserialize_any!(bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str string bytes byte_buf option unit unit_struct newtype_struct seq tuple tuple_struct map identifier ignored_any);
}

impl<'de> MapAccess<'de> for Row<'de> {
    type Error = Fault;

    fn next_key_seed<K: DeserializeSeed<'de>>(&mut self, seed: K) -> Result<Option<K::Value>, Fault> {
        self.next += usize::from(self.tag == Some(self.next));
        self.names
            .get(self.next)
            .map(|name| seed.deserialize(StrDeserializer::new(resolve(name, self.fields))))
            .transpose()
    }

    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Result<V::Value, Fault> {
        self.next += 1;
        blame(self.next - 1, seed.deserialize(&self.cells[self.next - 1]))
    }
}

impl<'de> EnumAccess<'de> for Row<'de> {
    type Error = Fault;
    type Variant = Self;

    fn variant_seed<V: DeserializeSeed<'de>>(self, seed: V) -> Result<(V::Value, Self), Fault> {
        let tag = self.tag.unwrap_or_default();
        let name = resolve(self.cells[tag].text().unwrap_or_default(), self.fields);
        Ok((blame(tag, seed.deserialize(StrDeserializer::new(name)))?, Self { fields: &[], ..self }))
    }
}

impl<'de> VariantAccess<'de> for Row<'de> {
    type Error = Fault;

    fn unit_variant(self) -> Result<(), Fault> {
        Ok(())
    }

    fn newtype_variant_seed<T: DeserializeSeed<'de>>(self, seed: T) -> Result<T::Value, Fault> {
        seed.deserialize(self)
    }

    fn tuple_variant<V: Visitor<'de>>(self, _: usize, visitor: V) -> Result<V::Value, Fault> {
        self.deserialize_any(visitor)
    }

    fn struct_variant<V: Visitor<'de>>(self, fields: &'static [&'static str], visitor: V) -> Result<V::Value, Fault> {
        self.deserialize_struct("", fields, visitor)
    }
}
