//! Event types as programs already have them.

mod exposed;
mod foreign;
mod generic;
mod nested;
