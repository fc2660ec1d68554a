use std::boxed::Box;
use std::string::{String, ToString};
use std::{fmt, format};

/// The most characters that a message shows of a column's name.
const LONGEST_NAME: usize = 120;

/// A line that could not be read. `Display` gives the line, the column and the cause.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ReadError {
    line: u64,
    column: Option<String>,
    cause: String,
}

impl ReadError {
    pub(super) fn new(line: u64, column: Option<String>, cause: impl ToString) -> Self {
        Self { line, column, cause: cause.to_string() }
    }

    /// The line, counted from 1.
    pub fn line(&self) -> u64 {
        self.line
    }

    /// The column's header or key, or its number, if one column is at fault.
    pub fn column(&self) -> Option<&str> {
        self.column.as_deref()
    }

    /// What is wrong.
    pub fn cause(&self) -> &str {
        &self.cause
    }
}

impl fmt::Display for ReadError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "line {}", self.line)?;
        if let Some(column) = &self.column {
            write!(formatter, ", column {column}")?;
        }
        write!(formatter, ": {}", self.cause)
    }
}

impl std::error::Error for ReadError {}

/// What goes wrong inside serde, before the line is known. It is boxed to keep results small.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{}", .0.cause)]
pub struct Fault(Box<Blame>);

#[derive(Clone, Debug)]
struct Blame {
    column: Option<String>,
    cause: String,
    /// Whether the cause says all there is to say of the cell.
    is_complete: bool,
}

impl Fault {
    #[cold]
    pub fn new(cause: impl Into<String>) -> Self {
        Self(Box::new(Blame { column: None, cause: cause.into(), is_complete: true }))
    }

    /// Names the column, or the object around the one that is named already.
    #[cold]
    pub fn within(mut self, name: &str) -> Self {
        let name = shortened(name, LONGEST_NAME);
        self.0.column = Some(match self.0.column {
            Some(inner) => format!("{name}.{inner}"),
            None => name,
        });
        self.0.is_complete = true;
        self
    }

    /// Quotes the cell, unless the message of the user's type does.
    #[cold]
    pub fn about(mut self, cell: &str) -> Self {
        if !self.0.is_complete && (cell.is_empty() || !self.0.cause.contains(cell)) {
            self.0.cause = format!("{} cannot be read: {}", quoted(cell), self.0.cause);
        }
        self
    }

    #[cold]
    pub fn on_line(self, line: u64) -> ReadError {
        ReadError::new(line, self.0.column.as_deref().map(backticked), self.0.cause)
    }
}

impl serde::de::Error for Fault {
    /// The message may hold the whole cell, so it is cut short and disarmed.
    fn custom<T: fmt::Display>(message: T) -> Self {
        let mut cause = String::new();
        for character in shortened(&message.to_string(), 400).chars() {
            if character.is_control() { cause.extend(character.escape_debug()) } else { cause.push(character) }
        }
        Self(Box::new(Blame { column: None, cause, is_complete: false }))
    }

    fn missing_field(field: &'static str) -> Self {
        Self::new(format!("there is no `{field}`"))
    }

    fn duplicate_field(field: &'static str) -> Self {
        Self::new(format!("`{field}` is given twice"))
    }
}

/// A message of serde_json's, without the position that it appends.
pub fn json_cause(error: &serde_json::Error) -> Fault {
    let message = error.to_string();
    let position = format!(" at line {} column {}", error.line(), error.column());
    serde::de::Error::custom(message.strip_suffix(&position).unwrap_or(&message))
}

/// Keeps both ends, since serde says last what it expected.
fn shortened(text: &str, most_characters: usize) -> String {
    // Every row may be blamed on one long header, so its middle is never read.
    if text.chars().nth(most_characters).is_none() {
        return text.into();
    }
    let kept = most_characters / 2;
    let end = text.char_indices().rev().take(kept).last().map_or("", |(start, _)| &text[start..]);
    text.chars().take(kept).chain(['…']).chain(end.chars()).collect()
}

/// Text from the file, short and harmless enough for a message.
pub fn quoted(text: &str) -> String {
    let shown: String = text.chars().take(60).collect();
    format!("{shown:?}{}", if shown.len() < text.len() { "…" } else { "" })
}

/// The same for the name of a column.
pub fn backticked(name: &str) -> String {
    format!("`{}`", shortened(name, LONGEST_NAME).escape_debug())
}
