//! Tokens to a syntax tree that is faithful to the text.

mod aggregate;
mod ast;
mod clauses;
mod cursor;
mod depth;
mod expression;
mod formula;
mod header;
mod narrow;
mod rules;
mod size;
mod text;
mod written;

pub use aggregate::running;
pub use ast::*;
pub use depth::shallow;
pub use header::{parse, request, split};
pub use rules::{Rule, rules};
pub use text::{canonical, readable, type_name};
