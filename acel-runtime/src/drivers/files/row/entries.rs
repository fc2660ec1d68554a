//! A row as the map or the enum that serde asks for.

use std::slice;

use serde::de::value::{BorrowedStrDeserializer, StrDeserializer};
use serde::de::{DeserializeSeed, Deserializer, EnumAccess, MapAccess, VariantAccess, Visitor};
use serde::forward_to_deserialize_any;

use super::layout::{Entry, Key, Layout, Leaf, Source};
use super::{Cell, Context, null};
use crate::drivers::files::error::Fault;
use crate::drivers::files::input::{Form, Span};
use crate::drivers::files::shape::{Kind, Names, Node, Object};
use crate::drivers::files::value::ColumnId;

#[derive(Clone, Copy)]
pub struct Cells<'a, 'de> {
    pub text: &'de str,
    pub spans: &'a [Span],
}

impl<'de> Cells<'_, 'de> {
    /// Runs `read` on one cell, and says in any error which it was.
    #[inline(always)]
    fn read<T>(
        &self,
        leaf: &Leaf,
        node: &mut Node,
        context: &mut Context<'de>,
        read: impl FnOnce(Cell<'_, 'de>) -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        let span = self.spans[leaf.cell];
        let text = span.text(self.text);
        let blame = |fault| self.blame(fault, leaf);
        read(Cell::new(text, span.form, leaf.column, node, context).map_err(blame)?).map_err(blame)
    }

    fn are_null(&self, members: &[usize], context: &Context<'de>) -> bool {
        let settings = &context.memory.columns.settings;
        let mut spans = members.iter().map(|&member| self.spans[member]);
        spans.all(|span| null::is_null(span.text(self.text), span.form, &Kind::Unasked, settings))
    }

    #[cold]
    fn blame(&self, fault: Fault, leaf: &Leaf) -> Fault {
        let span = self.spans[leaf.cell];
        let text = span.text(self.text);
        let is_json = matches!(span.form, Form::Json | Form::JsonString);
        fault.about(if is_json { text.trim_matches('"') } else { text }).within(&leaf.header)
    }
}

pub struct Row<'a, 'de> {
    pub node: &'a mut Node,
    pub layout: &'a mut Layout,
    pub cells: Cells<'a, 'de>,
    pub context: &'a mut Context<'de>,
    /// Whether it is a nested struct whose cells are all NULL.
    pub is_null: bool,
}

impl<'de> Deserializer<'de> for Row<'_, 'de> {
    type Error = Fault;

    #[inline]
    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        let Self { node, layout, cells, context, is_null } = self;
        if is_null && node.takes_null {
            return visitor.visit_unit();
        }
        match (&mut node.kind, layout) {
            (Kind::Object(object), Layout::Entries(entries)) => {
                visitor.visit_map(Entries { object, entries: entries.iter_mut(), next: None, cells, context })
            }
            (Kind::Variants(variants), Layout::Tagged(tagged)) => {
                let span = cells.spans[tagged.tag.cell];
                let header = &tagged.tag.whole;
                let name = super::cell::decode(span.text(cells.text), span.form, context);
                let name = name.map_err(|fault| fault.within(header))?.text;
                let index = variants.find(name);
                let name = variants.names.get(index).copied().unwrap_or(name);
                // Serde may accept an unknown name, and otherwise words the error.
                let unknown = (index == variants.names.len()).then(|| header.clone());
                let node = &mut variants.nodes[index];
                let layout = tagged.layout(index, node, &mut context.memory.columns)?;
                let row = Row { node, layout, cells, context, is_null: false };
                if variants.is_tagged {
                    return row.deserialize_any(visitor);
                }
                visitor.visit_enum(Chosen { name, header: unknown.as_deref(), content: row })
            }
            (Kind::Variants(variants), Layout::Wrapped { variant, leaf }) => {
                let name = context.arena.alloc_str(&leaf.header);
                let content = Wrapped { leaf, node: &mut variants.nodes[*variant], cells, context };
                visitor.visit_enum(Chosen { name, header: None, content })
            }
            _ => Err(serde::de::Error::invalid_type(serde::de::Unexpected::Other("a row of named cells"), &visitor)),
        }
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        if self.is_null { visitor.visit_none() } else { visitor.visit_some(self) }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: &str, visitor: V) -> Result<V::Value, Fault> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_unit<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        visitor.visit_unit()
    }

    fn deserialize_unit_struct<V: Visitor<'de>>(self, _: &str, visitor: V) -> Result<V::Value, Fault> {
        visitor.visit_unit()
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        visitor.visit_unit()
    }

    forward_to_deserialize_any! {
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char str string bytes byte_buf
        seq tuple tuple_struct map struct enum identifier
    }
}

struct Entries<'a, 'de> {
    object: &'a mut Object,
    entries: slice::IterMut<'a, Entry>,
    next: Option<&'a mut Entry>,
    cells: Cells<'a, 'de>,
    context: &'a mut Context<'de>,
}

impl<'de> MapAccess<'de> for Entries<'_, 'de> {
    type Error = Fault;

    #[inline(always)]
    fn next_key_seed<K: DeserializeSeed<'de>>(&mut self, seed: K) -> Result<Option<K::Value>, Fault> {
        self.next = self.entries.next();
        match self.next.as_ref().map(|entry| &entry.key) {
            None => Ok(None),
            Some(Key::Field { name, .. }) => seed.deserialize(BorrowedStrDeserializer::new(name)).map(Some),
            Some(Key::Other(name)) => other_key(name, self.object, self.context, seed).map(Some),
        }
    }

    #[inline]
    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Result<V::Value, Fault> {
        let entry = self.next.take().ok_or_else(|| Fault::new("the type asks for a value before its key"))?;
        let node = match entry.key {
            Key::Field { index, .. } => &mut self.object.fields[index].node,
            Key::Other(_) => &mut self.object.rest,
        };
        match &mut entry.source {
            Source::Leaf(leaf) => self.cells.read(leaf, node, self.context, |cell| seed.deserialize(cell)),
            Source::Group { layout, cells: members } => {
                let is_null = self.cells.are_null(members, self.context);
                seed.deserialize(Row { node, layout, cells: self.cells, context: self.context, is_null })
            }
        }
    }
}

/// The keys of a map may be numbers or variants.
#[inline(never)]
fn other_key<'de, K: DeserializeSeed<'de>>(
    name: &str,
    object: &mut Object,
    context: &mut Context<'de>,
    seed: K,
) -> Result<K::Value, Fault> {
    let name = context.arena.alloc_str(name);
    seed.deserialize(Cell::new(name, Form::Literal, ColumnId::ROOT, &mut object.key, context)?)
}

struct Chosen<'a, C> {
    name: &'a str,
    /// The column to blame if the name is refused.
    header: Option<&'a str>,
    content: C,
}

impl<'de, C: VariantAccess<'de, Error = Fault>> EnumAccess<'de> for Chosen<'_, C> {
    type Error = Fault;
    type Variant = C;

    fn variant_seed<V: DeserializeSeed<'de>>(self, seed: V) -> Result<(V::Value, C), Fault> {
        match (seed.deserialize(StrDeserializer::<Fault>::new(self.name)), self.header) {
            (Err(fault), Some(header)) => Err(fault.within(header)),
            (variant, _) => Ok((variant?, self.content)),
        }
    }
}

impl<'de> VariantAccess<'de> for Row<'_, 'de> {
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

    fn struct_variant<V: Visitor<'de>>(self, _: Names, visitor: V) -> Result<V::Value, Fault> {
        self.deserialize_any(visitor)
    }
}

/// The content of `{"Variant": content}`.
struct Wrapped<'a, 'de> {
    leaf: &'a Leaf,
    node: &'a mut Node,
    cells: Cells<'a, 'de>,
    context: &'a mut Context<'de>,
}

impl<'de> Wrapped<'_, 'de> {
    fn read<T>(self, read: impl FnOnce(Cell<'_, 'de>) -> Result<T, Fault>) -> Result<T, Fault> {
        self.cells.read(self.leaf, self.node, self.context, read)
    }
}

impl<'de> VariantAccess<'de> for Wrapped<'_, 'de> {
    type Error = Fault;

    fn unit_variant(self) -> Result<(), Fault> {
        Ok(())
    }

    fn newtype_variant_seed<T: DeserializeSeed<'de>>(self, seed: T) -> Result<T::Value, Fault> {
        self.read(|cell| seed.deserialize(cell))
    }

    fn tuple_variant<V: Visitor<'de>>(self, length: usize, visitor: V) -> Result<V::Value, Fault> {
        self.read(|cell| cell.deserialize_tuple(length, visitor))
    }

    fn struct_variant<V: Visitor<'de>>(self, fields: Names, visitor: V) -> Result<V::Value, Fault> {
        self.read(|cell| cell.deserialize_struct("", fields, visitor))
    }
}
