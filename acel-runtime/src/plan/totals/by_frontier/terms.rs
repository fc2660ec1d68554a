use alloc::vec::Vec;

use crate::plan::totals::weight::{Tally, Weight};

/// Where a set of paths comes from.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Source {
    /// They start after this window did, and before the next.
    Pane(i128),
    /// They continue the paths that a group had when its key's weights were set aside.
    Aside(usize),
}

/// The weight of a set of paths, split by source and sorted by it.
#[derive(Clone)]
pub struct Terms<T>(Vec<(Source, Weight<T>)>);

impl<T> Default for Terms<T> {
    fn default() -> Self {
        Self::EMPTY
    }
}

impl<T> Terms<T> {
    pub const EMPTY: Self = Self(Vec::new());
}

impl<T: Tally> Terms<T> {
    pub fn unit(source: Source) -> Self {
        Self(alloc::vec![(source, Weight::one(T::default()))])
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// An estimate from the oldest term, whose numbers are usually the longest.
    pub fn bytes(&self) -> usize {
        self.0
            .first()
            .map_or(0, |(_, weight)| self.0.capacity() * (size_of::<(Source, Weight<T>)>() + weight.heap_bytes()))
    }

    /// The weight of a source, searching from `from` on.
    #[inline]
    fn entry(&mut self, source: Source, from: &mut usize) -> &mut Weight<T> {
        if self.0.get(*from).is_none_or(|(known, _)| *known != source) {
            *from += self.0[*from..].partition_point(|(known, _)| *known < source);
            if self.0.get(*from).is_none_or(|(known, _)| *known != source) {
                self.0.insert(*from, (source, Weight::default()));
            }
        }
        *from += 1;
        &mut self.0[*from - 1].1
    }

    pub fn add_start(&mut self, pane: i128, weight: &Weight<T>) {
        self.entry(Source::Pane(pane), &mut 0).add(weight);
    }

    /// Adds the paths of `other`, each followed by those of `weight`.
    pub fn add_product(&mut self, other: &Self, weight: &Weight<T>) {
        let mut from = 0;
        for (source, earlier) in &other.0 {
            self.entry(*source, &mut from).add_product(earlier, weight);
        }
    }

    pub fn absorb(&mut self, mut other: Self) {
        if other.len() > self.len() {
            core::mem::swap(self, &mut other);
        }
        let mut from = 0;
        for (source, weight) in &other.0 {
            self.entry(*source, &mut from).add(weight);
        }
    }

    /// Multiplies out the terms that continue weights which were set aside.
    pub fn resolve(&mut self, aside: &[Self]) {
        let panes = self.0.partition_point(|(source, _)| matches!(source, Source::Pane(_)));
        for (source, weight) in self.0.split_off(panes) {
            if let Source::Aside(index) = source {
                self.add_product(&aside[index], &weight);
            }
        }
    }

    pub fn drop_before(&mut self, pane: i128) {
        self.0.drain(..self.0.partition_point(|(source, _)| *source < Source::Pane(pane)));
    }

    /// Whether some of the paths may start in a window or after it.
    pub fn reaches(&self, window: i128) -> bool {
        self.0.last().is_some_and(|(source, _)| *source >= Source::Pane(window))
    }

    pub fn panes(&self) -> impl DoubleEndedIterator<Item = (i128, &Weight<T>)> {
        self.0
            .iter()
            .filter_map(|(source, weight)| if let Source::Pane(pane) = source { Some((*pane, weight)) } else { None })
    }
}
