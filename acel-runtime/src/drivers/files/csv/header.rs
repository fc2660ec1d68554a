//! Finds the header below any titles, and with it the delimiter.
//!
//! Each line is split at each delimiter. The header is the first that names most of the fields, or
//! else the one that names the most.

use std::format;
use std::io::Read;
use std::string::String;
use std::vec::Vec;

use super::split::Splitter;
use super::zeek;
use crate::drivers::files::ReadError;
use crate::drivers::files::input::{Form, GARBLED, Lines, Record};
use crate::drivers::files::names::alike;
use crate::drivers::files::shape::{Kind, Node};

const DELIMITERS: [u8; 5] = *b",;\t| ";
/// How many lines of text may stand above the header.
const MOST_TITLES: usize = 20;
/// How far to look for a better header than one that names few fields.
const MOST_BYTES: usize = 1 << 20;
/// Begins the header in the W3C's format for the logs of web servers.
pub const W3C_FIELDS: &str = "#Fields: ";

pub struct Header {
    pub line: u64,
    pub delimiter: u8,
    pub names: Vec<String>,
    pub style: Style,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    /// The user has named the columns.
    Absent,
    Plain,
    /// As R writes it: each name in quotes, and no delimiter after the last.
    Quoted,
    W3c,
}

pub enum Found {
    Header(Header),
    /// The next line begins a log of Zeek's.
    Zeek,
}

/// The fields by which a header is known, each with its aliases.
pub struct Expected(Vec<Vec<&'static str>>);

impl Expected {
    pub fn of(root: &mut Node) -> Self {
        Self(match root.learn_as_row() {
            Kind::Object(object) => object.fields.iter().map(|field| field.names.clone()).collect(),
            Kind::Variants(variants) => [[variants.tag].into()].into(),
            _ => Vec::new(),
        })
    }

    fn count_named(&self, record: &Record) -> usize {
        let names = |name: &str, field: &&str| {
            alike(name, field) || name.split_once('.').is_some_and(|(outer, _)| alike(outer, field))
        };
        let is_named = |aliases: &&Vec<&str>| record.texts().any(|name| aliases.iter().any(|field| names(name, field)));
        self.0.iter().filter(is_named).count()
    }

    fn is_most(&self, named: usize) -> bool {
        2 * named > self.0.len()
    }
}

/// Better candidates are greater.
#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
struct Score {
    /// A title may name fields too, with spaces between them and other words.
    is_convincing: bool,
    named: usize,
    cells: usize,
}

struct Search<'s> {
    expected: &'s Expected,
    splitters: Vec<Splitter>,
    record: Record,
    best: Option<Header>,
    score: Score,
}

impl Search<'_> {
    /// Returns whether the text is the best so far.
    fn consider(&mut self, text: &str, line: u64) -> bool {
        let w3c = text.strip_prefix(W3C_FIELDS);
        let is_only_delimiter = self.splitters.len() == 1;
        let mut is_best = false;
        for splitter in &mut self.splitters {
            if splitter.split(w3c.unwrap_or(text), &mut self.record).is_err() {
                continue;
            }
            self.record.cells.truncate(splitter.filled);
            let cells = self.record.cells.len();
            let is_quoted = self.record.cells.iter().all(|cell| cell.form == Form::Quoted);
            let is_prose = splitter.delimiter == b' ' && !is_quoted && !is_only_delimiter && w3c.is_none();
            let named = self.expected.count_named(&self.record);
            let score = if self.expected.0.is_empty() {
                let is_convincing = !is_prose && (cells > 1 || is_only_delimiter);
                Score { is_convincing, named: 0, cells: if is_prose { 0 } else { cells } }
            } else {
                // One field among words is a sentence, and no row of names.
                let named = if is_prose && named < 2 { 0 } else { named };
                Score {
                    is_convincing: self.expected.is_most(named) && (!is_prose || named == cells),
                    named,
                    cells: if named == 0 || is_prose { 0 } else { splitter.count },
                }
            };
            if score > self.score {
                let names = self.record.texts().map(String::from).collect();
                let style = match w3c {
                    Some(_) => Style::W3c,
                    None if is_quoted && splitter.count == cells => Style::Quoted,
                    None => Style::Plain,
                };
                self.best = Some(Header { line, delimiter: splitter.delimiter, names, style });
                self.score = score;
                is_best = true;
            }
        }
        is_best
    }
}

pub fn splitters(delimiter: Option<u8>, line_limit: usize) -> Vec<Splitter> {
    let delimiters = delimiter.as_ref().map_or(&DELIMITERS[..], std::slice::from_ref);
    delimiters.iter().map(|&delimiter| Splitter::new(delimiter, (line_limit / 8).max(1 << 17))).collect()
}

/// The delimiter that a spreadsheet's `sep=;` names.
pub fn announced(line: &str) -> Option<u8> {
    match line.trim_matches('"').as_bytes() {
        [b's', b'e', b'p', b'=', delimiter] if *delimiter != b'"' => Some(*delimiter),
        _ => None,
    }
}

pub fn find<R: Read>(lines: &mut Lines<R>, expected: &Expected, delimiter: Option<u8>) -> Result<Found, ReadError> {
    if zeek::begins(lines) {
        return Ok(Found::Zeek);
    }
    let splitters = splitters(delimiter, lines.limit);
    let mut search = Search { expected, splitters, record: Record::default(), best: None, score: Score::default() };
    let mut first_line = None;
    let mut is_garbled = false;
    // The lines since one that left a quote open, since a name may have a line break in it.
    let mut wrapped = None::<(u64, String)>;
    let mut titles = 0;
    while titles <= MOST_TITLES && !search.score.is_convincing && lines.bytes_since_bookmark() < MOST_BYTES {
        let line = match lines.next_line() {
            Some(Ok(line)) => line,
            Some(Err(error)) if search.best.is_none() => return Err(error),
            _ => break,
        };
        if line.text.trim().is_empty() {
            continue;
        }
        titles += 1;
        first_line.get_or_insert(line.number);
        is_garbled |= line.is_garbled;
        if let Some(announced) = announced(&line.text).filter(|_| delimiter.is_none()) {
            search.splitters.retain(|splitter| splitter.delimiter != announced);
            search.splitters.insert(0, Splitter::new(announced, 1 << 17));
            continue;
        }
        let has_odd_quotes = line.text.matches('"').count() % 2 == 1;
        let mut is_best = false;
        if let Some((start, text)) = &mut wrapped {
            text.extend([" ", &line.text]);
            is_best = has_odd_quotes && search.consider(text, *start);
        }
        is_best |= search.consider(&line.text, line.number);
        if has_odd_quotes {
            wrapped = wrapped.is_none().then(|| (line.number, line.text.into_owned()));
        }
        if is_best {
            lines.bookmark();
        }
    }
    lines.rewind();
    search.best.map(Found::Header).ok_or_else(|| {
        let names: Vec<_> = expected.0.iter().map(|aliases| aliases.join(" or ")).collect();
        let (found, advice) = match first_line {
            None => ("the file is empty", String::new()),
            Some(_) if is_garbled => ("no line is a header", format!("; {GARBLED}")),
            Some(_) => ("no line is a header", "; set `columns` if there is none, or else `delimiter`".into()),
        };
        ReadError::new(
            first_line.unwrap_or(1),
            None,
            format!("{found}; expected the columns {}{advice}", names.join(", ")),
        )
    })
}

/// For a file without a header: the delimiter that gives its first row this many cells.
pub fn delimiter_for<R: Read>(lines: &mut Lines<R>, width: usize) -> Result<u8, ReadError> {
    let mut splitters = splitters(None, lines.limit);
    let mut record = Record::default();
    let mut first_line = None;
    lines.bookmark();
    let delimiter = loop {
        if width == 1 {
            break Some(b',');
        }
        let is_far = lines.bytes_since_bookmark() > MOST_BYTES;
        let Some(Ok(line)) = lines.next_line().filter(|_| !is_far) else { break None };
        if line.text.trim().is_empty() {
            continue;
        }
        let first = *first_line.get_or_insert(line.number);
        let fits = |splitter: &mut Splitter| {
            let is_split = splitter.split(&line.text, &mut record).is_ok();
            (is_split && (splitter.filled..=splitter.count).contains(&width)).then_some(splitter.delimiter)
        };
        let delimiter = splitters.iter_mut().find_map(fits);
        if delimiter.is_some() || line.number >= first + MOST_TITLES as u64 {
            break delimiter;
        }
    };
    lines.rewind();
    let cause = || format!("no delimiter splits a row into the {width} cells that `columns` names; set `delimiter`");
    delimiter.map_or_else(|| first_line.map_or(Ok(b','), |line| Err(ReadError::new(line, None, cause()))), Ok)
}
