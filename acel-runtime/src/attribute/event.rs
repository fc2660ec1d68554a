//! The trait of events.
//!
//! The derive cannot know this crate's name, so it answers through operators of `core`, and the one
//! implementation here asks those.

use core::marker::PhantomData;
use core::ops::{Shl, Shr};

use super::time::{NO_TIME, NoTime};

/// A type that queries can read. `#[derive(Event)]` provides it, and generic code can take it as a
/// bound.
///
/// Its functions are not methods, so they shadow none of the type's own.
#[diagnostic::on_unimplemented(message = "`{Self}` is not an event type", note = "put `#[derive(acel::Event)]` on it")]
pub trait Event {
    /// The type of the `#[acel(time)]` field, or [`NoTime`].
    type Time: Copy + PartialOrd;

    /// The event's timestamp.
    fn time(event: &Self) -> Self::Time;

    /// The name by which a query knows the event's type.
    fn type_name(event: &Self) -> &'static str;
}

/// `asker << &event` is the name of its type, and `asker >> &event` is its stamp.
type Asker = PhantomData<[(); 0xACE1]>;

/// `(timestamp,)`, or `()` where there is none.
pub trait Stamp {
    type Time: Copy + PartialOrd;

    fn time(self) -> Self::Time;
}

impl Stamp for () {
    type Time = NoTime;

    #[inline]
    fn time(self) -> NoTime {
        NO_TIME
    }
}

impl<T: Copy + PartialOrd> Stamp for (T,) {
    type Time = T;

    #[inline]
    fn time(self) -> T {
        self.0
    }
}

#[diagnostic::do_not_recommend]
impl<E, S: Stamp> Event for E
where
    for<'a> Asker: Shl<&'a E, Output = &'static str> + Shr<&'a E, Output = S>,
{
    type Time = S::Time;

    #[inline]
    fn time(event: &E) -> S::Time {
        (Asker::default() >> event).time()
    }

    #[inline]
    fn type_name(event: &E) -> &'static str {
        Asker::default() << event
    }
}
