//! Numbers and times as files spell them, and what each column has shown of its conventions.

mod columns;
pub mod number;
pub mod time;

pub use columns::{ColumnId, Columns, Habit};
