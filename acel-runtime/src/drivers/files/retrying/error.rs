use std::fmt;
use std::string::{String, ToString};

pub use super::ReadError;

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
