//! Checks of the traits that a query needs of its attributes. Each returns 0 if it compiles.

use core::hash::Hash;

use super::aggregate::Aggregate;
use super::summable::{Ranged, Summable};
use super::time::Timestamp;

/// `T`, unless the constant `CHECK` has an error.
pub type Checked<T, const CHECK: usize> = <[T; CHECK] as IntoIterator>::Item;

#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be a key",
    note = "`PARTITION BY` needs a number, or a type that is `Hash` and `PartialEq`",
    note = "for a type of another crate, expose a value that you make of it, as in `#[acel(id: u64 = id.to_bits())]` on the struct or variant"
)]
pub trait Hashable {}

#[diagnostic::do_not_recommend]
impl<T: Hash + PartialEq> Hashable for T {}

pub const fn is_key<T: Hashable>() -> usize {
    0
}

pub const fn is_timestamp<T: Timestamp>() -> usize {
    0
}

pub const fn is_comparable<T: PartialEq>() -> usize {
    0
}

pub const fn is_ordered<T: PartialOrd>() -> usize {
    0
}

pub const fn is_summable<T: Summable>() -> usize {
    0
}

pub const fn has_range<T: Ranged>() -> usize {
    0
}

pub const fn is_aggregate<A: Aggregate<T>, T>() -> usize {
    0
}
