//! JSON as a source of events.

use std::io::Read;
use std::string::ToString;

use serde::de::{DeserializeOwned, IgnoredAny};

use super::values::Values;
use crate::drivers::files::ReadError;
use crate::drivers::files::error::json_cause;
use crate::drivers::files::events::Source;
use crate::drivers::files::input::{Form, Lines, Record};
use crate::drivers::files::row::{Cell, Context, Memory, check_object};
use crate::drivers::files::shape::{Kind, Node};
use crate::drivers::files::value::ColumnId;

pub struct Objects<R> {
    pub lines: Lines<R>,
    values: Values,
    root: Option<Node>,
}

impl<R: Read> Objects<R> {
    pub fn new(reader: R) -> Self {
        Self { lines: Lines::new(reader), values: Values::default(), root: None }
    }
}

#[cold]
fn located(error: &serde_json::Error, record: &Record) -> ReadError {
    let lines_down = error.line().saturating_sub(1) as u64;
    let column = (lines_down > 0 || !record.is_inset).then(|| error.column().max(1).to_string());
    ReadError::new(record.line + lines_down, column, json_cause(error))
}

impl<E: DeserializeOwned, R: Read> Source<E> for Objects<R> {
    fn start(&mut self, _: &mut Memory) -> Result<(), ReadError> {
        let root = self.root.insert(Node::root::<E>());
        self.values.are_lists = matches!(root.learn(), Kind::List(_) | Kind::Opaque);
        Ok(())
    }

    #[inline]
    fn next_record(&mut self, record: &mut Record) -> Option<Result<(), ReadError>> {
        self.values.next(&mut self.lines, record)
    }

    #[inline]
    fn event<'de>(&mut self, record: &'de Record, context: &mut Context<'de>) -> Result<E, ReadError> {
        let Some(root) = &mut self.root else { unreachable!("there are no records before the start") };
        let text = record.text.trim_ascii();
        let check_syntax = || serde_json::from_str::<IgnoredAny>(&record.text).map_err(|error| located(&error, record));
        let is_object = text.starts_with('{');
        // An object is checked as it is split.
        if !(is_object && root.has_fields()) {
            check_syntax()?;
        }
        let event = Cell::new(text, Form::Json, ColumnId::ROOT, root, context).and_then(E::deserialize);
        event.or_else(|fault| {
            check_syntax()?;
            if !is_object && matches!(root.kind, Kind::Object(_)) {
                check_object(&record.text).map_err(|error| located(&error, record))?;
            }
            Err(fault.on_line(record.line))
        })
    }
}
