use std::fmt;
use std::string::{String, ToString};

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

/// What goes wrong inside serde, before the line is known.
#[derive(Debug, thiserror::Error)]
pub enum Fault {
    #[error("{0}")]
    Other(String),
    #[error("{1}")]
    In(usize, String),
    #[error("there is no `{0}`")]
    Missing(&'static str),
    #[error("`{0}` is given twice")]
    Twice(&'static str),
}

impl serde::de::Error for Fault {
    fn custom<T: fmt::Display>(message: T) -> Self {
        Self::Other(message.to_string())
    }

    fn missing_field(field: &'static str) -> Self {
        Self::Missing(field)
    }

    fn duplicate_field(field: &'static str) -> Self {
        Self::Twice(field)
    }
}

/// Text from the file, short and harmless enough for a message.
pub fn quoted(text: &str) -> String {
    let shown: String = text.chars().take(40).collect();
    std::format!("{shown:?}{}", if shown.len() < text.len() { "…" } else { "" })
}
