//! A match as the marks that it made, and a variable as a view of them.

use super::bag::{Bag, Layout, Variable};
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

/// A variable whose events are among the marks of a path.
pub trait OnPath: Variable {
    type Query: Paths;

    /// The most events that it holds at one position.
    const WIDTH: usize;

    fn event(path: Path<'_, Self::Query>, index: usize, nth: usize) -> Option<Self::Event<'_>>;
}

/// The places of a path that a bag has yet to look at. Each mark has `WIDTH` of them.
#[derive(Clone, Copy)]
pub struct Marks {
    first: usize,
    end: usize,
}

impl Marks {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn bag<V: OnPath<Layout = Self>>(path: Path<'_, V::Query>) -> Bag<'_, V> {
        Bag::of(path.steps, path.records, Self { first: 0, end: path.marks() * V::WIDTH })
    }
}

impl<V: OnPath> Layout<V> for Marks {
    type Outline = [Step];
    type Record = Record<V::Query>;

    #[inline]
    fn take<'a>(&mut self, steps: &'a [Step], records: &'a [Self::Record], is_forward: bool) -> Option<V::Event<'a>> {
        let mut places = self.first..self.end;
        let at = |place: usize| V::event(Path { records, steps }, place / V::WIDTH, place % V::WIDTH);
        let event = if is_forward { places.find_map(at) } else { places.by_ref().rev().find_map(at) };
        *self = Self { first: places.start, end: places.end };
        event
    }
}
