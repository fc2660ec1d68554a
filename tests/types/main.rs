//! Event types as programs already have them.

mod foreign;
