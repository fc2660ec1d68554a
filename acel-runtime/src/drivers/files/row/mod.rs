//! Hands the cells of a row to the user's type, in one pass.

mod cell;
mod entries;
mod layout;
mod nested;
mod null;
mod scalars;
mod template;

use std::boxed::Box;
use std::vec::Vec;

use bumpalo::Bump;

pub use cell::Cell;
pub use entries::{Cells, Row};
pub use layout::{Layout, Named, Rules};
pub use nested::{check_object, unescape_zeek};

use super::value::Columns;

/// What a reader has learnt, and keeps from row to row.
pub struct Memory {
    pub columns: Columns,
    /// What separates the items of a set of Zeek's.
    pub set_separator: char,
    /// For each node that has had JSON objects, by its number.
    objects: Vec<Option<Box<nested::Seen>>>,
}

impl Memory {
    pub fn new() -> Self {
        Self { columns: Columns::new(), set_separator: ',', objects: Vec::new() }
    }
}

pub struct Context<'de> {
    pub memory: &'de mut Memory,
    /// Holds respelt cells until the row is done, since a field may borrow its text.
    pub arena: &'de Bump,
}
