//! A cell as a number, a truth value or a time.

use serde::de::value::SeqDeserializer;
use serde::de::{Deserializer, Visitor};

use super::Cell;
use crate::drivers::files::error::Fault;
use crate::drivers::files::input::Form;
use crate::drivers::files::shape::{Kind, Spelling};
use crate::drivers::files::value::number::{self, Integer, Wanted};
use crate::drivers::files::value::time::{self, Spelt};

const TRUE: [&str; 6] = ["true", "t", "yes", "y", "on", "1"];
const FALSE: [&str; 6] = ["false", "f", "no", "n", "off", "0"];

fn truth(text: &str) -> Option<bool> {
    let is_among = |words: [&str; 6]| words.iter().any(|word| word.eq_ignore_ascii_case(text));
    if is_among(TRUE) { Some(true) } else { is_among(FALSE).then_some(false) }
}

fn visit_integer<'de, V: Visitor<'de>>(integer: Integer, visitor: V) -> Result<V::Value, Fault> {
    match integer {
        Integer::Unsigned(number) => visitor.visit_u128(number),
        Integer::Signed(number) => match (u64::try_from(number), i64::try_from(number)) {
            (_, Ok(number)) => visitor.visit_i64(number),
            (Ok(number), _) => visitor.visit_u64(number),
            _ => visitor.visit_i128(number),
        },
    }
}

impl<'de> Cell<'_, 'de> {
    /// The number as Rust spells it. A word that the user has declared NULL is no number.
    #[inline(always)]
    fn plain(&mut self, wanted: Wanted) -> Result<&'de str, Fault> {
        if self.has_null_words() && self.is_null() {
            return Err(self.unexpected("a number"));
        }
        if self.form == Form::Json {
            return Ok(self.text);
        }
        let text = if self.form == Form::Bare { self.text } else { self.text.trim() };
        number::plain(text, wanted, self.column, &mut self.context.memory.columns, self.context.arena)
    }

    #[inline]
    fn has_null_words(&self) -> bool {
        self.context.memory.columns.settings.null_words.is_some()
    }

    #[inline(always)]
    pub(super) fn integer<V: Visitor<'de>>(mut self, visitor: V) -> Result<V::Value, Fault> {
        if let Kind::Time(spelling) = self.node.kind {
            return self.time(spelling, false, visitor);
        }
        match self.text.parse::<i64>() {
            Ok(_) if self.has_null_words() && self.is_null() => Err(self.unexpected("a whole number")),
            Ok(number) if number >= 0 && self.form == Form::Json => visitor.visit_u64(number as u64),
            Ok(number) => visitor.visit_i64(number),
            Err(_) => {
                let integer = number::integer(self.plain(Wanted::Whole)?);
                visit_integer(integer.ok_or_else(|| self.unexpected("a whole number"))?, visitor)
            }
        }
    }

    #[inline(always)]
    fn parse_float(&mut self) -> Result<f64, Fault> {
        let plain = self.plain(Wanted::Fraction)?;
        if let Some(number) = number::short_float(plain) {
            return Ok(number);
        }
        let has_overflowed = |number: &f64| number.is_infinite() && plain.ends_with(|last: char| last.is_ascii_digit());
        plain.parse().ok().filter(|number| !has_overflowed(number)).ok_or_else(|| self.unexpected("a number"))
    }

    #[inline(always)]
    pub(super) fn float<V: Visitor<'de>>(mut self, visitor: V) -> Result<V::Value, Fault> {
        visitor.visit_f64(self.parse_float()?)
    }

    pub(super) fn truth<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        visitor.visit_bool(truth(self.text.trim()).ok_or_else(|| self.unexpected("`true` or `false`"))?)
    }

    pub(super) fn decimal<V: Visitor<'de>>(mut self, visitor: V) -> Result<V::Value, Fault> {
        if self.form == Form::Json && self.text.starts_with(['[', '{']) {
            return self.as_json(|json| json.deserialize_any(visitor));
        }
        let plain = self.plain(Wanted::Fraction)?;
        visitor.visit_borrowed_str(plain).map_err(|fault| match plain.parse::<f64>() {
            Ok(number) if number.is_finite() => fault,
            _ => self.unexpected("a number"),
        })
    }

    /// A field that did not ask for a number may be an untagged enum, which takes other things too.
    pub(super) fn undeclared_scalar<V: Visitor<'de>>(mut self, visitor: V) -> Result<V::Value, Fault> {
        let fault = match self.node.kind {
            Kind::Bool => match truth(self.text.trim()) {
                Some(truth) => return visitor.visit_bool(truth),
                None => self.unexpected("`true` or `false`"),
            },
            Kind::Integer => match number::integer(self.plain(Wanted::Whole)?) {
                Some(integer) => return visit_integer(integer, visitor),
                None => self.unexpected("a whole number"),
            },
            _ => match (self.text.parse::<i128>(), self.parse_float()) {
                (Ok(whole), Ok(_)) if self.text != "-0" && whole.unsigned_abs() < 1 << 63 => {
                    return visit_integer(Integer::Signed(whole), visitor);
                }
                (Ok(whole), Ok(_)) if u64::try_from(whole).is_ok() && whole > 0 => {
                    return visitor.visit_u64(whole as u64);
                }
                (_, Ok(number)) => return visitor.visit_f64(number),
                (_, Err(fault)) => fault,
            },
        };
        if self.form == Form::Json && self.text.starts_with(['[', '{']) {
            return self.as_json(|json| json.deserialize_any(visitor));
        }
        self.unchanged_or(fault, visitor)
    }

    /// Gives the type text that the reader can make nothing of, if it takes it.
    fn unchanged_or<V: Visitor<'de>>(self, fault: Fault, visitor: V) -> Result<V::Value, Fault> {
        if self.node.accepts_text(self.text) { visitor.visit_borrowed_str(self.text) } else { Err(fault) }
    }

    /// `is_direct` says that the visitor is the field's own, so that its errors come back here.
    #[inline(always)]
    pub(super) fn time<V: Visitor<'de>>(
        self,
        spelling: Spelling,
        is_direct: bool,
        visitor: V,
    ) -> Result<V::Value, Fault> {
        let is_unspecified = self.context.memory.columns[self.column].format.is_none() && !self.has_null_words();
        if is_direct && is_unspecified && time::is_spelt(self.text, spelling) {
            return visitor.visit_borrowed_str(self.text).map_err(|fault| time::refused(self.text, spelling, &fault));
        }
        self.respelt_time(spelling, visitor)
    }

    fn respelt_time<V: Visitor<'de>>(self, spelling: Spelling, visitor: V) -> Result<V::Value, Fault> {
        if self.is_null() {
            return Err(self.unexpected(time::expected(spelling)));
        }
        let columns = &mut self.context.memory.columns;
        match time::read(self.text.trim_ascii(), spelling, self.column, columns, self.context.arena)? {
            Some(Spelt::Text(text)) => visitor.visit_borrowed_str(text),
            Some(Spelt::Tuple(numbers)) => SeqDeserializer::new(numbers.into_iter()).deserialize_any(visitor),
            Some(Spelt::Nanoseconds(count)) => visitor.visit_i128(count),
            None => match self.text.parse() {
                Ok(count) if spelling == Spelling::Nanoseconds => visitor.visit_i128(count),
                _ => {
                    let fault = time::unreadable(self.text, spelling);
                    self.unchanged_or(fault, visitor)
                }
            },
        }
    }
}
