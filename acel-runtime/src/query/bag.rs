//! A variable that may hold several events, as a view of the match that it is part of.

use core::fmt;

/// How one variable reads its events from a match.
pub trait Variable: Sized + 'static {
    /// The type of the variable's events.
    type Event<'a>;
    #[doc(hidden)]
    type Layout: Layout<Self>;
}

/// How a plan lays a match out. A value is the part of a bag that has not been read yet.
pub trait Layout<V: Variable>: Copy {
    /// What the match is made of, and the events that it refers to.
    type Outline: ?Sized + 'static;
    type Record: 'static;

    /// Takes the first or the last event.
    fn take<'a>(
        &mut self,
        outline: &'a Self::Outline,
        records: &'a [Self::Record],
        is_forward: bool,
    ) -> Option<V::Event<'a>>;
}

type Outline<V> = <<V as Variable>::Layout as Layout<V>>::Outline;
type Record<V> = <<V as Variable>::Layout as Layout<V>>::Record;

/// The events of a variable that may hold several, in order. It is cheap to copy.
pub struct Bag<'a, V: Variable> {
    outline: &'a Outline<V>,
    records: &'a [Record<V>],
    unread: V::Layout,
}

impl<'a, V: Variable> Bag<'a, V> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn of(outline: &'a Outline<V>, records: &'a [Record<V>], unread: V::Layout) -> Self {
        Self { outline, records, unread }
    }

    /// The events, earliest first.
    #[inline]
    pub fn iter(&self) -> BagIter<'a, V> {
        BagIter(*self)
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
pub struct BagIter<'a, V: Variable>(Bag<'a, V>);

impl<V: Variable> Clone for BagIter<'_, V> {
    fn clone(&self) -> Self {
        Self(self.0)
    }
}

impl<'a, V: Variable> Iterator for BagIter<'a, V> {
    type Item = V::Event<'a>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        self.0.unread.take(self.0.outline, self.0.records, true)
    }
}

impl<V: Variable> DoubleEndedIterator for BagIter<'_, V> {
    #[inline]
    fn next_back(&mut self) -> Option<Self::Item> {
        self.0.unread.take(self.0.outline, self.0.records, false)
    }
}
