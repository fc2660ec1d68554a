//! One value of a row, read as whatever type the user's field has.

use std::format;
use std::string::String;

use serde::de::{Deserializer, IntoDeserializer, Visitor};
use serde_json::Value;

use super::error::{Fault, quoted};

#[derive(Clone)]
pub enum Cell {
    Text(String),
    /// Text in which a comma may be a decimal mark, since it does not separate the columns.
    LocalText(String),
    Json(Value),
    /// An error, if the cell is needed.
    Unusable(&'static str),
}

impl Cell {
    pub fn text(&self) -> Option<&str> {
        match self {
            Self::Text(text) | Self::LocalText(text) | Self::Json(Value::String(text)) => Some(text),
            _ => None,
        }
    }

    /// JSON has a NULL of its own, so its strings are always strings.
    pub fn is_null(&self) -> bool {
        match self {
            Self::Text(text) | Self::LocalText(text) => text.is_empty() || text == "NA",
            Self::Json(value) => value.is_null(),
            Self::Unusable(_) => false,
        }
    }

    fn unexpected(&self, expected: &str) -> Fault {
        Fault::Other(match self.text() {
            _ if self.is_null() => {
                format!("the value is missing, and the field is not an `Option`; expected {expected}")
            }
            text => format!("expected {expected}, found {}", quoted(text.unwrap_or_default())),
        })
    }

    fn float(&self, text: &str) -> Result<f64, Fault> {
        let Some((whole, fraction)) = text.split_once(',').filter(|_| matches!(self, Self::LocalText(_))) else {
            return text.parse().map_err(|_| self.unexpected("a number"));
        };
        if fraction.len() == 3
            && matches!(whole.trim_start_matches('-').as_bytes(), [b'1'..=b'9', rest @ ..] if rest.len() < 3)
        {
            return Err(Fault::Other(format!(
                "{} is ambiguous, as the comma may mark decimals or thousands",
                quoted(text)
            )));
        }
        format!("{whole}.{fraction}").parse().map_err(|_| self.unexpected("a number"))
    }

    fn integer<'de, V: Visitor<'de>>(&self, text: &str, visitor: V) -> Result<V::Value, Fault> {
        // A column with gaps comes back from a data frame as floats. Three zeros may be thousands.
        let digits = [".0", ".00", ",0", ",00"].iter().find_map(|zeros| text.strip_suffix(zeros)).unwrap_or(text);
        match (digits.parse::<i128>(), digits.parse::<u128>()) {
            (Ok(number), _) if i64::try_from(number).is_ok() => visitor.visit_i64(number as i64),
            (_, Ok(number)) if u64::try_from(number).is_ok() => visitor.visit_u64(number as u64),
            (Ok(number), _) => visitor.visit_i128(number),
            (_, Ok(number)) => visitor.visit_u128(number),
            _ => Err(self.unexpected("a whole number")),
        }
    }
}

/// Text goes to `$text`. Any other JSON is serde_json's business.
macro_rules! typed {
    ($($method:ident $(($($argument:ident: $type:ty),*))?)|+ => |$cell:ident, $text:ident, $visitor:ident| $read:expr) => {$(
        #[allow(unused_variables, reason = "text has no use for a type's name or length")]
        fn $method<V: Visitor<'de>>(self, $($($argument: $type,)*)? $visitor: V) -> Result<V::Value, Fault> {
            match (self, self.text()) {
                (Cell::Unusable(cause), _) => Err(Fault::Other((*cause).into())),
                (Cell::Json(value), None) => value.$method($($($argument,)*)? $visitor).map_err(serde::de::Error::custom),
                ($cell, text) => {
                    let $text = text.unwrap_or_default();
                    $read
                }
            }
        }
    )+};
}

impl<'de> Deserializer<'de> for &'de Cell {
    type Error = Fault;

    typed!(deserialize_i8 | deserialize_i16 | deserialize_i32 | deserialize_i64 | deserialize_i128 | deserialize_u8
        | deserialize_u16 | deserialize_u32 | deserialize_u64 | deserialize_u128 => |cell, text, visitor| cell.integer(text, visitor));

    typed!(deserialize_f32 | deserialize_f64 => |cell, text, visitor| visitor.visit_f64(cell.float(text)?));

    typed!(deserialize_bool => |cell, text, visitor| match text.to_lowercase().as_str() {
        "true" | "yes" | "1" => visitor.visit_bool(true),
        "false" | "no" | "0" => visitor.visit_bool(false),
        _ => Err(cell.unexpected("`true` or `false`")),
    });

    typed!(deserialize_char | deserialize_str | deserialize_string | deserialize_identifier | deserialize_bytes | deserialize_byte_buf
        | deserialize_seq | deserialize_map | deserialize_tuple(length: usize) | deserialize_tuple_struct(name: &'static str, length: usize)
        | deserialize_struct(name: &'static str, fields: &'static [&'static str]) => |_cell, text, visitor| visitor.visit_borrowed_str(text));

    typed!(deserialize_enum(name: &'static str, variants: &'static [&'static str]) => |_cell, text, visitor| {
        visitor.visit_enum(text.into_deserializer())
    });

    // The type is unknown, as it is under `#[serde(tag)]` and `#[serde(flatten)]`, so the text decides.
    typed!(deserialize_any => |cell, text, visitor| match (text.parse::<i64>(), text.parse::<f64>(), text.parse::<bool>()) {
        _ if matches!(cell, Cell::Json(_)) => visitor.visit_borrowed_str(text),
        _ if cell.is_null() => visitor.visit_unit(),
        (Ok(number), ..) => visitor.visit_i64(number),
        (_, Ok(number), _) if number.is_finite() => visitor.visit_f64(number),
        (.., Ok(truth)) => visitor.visit_bool(truth),
        _ => visitor.visit_borrowed_str(text),
    });

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        if self.is_null() { visitor.visit_none() } else { visitor.visit_some(self) }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: &'static str, visitor: V) -> Result<V::Value, Fault> {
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
