//! What happens to a matcher that runs for months: hostile keys, bad clocks and panics.

mod keys;
mod time;
