//! Event types as programs already have them.

#[path = "../common/mod.rs"]
mod common;
#[path = "../common/heap.rs"]
mod heap;

mod borrowed;
mod exposed;
mod firmware;
mod foreign;
mod generic;
mod nested;
