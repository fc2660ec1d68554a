//! A match as the marks that it made, and a variable as a view of them.

use core::fmt;
use core::marker::PhantomData;

use super::window::Window;
use super::{Paths, Stamp, Time};

/// An event that a plan keeps.
#[derive(Clone)]
pub struct Record<Q: Paths> {
    pub at: u64,
    pub time: Time<Q>,
    pub data: Q::Data,
    pub notes: Q::Notes,
}

impl<Q: Paths> Default for Record<Q> {
    fn default() -> Self {
        Self { at: 0, time: Q::Window::NEVER, data: Q::Data::default(), notes: Q::Notes::default() }
    }
}

impl<Q: Paths> Record<Q> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn stamp(&self) -> Stamp<Q> {
        Q::Window::stamp(self.at, self.time)
    }
}

/// One marked event of a match. The label says which variables hold it.
#[derive(Clone, Copy, Default)]
pub struct Step {
    pub slot: u32,
    pub label: u16,
}

pub struct Mark<'a, D> {
    pub at: u64,
    pub label: u16,
    pub data: &'a D,
}

#[derive(Clone, Copy)]
pub struct Path<'a, Q: Paths> {
    pub(crate) records: &'a [Record<Q>],
    /// In the order in which they were found.
    pub(crate) steps: &'a [Step],
}

impl<'a, Q: Paths> Path<'a, Q> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn marks(self) -> usize {
        self.steps.len()
    }

    /// The `index`th mark from the start. It cannot panic, so unused fields cost nothing.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn get(self, index: usize) -> Option<Mark<'a, Q::Data>> {
        let step =
            self.steps.get(if Q::FORWARD { index } else { self.steps.len().wrapping_sub(index).wrapping_sub(1) })?;
        let record = self.records.get(step.slot as usize)?;
        Some(Mark { at: record.at, label: step.label, data: &record.data })
    }

    /// A mark that every match has.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn mark(self, index: usize) -> Mark<'a, Q::Data> {
        crate::attribute::value::present(self.get(index))
    }

    /// Where the aggregate that finishes at `index` began: after the last mark that finished it.
    #[inline]
    pub fn since(self, index: usize, finishes: impl Fn(u16) -> bool) -> usize {
        let finished = (0..index).rfind(|&earlier| self.get(earlier).is_some_and(|mark| finishes(mark.label)));
        finished.map_or(0, |earlier| earlier + 1)
    }
}

/// How one variable reads its events from a path.
pub trait Variable: 'static {
    #[doc(hidden)]
    type Query: Paths;
    /// The type of the variable's events.
    type Event<'a>;

    /// The most events that it holds at one position.
    #[doc(hidden)]
    const WIDTH: usize;

    #[doc(hidden)]
    fn event(path: Path<'_, Self::Query>, index: usize, nth: usize) -> Option<Self::Event<'_>>;
}

/// The events of a variable that may hold several, in order. It is cheap to copy.
pub struct Bag<'a, V: Variable> {
    path: Path<'a, V::Query>,
    variable: PhantomData<V>,
}

impl<'a, V: Variable> Bag<'a, V> {
    #[doc(hidden)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn new(path: Path<'a, V::Query>) -> Self {
        Self { path, variable: PhantomData }
    }

    /// The events, earliest first.
    #[inline]
    pub fn iter(&self) -> BagIter<'a, V> {
        BagIter { path: self.path, places: 0..self.path.marks() * V::WIDTH }
    }

    /// The number of events. It takes time linear in the match.
    pub fn len(&self) -> usize {
        self.iter().count()
    }

    /// Whether there is no event.
    pub fn is_empty(&self) -> bool {
        self.first().is_none()
    }

    /// The earliest event.
    #[inline]
    pub fn first(&self) -> Option<V::Event<'a>> {
        self.iter().next()
    }

    /// The latest event.
    #[inline]
    pub fn last(&self) -> Option<V::Event<'a>> {
        self.iter().next_back()
    }
}

impl<V: Variable> Clone for Bag<'_, V> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<V: Variable> Copy for Bag<'_, V> {}

impl<'a, V: Variable<Event<'a>: fmt::Debug>> fmt::Debug for Bag<'a, V> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_list().entries(self).finish()
    }
}

impl<'a, V: Variable> IntoIterator for Bag<'a, V> {
    type Item = V::Event<'a>;
    type IntoIter = BagIter<'a, V>;

    fn into_iter(self) -> BagIter<'a, V> {
        self.iter()
    }
}

impl<'a, V: Variable> IntoIterator for &Bag<'a, V> {
    type Item = V::Event<'a>;
    type IntoIter = BagIter<'a, V>;

    fn into_iter(self) -> BagIter<'a, V> {
        self.iter()
    }
}

/// Iterates over a [`Bag`].
pub struct BagIter<'a, V: Variable> {
    path: Path<'a, V::Query>,
    places: core::ops::Range<usize>,
}

impl<V: Variable> Clone for BagIter<'_, V> {
    fn clone(&self) -> Self {
        Self { path: self.path, places: self.places.clone() }
    }
}

impl<'a, V: Variable> Iterator for BagIter<'a, V> {
    type Item = V::Event<'a>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        self.places.find_map(|place| V::event(self.path, place / V::WIDTH, place % V::WIDTH))
    }
}

impl<V: Variable> DoubleEndedIterator for BagIter<'_, V> {
    #[inline]
    fn next_back(&mut self) -> Option<Self::Item> {
        self.places.by_ref().rev().find_map(|place| V::event(self.path, place / V::WIDTH, place % V::WIDTH))
    }
}
