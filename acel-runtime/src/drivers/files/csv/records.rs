//! The rows below a header, each with as many cells as it has names.

use std::format;
use std::io::Read;
use std::string::{String, ToString};
use std::sync::Arc;
use std::vec::Vec;

use super::header::W3C_FIELDS;
use super::split::{BadQuote, Splitter};
use super::zeek::Zeek;
use crate::drivers::files::ReadError;
use crate::drivers::files::error::backticked;
use crate::drivers::files::input::{Form, Lines, Record, Span};

/// How many rows after the first may be read to see whether rows have names.
const MOST_ROWS_FOR_NAMES: usize = 20;

pub enum Dialect {
    Plain,
    /// Lines that begin with `#` are no rows.
    W3c,
    Zeek(Zeek),
}

/// Whether each row begins with a name, for which R writes no header.
#[derive(Clone, Copy, PartialEq)]
pub enum RowNames {
    Yes,
    No,
    /// If the first row has one cell too many, and that is in quotes like the header.
    IfQuoted,
    /// If the first row has one cell too many, and so has the second.
    IfRepeated,
}

pub struct Records {
    pub names: Arc<[String]>,
    pub dialect: Dialect,
    row_names: RowNames,
    splitter: Splitter,
    /// A quote that was not closed has been followed up to this line. One that opens on the way
    /// would only lead there again.
    open_until: u64,
}

impl Records {
    pub fn new(names: Vec<String>, delimiter: u8, dialect: Dialect, row_names: RowNames) -> Self {
        let splitter = Splitter::new(delimiter, names.len() + 1);
        Self { names: names.into(), dialect, row_names, splitter, open_until: 0 }
    }

    pub fn rename(&mut self, names: Vec<String>) {
        self.splitter.most_cells = names.len() + 1;
        self.names = names.into();
    }

    fn width(&self) -> usize {
        self.names.len() + usize::from(self.row_names == RowNames::Yes)
    }

    /// Empty cells may follow.
    fn has_width(&self, width: usize) -> bool {
        (self.splitter.filled..=self.splitter.count).contains(&width)
    }

    #[cold]
    fn error(&self, line: u64, column: usize, cause: impl ToString) -> ReadError {
        let name = column.checked_sub(self.width() - self.names.len() + 1).and_then(|index| self.names.get(index));
        ReadError::new(line, Some(name.map_or(column.to_string(), |name| backticked(name))), cause)
    }

    pub fn next<R: Read>(&mut self, lines: &mut Lines<R>, record: &mut Record) -> Option<Result<(), ReadError>> {
        loop {
            if let Err(error) = self.split_next(lines, record)? {
                return Some(Err(error));
            }
            if self.splitter.filled > 0 {
                return Some(self.finish(lines, record));
            }
        }
    }

    /// A line that is no row has no cells.
    #[inline]
    fn split_next<R: Read>(&mut self, lines: &mut Lines<R>, record: &mut Record) -> Option<Result<(), ReadError>> {
        let line = match lines.next_line()? {
            Ok(line) => line,
            Err(error) => return Some(Err(error)),
        };
        record.line = line.number;
        let mut is_garbled = line.is_garbled;
        let split = match &mut self.dialect {
            Dialect::W3c | Dialect::Zeek(_) if line.text.starts_with('#') => {
                self.splitter.begin(record);
                self.directive(&line.text);
                Ok(())
            }
            Dialect::Zeek(zeek) => {
                zeek.split(&line.text, &mut self.splitter, record);
                Ok(())
            }
            Dialect::Plain | Dialect::W3c => {
                let split = self.splitter.split(&line.text, record);
                // R and web servers write a quote inside quotes as `\"`.
                let may_escape = self.splitter.delimiter == b' ' || self.row_names != RowNames::No;
                if split.is_err() && may_escape && line.text.contains("\\\"") {
                    self.splitter.split(&line.text.replace("\\\"", "\"\""), record)
                } else {
                    split
                }
            }
        };
        match split {
            Ok(()) => {}
            Err(BadQuote::Stray(column)) => {
                let cause = "text follows the closing quote; inside quotes, write a quote twice";
                return Some(Err(self.error(record.line, column, cause)));
            }
            Err(BadQuote::Open(column)) => {
                let length = line.text.len();
                let Some(is_rest_garbled) = self.close_quote(length, lines, record) else {
                    return Some(Err(self.error(record.line, column, "a quote is opened and not closed")));
                };
                is_garbled |= is_rest_garbled;
            }
        }
        if is_garbled {
            for cell in record.cells.iter_mut().filter(|cell| cell.text(&record.text).contains('\u{FFFD}')) {
                cell.form = Form::Garbled;
            }
        }
        Some(Ok(()))
    }

    /// Logs that were joined end to end may change their columns.
    #[cold]
    fn directive(&mut self, line: &str) {
        let names = match &mut self.dialect {
            Dialect::Zeek(zeek) => zeek.directive(line),
            _ => line.strip_prefix(W3C_FIELDS).map(|names| names.split_whitespace().map(String::from).collect()),
        };
        if let Some(names) = names.filter(|names| names[..] != self.names[..]) {
            self.rename(names);
        }
    }

    /// Reads on to the end of the row, and returns whether those lines are garbled. If they make no
    /// row, they are given back, to be rows of their own.
    #[cold]
    fn close_quote<R: Read>(&mut self, length: usize, lines: &mut Lines<R>, record: &mut Record) -> Option<bool> {
        if record.line < self.open_until {
            return None;
        }
        let mut is_garbled = false;
        lines.bookmark();
        let is_closed = loop {
            let Some(Ok(line)) = lines.next_line() else { break false };
            self.open_until = line.number;
            is_garbled |= line.is_garbled;
            let split = self.splitter.resume(line.after, &line.text, record);
            let is_too_long = length + lines.bytes_since_bookmark() > lines.limit.saturating_add(1);
            if is_too_long || !matches!(split, Err(BadQuote::Open(_))) {
                break split.is_ok() && !is_too_long;
            }
        };
        let may_have_name = matches!(self.row_names, RowNames::IfQuoted | RowNames::IfRepeated);
        if is_closed && (self.has_width(self.width()) || (may_have_name && self.has_width(self.width() + 1))) {
            lines.forget_bookmark();
            return Some(is_garbled);
        }
        lines.rewind();
        None
    }

    /// Decides at the first row. A wrong answer would shift every column, so one cell too many is
    /// not enough.
    #[cold]
    fn has_row_names<R: Read>(&mut self, lines: &mut Lines<R>, first: &Record) -> bool {
        let wider = self.names.len() + 1;
        if self.splitter.count != wider {
            return false;
        }
        let is_quoted = |cell: &Span| cell.form == Form::Quoted;
        let has_last = self.splitter.filled == wider || is_quoted(&first.cells[wider - 1]);
        let is_like_r = self.row_names == RowNames::IfQuoted && is_quoted(&first.cells[0]);
        // A comma or a semicolon too many is more likely to be one that a cell should have quoted.
        let is_spaced = matches!(self.splitter.delimiter, b' ' | b'\t');
        if is_like_r && has_last && (self.splitter.delimiter == b' ' || !first.cells.iter().all(is_quoted)) {
            return true;
        }
        if !(is_like_r || (is_spaced && has_last)) {
            return false;
        }
        // An empty last cell may be a NULL, or only a delimiter at the end of the line.
        let mut splitter = Splitter::new(self.splitter.delimiter, wider);
        let mut later = Record::default();
        let mut verdict = None;
        lines.bookmark();
        for _ in 0..MOST_ROWS_FOR_NAMES {
            let Some(Ok(line)) = lines.next_line() else { break };
            if splitter.split(&line.text, &mut later).is_err() || splitter.filled == 0 {
                continue;
            }
            let is_named = splitter.count == wider && first.texts().next() != later.texts().next();
            if !is_named || has_last || splitter.filled == wider {
                verdict = Some(is_named);
                break;
            }
        }
        lines.rewind();
        verdict.unwrap_or(is_like_r && has_last)
    }

    #[inline]
    fn finish<R: Read>(&mut self, lines: &mut Lines<R>, record: &mut Record) -> Result<(), ReadError> {
        let is_first = matches!(self.row_names, RowNames::IfQuoted | RowNames::IfRepeated);
        if is_first {
            self.row_names = if self.has_row_names(lines, record) { RowNames::Yes } else { RowNames::No };
        }
        let width = self.width();
        if !self.has_width(width) {
            let count = if self.splitter.count < width { self.splitter.count } else { self.splitter.filled };
            let advice = match self.row_names {
                RowNames::Yes => " and each row has a name",
                _ if is_first && count == width + 1 => "; if each row begins with its name, set `row_names`",
                _ => "",
            };
            let cause = format!("the row has {count} cells, but the header has {}{advice}", self.names.len());
            return Err(self.error(record.line, count.min(width) + 1, cause));
        }
        if self.row_names == RowNames::Yes {
            record.cells.remove(0);
        }
        if !record.header.as_ref().is_some_and(|header| Arc::ptr_eq(header, &self.names)) {
            record.header = Some(self.names.clone());
        }
        Ok(())
    }
}
