//! Cells that hold more cells: JSON's objects and arrays, and the sets of Zeek.
//!
//! Serde_json splits an object into the texts of its keys and values, and then it is a row like any
//! other. Most objects have the keys of an earlier one, so their layouts are kept.

use std::boxed::Box;
use std::string::String;
use std::vec::Vec;
use std::{fmt, format};

use serde::de::{DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;

use super::cell::decode;
use super::template::Template;
use super::{Cell, Cells, Context, Layout, Named, Row, Rules};
use crate::drivers::files::error::{Fault, json_cause};
use crate::drivers::files::input::{Form, Span};
use crate::drivers::files::shape::{Kind, Node};
use crate::drivers::files::value::ColumnId;

const MOST_LAYOUTS: usize = 32;
/// How many of the latest are tried without serde_json.
const MOST_TEMPLATES: usize = 4;
/// An object with more keys, or longer ones, is not remembered beyond the next.
const MOST_KEY_BYTES: usize = 1 << 14;

/// What one node has seen of objects.
#[derive(Default)]
pub struct Seen {
    members: Members,
    /// The latest first.
    layouts: Vec<Known>,
}

struct Known {
    keys: Vec<Box<str>>,
    template: Template,
    parent: ColumnId,
    layout: Layout,
}

#[derive(Default)]
struct Members {
    keys: Vec<Span>,
    values: Vec<Span>,
}

struct Split<'a> {
    text: &'a str,
    members: &'a mut Members,
}

impl<'de> Visitor<'de> for Split<'_> {
    type Value = ();

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("one object on each line")
    }

    #[inline]
    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<(), A::Error> {
        while let Some((key, value)) = map.next_entry::<&RawValue, &RawValue>()? {
            self.members.keys.push(Span::of(key.get(), self.text, Form::Json));
            self.members.values.push(Span::of(value.get(), self.text, Form::Json));
        }
        Ok(())
    }
}

impl Members {
    fn split(&mut self, text: &str) -> serde_json::Result<()> {
        self.keys.clear();
        self.values.clear();
        let mut json = serde_json::Deserializer::from_str(text);
        json.deserialize_map(Split { text, members: self })?;
        json.end()
    }
}

pub fn check_object(text: &str) -> serde_json::Result<()> {
    Members::default().split(text)
}

impl Seen {
    /// Splits the cell, and puts its layout first.
    #[inline]
    fn prepare(&mut self, cell: &mut Cell<'_, '_>) -> Result<(), Fault> {
        let fits =
            |known: &Known| known.parent == cell.column && known.template.split(cell.text, &mut self.members.values);
        match self.layouts.iter().take(MOST_TEMPLATES).position(fits) {
            Some(0) => {}
            Some(position) => self.layouts[..=position].rotate_right(1),
            None => self.prepare_by_keys(cell)?,
        }
        Ok(())
    }

    fn prepare_by_keys(&mut self, cell: &mut Cell<'_, '_>) -> Result<(), Fault> {
        self.members.split(cell.text).map_err(|error| json_cause(&error))?;
        let keys = self.members.keys.iter().map(|key| key.text(cell.text));
        let fits = |known: &Known| {
            known.parent == cell.column
                && known.keys.len() == keys.len()
                && known.keys.iter().zip(keys.clone()).all(|(known, key)| **known == *key)
        };
        if let Some(position) = self.layouts.iter().position(fits) {
            self.layouts[..=position].rotate_right(1);
            return Ok(());
        }
        let names = keys.clone().map(|key| Ok(decode(key, Form::Json, cell.context)?.text));
        let named = Named::all(names.collect::<Result<Vec<_>, Fault>>()?.into_iter());
        let rules = Rules { is_table: false, allows_missing: true, parent: cell.column };
        let layout = Layout::new(cell.node, named, rules, &mut cell.context.memory.columns)?;
        let is_large = |known: &Known| known.template.bytes() > MOST_KEY_BYTES;
        if self.layouts.first().is_some_and(is_large) {
            self.layouts.remove(0);
        }
        self.layouts.truncate(MOST_LAYOUTS - 1);
        let template = Template::of(cell.text, &self.members.values);
        self.layouts.insert(0, Known { keys: keys.map(Box::from).collect(), template, parent: cell.column, layout });
        Ok(())
    }
}

#[inline]
pub fn object<'de, V: Visitor<'de>>(mut cell: Cell<'_, 'de>, visitor: V) -> Result<V::Value, Fault> {
    let number = cell.node.number;
    let objects = &mut cell.context.memory.objects;
    if objects.len() <= number {
        objects.resize_with(number + 1, || None);
    }
    let mut seen = objects[number].take().unwrap_or_default();
    let value = seen.prepare(&mut cell).and_then(|()| {
        let cells = Cells { text: cell.text, spans: &seen.members.values };
        let layout = &mut seen.layouts[0].layout;
        Row { node: cell.node, layout, cells, context: cell.context, is_null: false }.deserialize_any(visitor)
    });
    cell.context.memory.objects[number] = Some(seen);
    value
}

pub fn array<'de, V: Visitor<'de>>(cell: Cell<'_, 'de>, visitor: V) -> Result<V::Value, Fault> {
    let items: Vec<&RawValue> = serde_json::from_str(cell.text).map_err(|error| json_cause(&error))?;
    list(cell, items.into_iter().map(RawValue::get), Form::Json, visitor)
}

pub fn set<'de, V: Visitor<'de>>(cell: Cell<'_, 'de>, visitor: V) -> Result<V::Value, Fault> {
    let items = cell.text.split(cell.context.memory.set_separator).skip(usize::from(cell.text.is_empty()));
    list(cell, items, Form::Zeek, visitor)
}

fn list<'de, V: Visitor<'de>>(
    cell: Cell<'_, 'de>,
    texts: impl Iterator<Item = &'de str>,
    form: Form,
    visitor: V,
) -> Result<V::Value, Fault> {
    let Kind::List(node) = &mut cell.node.kind else { return Err(cell.unexpected("no list")) };
    let mut items = Items { texts, form, column: cell.column, node, context: cell.context };
    let list = visitor.visit_seq(&mut items)?;
    match items.texts.count() {
        0 => Ok(list),
        surplus => Err(Fault::new(format!("the list has more items than the field takes, by {surplus}"))),
    }
}

struct Items<'a, 'de, I> {
    texts: I,
    form: Form,
    column: ColumnId,
    node: &'a mut Node,
    context: &'a mut Context<'de>,
}

impl<'de, I: Iterator<Item = &'de str>> SeqAccess<'de> for Items<'_, 'de, I> {
    type Error = Fault;

    fn next_element_seed<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Result<Option<T::Value>, Fault> {
        let Some(text) = self.texts.next() else { return Ok(None) };
        seed.deserialize(Cell::new(text, self.form, self.column, self.node, self.context)?).map(Some)
    }
}

/// Undoes `\x09` and `\\`, unless there are none, or they stand for bytes that are not text.
pub fn unescape_zeek(text: &str) -> Option<String> {
    text.find('\\')?;
    let digit = |byte: u8| char::from(byte).to_digit(16).unwrap_or_default() as u8;
    let mut bytes = Vec::new();
    let mut rest = text.as_bytes();
    loop {
        let (byte, after) = match rest {
            [] => return String::from_utf8(bytes).ok(),
            [b'\\', b'x', high, low, after @ ..] if high.is_ascii_hexdigit() && low.is_ascii_hexdigit() => {
                (16 * digit(*high) + digit(*low), after)
            }
            [b'\\', b'\\', after @ ..] => (b'\\', after),
            [byte, after @ ..] => (*byte, after),
        };
        bytes.push(byte);
        rest = after;
    }
}
