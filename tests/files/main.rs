//! Files as people have them.

mod basics;
#[path = "../common/mod.rs"]
mod common;
