use std::string::String;
use std::sync::Arc;
use std::vec::Vec;

/// How a cell was written.
#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    Bare,
    /// The text is what stood between the quotes.
    Quoted,
    /// Text that is never a word for NULL, since its format has a NULL of its own.
    Literal,
    /// That NULL.
    Null,
    /// The text of a JSON value.
    Json,
    /// The same, known to be a string without escapes.
    JsonString,
    /// Text with the escapes of Zeek, which may be a set.
    Zeek,
    /// It has bytes that are not text, which is an error if the cell is needed.
    Garbled,
}

/// Where a cell lies in the text of its row.
#[derive(Clone, Copy)]
pub struct Span {
    pub start: usize,
    pub end: usize,
    pub form: Form,
}

impl Span {
    /// The span of a slice of `whole`.
    #[inline]
    pub fn of(part: &str, whole: &str, form: Form) -> Self {
        let start = part.as_ptr().addr() - whole.as_ptr().addr();
        Self { start, end: start + part.len(), form }
    }

    #[inline]
    pub fn text<'t>(&self, whole: &'t str) -> &'t str {
        &whole[self.start..self.end]
    }
}

/// One row. A reader fills the same record again and again.
#[derive(Clone, Default)]
pub struct Record {
    pub line: u64,
    pub text: String,
    /// Only a table has cells and a header. A JSON object is split as it is read.
    pub cells: Vec<Span>,
    pub header: Option<Arc<[String]>>,
    /// Whether the text began in the middle of its line.
    pub is_inset: bool,
}

impl Record {
    pub fn clear(&mut self) {
        self.text.clear();
        self.cells.clear();
    }

    pub fn texts(&self) -> impl Iterator<Item = &str> + Clone {
        self.cells.iter().map(|cell| cell.text(&self.text))
    }

    pub fn heap_bytes(&self) -> usize {
        self.text.len() + size_of_val(&self.cells[..])
    }
}
