//! From the user's bytes to lines, and the record that holds a row.

mod decode;
mod lines;
mod record;
mod scan;

pub use lines::{GARBLED, Line, Lines};
pub use record::{Form, Record, Span};
pub use scan::Word;
