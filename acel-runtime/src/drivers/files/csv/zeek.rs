//! The logs of Zeek, whose `#` lines give the dialect and the columns. They have no quotes.

use std::io::Read;
use std::string::String;
use std::vec::Vec;

use super::split::Splitter;
use crate::drivers::files::input::{Form, Lines, Record, Span};
use crate::drivers::files::row::unescape_zeek;

const START: &str = "#separator ";

/// Waits for no byte that is not needed to tell.
pub fn begins<R: Read>(lines: &mut Lines<R>) -> bool {
    (1..=START.len()).all(|length| lines.peek(length).starts_with(&START.as_bytes()[..length]))
}

pub struct Zeek {
    separator: String,
    pub set_separator: char,
    empty: String,
    unset: String,
    /// The positions of the columns that count seconds since 1970.
    pub times: Vec<usize>,
}

impl Zeek {
    pub fn new() -> Self {
        Self {
            separator: "\t".into(),
            set_separator: ',',
            empty: "(empty)".into(),
            unset: "-".into(),
            times: Vec::new(),
        }
    }

    /// A search takes as long to set up as the separator is, so a line too short to have it gets
    /// another that it does not have.
    #[inline]
    fn separator_in(&self, line: &str) -> &str {
        if self.separator.len() <= line.len() { &self.separator } else { "\n" }
    }

    /// Takes in a line that begins with `#`, and returns the columns if it names them.
    pub fn directive(&mut self, line: &str) -> Option<Vec<String>> {
        if let Some(separator) = line.strip_prefix(START).filter(|separator| !separator.is_empty()) {
            self.separator = unescape_zeek(separator).unwrap_or_else(|| separator.into());
            return None;
        }
        let (name, value) = line.split_once(self.separator_in(line))?;
        let values = value.split(&self.separator);
        match name {
            "#fields" => return Some(values.map(String::from).collect()),
            "#types" => self.times = values.enumerate().filter(|(_, kind)| *kind == "time").map(|(at, _)| at).collect(),
            "#set_separator" => self.set_separator = value.chars().next()?,
            "#empty_field" => self.empty = value.into(),
            "#unset_field" => self.unset = value.into(),
            _ => {}
        }
        None
    }

    pub fn split(&self, line: &str, splitter: &mut Splitter, record: &mut Record) {
        splitter.begin(record);
        record.text.push_str(line);
        for cell in line.split(self.separator_in(line)) {
            let form = if cell == self.unset { Form::Null } else { Form::Zeek };
            let cell = if cell == self.empty { &cell[..0] } else { cell };
            splitter.push(Span::of(cell, line, form), record);
        }
    }
}
