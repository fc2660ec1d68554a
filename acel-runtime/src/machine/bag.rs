//! How a bag reads its events from a machine's match.
//!
//! A bag is a few *pieces*. Each is one event that the match has in its own fields, or a stretch of the
//! queue that a loop took.

use core::ops::Range;

use super::description::RegisterMachine;
use super::queue::{Cell, Cells, Queue};
use crate::memory::Cursor;
use crate::query::bag::{Bag, Layout, Variable};

pub enum Piece<Event> {
    /// `None` if it is of a type that the variable does not hold.
    One(Option<Event>),
    Queued(Stretch),
}

/// The queued events from `first` to `last` that one loop took.
#[derive(Clone, Copy)]
pub struct Stretch {
    pub of_loop: u8,
    pub first: Cursor,
    pub last: Cursor,
    /// Their positions, where the queue does not store them because they are consecutive.
    pub first_position: u64,
    pub last_position: u64,
}

impl Stretch {
    /// Takes the event at one end, with its position if they are consecutive.
    #[inline]
    fn take<'a, Q: RegisterMachine>(
        rest: &mut Option<Self>,
        cells: Cells<'a, Q>,
        is_forward: bool,
    ) -> Option<(u64, &'a Q::Record)> {
        let all = rest.take()?;
        let (cursor, position, shorter) = if is_forward {
            let (first, first_position) = (Q::Queue::after(cells, all.first), all.first_position.wrapping_add(1));
            (all.first, all.first_position, Self { first, first_position, ..all })
        } else {
            let (last, last_position) = (Q::Queue::before(cells, all.last), all.last_position.wrapping_sub(1));
            (all.last, all.last_position, Self { last, last_position, ..all })
        };
        *rest = (all.first != all.last).then_some(shorter);
        Some((position, Q::Queue::get(cells, cursor)?))
    }

    /// Its events, whichever loop took them.
    pub fn records<'a, Q: RegisterMachine>(self, cells: Cells<'a, Q>) -> impl Iterator<Item = (u64, &'a Q::Record)> {
        let mut rest = Some(self);
        core::iter::from_fn(move || Self::take::<Q>(&mut rest, cells, true))
    }
}

/// A variable of a register machine.
pub trait InPieces: Variable {
    type Query: RegisterMachine;

    fn piece(found: &<Self::Query as RegisterMachine>::Found, index: u8) -> Option<Piece<Self::Event<'_>>>;

    /// A queued event, if the loop took it and the variable holds it.
    #[inline]
    fn queued(_: &<Self::Query as RegisterMachine>::Record, _of_loop: u8, _position: u64) -> Option<Self::Event<'_>> {
        None
    }
}

/// What is left of a bag: the stretches that have been begun from either end, and the pieces between them.
#[derive(Clone, Copy)]
pub struct Pieces {
    front: Option<Stretch>,
    first: u8,
    end: u8,
    back: Option<Stretch>,
}

impl Pieces {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn bag<'a, V: InPieces<Layout = Self>>(
        found: &'a <V::Query as RegisterMachine>::Found,
        cells: Cells<'a, V::Query>,
        pieces: Range<u8>,
    ) -> Bag<'a, V> {
        Bag::of(found, cells, Self { front: None, first: pieces.start, end: pieces.end, back: None })
    }
}

impl<V: InPieces> Layout<V> for Pieces {
    type Outline = <V::Query as RegisterMachine>::Found;
    type Record = Cell<V::Query>;

    #[inline]
    fn take<'a>(
        &mut self,
        found: &'a Self::Outline,
        cells: &'a [Self::Record],
        is_forward: bool,
    ) -> Option<V::Event<'a>> {
        let (near, far) =
            if is_forward { (&mut self.front, &mut self.back) } else { (&mut self.back, &mut self.front) };
        loop {
            if let Some(Stretch { of_loop, .. }) = *near {
                let (position, record) = Stretch::take::<V::Query>(near, cells, is_forward)?;
                if let Some(event) = V::queued(record, of_loop, position) {
                    return Some(event);
                }
            } else if self.first < self.end {
                let index = if is_forward { self.first } else { self.end - 1 };
                (self.first, self.end) = (self.first + u8::from(is_forward), self.end - u8::from(!is_forward));
                match V::piece(found, index)? {
                    Piece::One(None) => {}
                    Piece::One(event) => return event,
                    Piece::Queued(stretch) => *near = Some(stretch),
                }
            } else {
                *near = Some(far.take()?);
            }
        }
    }
}
