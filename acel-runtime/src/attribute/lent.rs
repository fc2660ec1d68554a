//! Events that borrow, and the copies that are kept of their attributes.
//!
//! Generated code reads such an attribute as a `&str` or a `&[T]`, whether from the event or from a
//! copy, so that comparing and hashing need no copy.

#[cfg(feature = "alloc")]
use alloc::borrow::ToOwned;
use core::borrow::Borrow;

/// An event type, for any lifetime. Most do not use it.
pub trait Lends {
    type Lent<'e>;
}

#[diagnostic::on_unimplemented(
    message = "a matcher cannot keep a copy of `{Self}`",
    note = "a borrowed attribute that is kept needs `ToOwned`, and for text and slices the `alloc` feature of acel; `PROJECT X[…]` leaves it out of a match"
)]
pub trait Keep {
    type Kept: Borrow<Self>;

    fn keep(&self) -> Self::Kept;
}

#[cfg(feature = "alloc")]
#[diagnostic::do_not_recommend]
impl<T: ToOwned + ?Sized> Keep for T {
    type Kept = T::Owned;

    #[inline]
    fn keep(&self) -> T::Owned {
        self.to_owned()
    }
}

#[cfg(not(feature = "alloc"))]
#[diagnostic::do_not_recommend]
impl<T: Clone> Keep for T {
    type Kept = T;

    #[inline]
    fn keep(&self) -> T {
        self.clone()
    }
}

pub type Kept<T> = <T as Keep>::Kept;

#[cfg_attr(not(debug_assertions), inline(always))]
pub fn lend<T: Keep + ?Sized>(kept: &Option<T::Kept>) -> Option<&T> {
    kept.as_ref().map(Borrow::borrow)
}
