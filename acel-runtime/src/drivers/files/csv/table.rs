//! A table as a source of events: its dialect and its columns are settled once, at the start.

use std::format;
use std::io::Read;
use std::string::String;
use std::sync::Arc;
use std::vec::Vec;

use serde::de::DeserializeOwned;

use super::header::{self, Expected, Found, Header, Style};
use super::records::{Dialect, Records, RowNames};
use super::zeek::Zeek;
use crate::drivers::files::ReadError;
use crate::drivers::files::error::{Fault, backticked};
use crate::drivers::files::events::Source;
use crate::drivers::files::input::{Lines, Record};
use crate::drivers::files::names::alike;
use crate::drivers::files::row::{Cells, Context, Layout, Memory, Named, Row, Rules};
use crate::drivers::files::settings::TimeFormat;
use crate::drivers::files::shape::{Kind, Node};
use crate::drivers::files::value::{ColumnId, Columns, Habit};

pub struct Table<R> {
    pub lines: Lines<R>,
    pub delimiter: Option<u8>,
    pub columns: Option<Vec<String>>,
    pub allows_missing: bool,
    pub has_row_names: bool,
    started: Option<Started>,
}

struct Started {
    records: Records,
    root: Node,
    /// The header that the layout is for.
    names: Arc<[String]>,
    layout: Result<Layout, Fault>,
}

/// The rows, and the line of their header.
struct Opened {
    records: Records,
    line: u64,
}

impl<R: Read> Table<R> {
    pub fn new(reader: R) -> Self {
        Self {
            lines: Lines::new(reader),
            delimiter: None,
            columns: None,
            allows_missing: false,
            has_row_names: false,
            started: None,
        }
    }

    fn open(&mut self, root: &mut Node, memory: &mut Memory) -> Result<Opened, ReadError> {
        let header = match self.columns.take() {
            Some(names) => {
                let width = names.len() + usize::from(self.has_row_names);
                let delimiter = self.delimiter.map_or_else(|| header::delimiter_for(&mut self.lines, width), Ok)?;
                Header { line: 1, delimiter, names, style: Style::Absent }
            }
            None => match header::find(&mut self.lines, &Expected::of(root), self.delimiter)? {
                Found::Zeek => return self.open_zeek(memory),
                Found::Header(header) => header,
            },
        };
        memory.columns.habit = match header.delimiter {
            b',' | b' ' => Habit::Points,
            b';' => Habit::Commas,
            _ => Habit::Either,
        };
        let row_names = match header.style {
            _ if self.has_row_names => RowNames::Yes,
            Style::Absent | Style::W3c => RowNames::No,
            Style::Quoted => RowNames::IfQuoted,
            Style::Plain => RowNames::IfRepeated,
        };
        let dialect = if header.style == Style::W3c { Dialect::W3c } else { Dialect::Plain };
        Ok(Opened { records: Records::new(header.names, header.delimiter, dialect, row_names), line: header.line })
    }

    fn open_zeek(&mut self, memory: &mut Memory) -> Result<Opened, ReadError> {
        let mut zeek = Zeek::new();
        let mut fields = None;
        // The types follow the fields, and a live log may have no row yet.
        loop {
            self.lines.bookmark();
            let Some(line) = self.lines.next_line().transpose()?.filter(|line| line.text.starts_with('#')) else {
                self.lines.rewind();
                break;
            };
            let is_last = fields.is_some();
            fields = zeek.directive(&line.text).map(|names| (names, line.number)).or(fields);
            self.lines.forget_bookmark();
            if is_last {
                break;
            }
        }
        let (names, line) = fields.ok_or_else(|| ReadError::new(1, None, "the log has no line `#fields`"))?;
        for name in zeek.times.iter().filter_map(|&position| names.get(position)) {
            let column = memory.columns.id(ColumnId::ROOT, name, &[]);
            memory.columns[column].format.get_or_insert(TimeFormat::SECONDS);
        }
        memory.set_separator = zeek.set_separator;
        Ok(Opened { records: Records::new(names, b'\t', Dialect::Zeek(zeek), RowNames::No), line })
    }
}

fn layout(root: &mut Node, names: &[String], allows_missing: bool, columns: &mut Columns) -> Result<Layout, Fault> {
    let rules = Rules { is_table: true, allows_missing, parent: ColumnId::ROOT };
    Layout::new(root, Named::all(names.iter().map(String::as_str)), rules, columns)
}

/// A format for a misspelt column would be ignored, and its times read in some other way.
fn check_formats(root: &Node, names: &[String], columns: &Columns) -> Result<(), Fault> {
    let is_field = |column: &str| match &root.kind {
        Kind::Object(object) => object.fields.iter().any(|field| field.names.contains(&column)),
        _ => false,
    };
    let is_within = |column: &str, name: &str| column.split_once('.').is_some_and(|(outer, _)| alike(outer, name));
    let is_known = |column: &str| names.iter().any(|name| alike(name, column) || is_within(column, name));
    let mut named = columns.settings.formats.iter().map(|format| format.column.as_str());
    match named.find(|column| !is_known(column) && !is_field(column)) {
        Some(column) => Err(Fault::new(format!("`time_format` names {}, which is no column", backticked(column)))),
        None => Ok(()),
    }
}

impl<E: DeserializeOwned, R: Read> Source<E> for Table<R> {
    fn start(&mut self, memory: &mut Memory) -> Result<(), ReadError> {
        let mut root = Node::root::<E>();
        let Opened { records, line } = self.open(&mut root, memory)?;
        let names = records.names.clone();
        let layout = layout(&mut root, &names, self.allows_missing, &mut memory.columns);
        // No row can be read under a wrong header, so that is said once.
        let layout = layout.map_err(|fault| fault.on_line(line))?;
        check_formats(&root, &names, &memory.columns).map_err(|fault| fault.on_line(line))?;
        self.started = Some(Started { records, root, names, layout: Ok(layout) });
        Ok(())
    }

    #[inline]
    fn next_record(&mut self, record: &mut Record) -> Option<Result<(), ReadError>> {
        self.started.as_mut()?.records.next(&mut self.lines, record)
    }

    #[inline]
    fn event<'de>(&mut self, record: &'de Record, context: &mut Context<'de>) -> Result<E, ReadError> {
        let Some(started) = &mut self.started else { unreachable!("there are no records before the start") };
        if let Some(names) = record.header.as_ref().filter(|names| !Arc::ptr_eq(names, &started.names)) {
            started.names = names.clone();
            started.layout = layout(&mut started.root, names, self.allows_missing, &mut context.memory.columns);
        }
        let event = started.layout.as_mut().map_err(|fault| fault.clone()).and_then(|layout| {
            let cells = Cells { text: &record.text, spans: &record.cells };
            E::deserialize(Row { node: &mut started.root, layout, cells, context, is_null: false })
        });
        event.map_err(|fault| fault.on_line(record.line))
    }
}
