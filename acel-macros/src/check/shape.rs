//! How many events a variable holds, and which attributes they have: the types of a match.

use std::collections::{BTreeMap, BTreeSet};

use proc_macro2::Span;

use super::{Checker, Item, Node, Relabel, Ty, item};
use crate::syntax::{Mode, Name};

/// The fewest and the most, where 2 stands for any greater number.
#[derive(Clone, Copy, PartialEq)]
pub struct Count(pub usize, pub usize);

impl Count {
    pub const NONE: Self = Self(0, 0);
    pub const ONE: Self = Self(1, 1);

    pub fn plus(self, other: Self) -> Self {
        Self((self.0 + other.0).min(2), (self.1 + other.1).min(2))
    }

    pub fn or(self, other: Self) -> Self {
        Self(self.0.min(other.0), self.1.max(other.1))
    }

    pub fn is_many(self) -> bool {
        self.1 > 1
    }
}

pub struct Shape {
    pub count: Count,
    /// Each attribute's type, and whether it may be NULL.
    pub attributes: BTreeMap<String, (Ty, bool)>,
}

/// A set of variables, or all of them.
#[derive(Clone)]
pub enum Holders<'a> {
    These(BTreeSet<&'a str>),
    All,
}

impl<'a> From<[&'a str; 1]> for Holders<'a> {
    fn from(names: [&'a str; 1]) -> Self {
        Self::These(names.into())
    }
}

impl<'a> Holders<'a> {
    fn has(&self, variable: &str) -> bool {
        if let Self::These(names) = self { names.contains(variable) } else { true }
    }

    /// The variables that held the same events before an operator.
    fn before(&self, relabel: &'a Relabel) -> Self {
        match relabel {
            Relabel::As(variable) if self.has(variable) => Self::All,
            Relabel::KeepVariables(kept) => {
                Self::These(kept.iter().map(String::as_str).filter(|name| self.has(name)).collect())
            }
            _ => self.clone(),
        }
    }

    fn hold(&self, item: &Item) -> bool {
        item.holders.keys().any(|variable| self.has(variable))
    }
}

impl Node {
    /// The distinct events that some variables hold in a match.
    pub(super) fn count<'a>(&'a self, holders: &Holders<'a>) -> Count {
        self.measure(&|node| match node {
            Node::Event(items) => items
                .iter()
                .map(|(_, item)| if holders.hold(item) { Count::ONE } else { Count::NONE })
                .reduce(Count::or),
            Node::Relabel(inner, relabel) => Some(inner.count(&holders.before(relabel))),
            Node::Agg(inner, created, _) if holders.hold(created) => Some(inner.count(holders).plus(Count::ONE)),
            _ => None,
        })
    }

    /// The events that a match spans.
    pub(super) fn length(&self) -> Count {
        self.measure(&|node| match node {
            Node::Event(_) => Some(Count::ONE),
            Node::Next(_) => Some(Count(1, 2)),
            _ => None,
        })
    }

    fn measure<'a>(&'a self, special: &impl Fn(&'a Self) -> Option<Count>) -> Count {
        special(self).unwrap_or_else(|| match self {
            Self::Event(_) => Count::NONE,
            Self::Chain(steps) => steps.iter().fold(Count::NONE, |sum, step| match step.mode {
                Mode::Required => sum.plus(step.node.measure(special)),
                Mode::Optional => sum.plus(step.node.measure(special).or(Count::NONE)),
                Mode::Forbidden => sum,
            }),
            Self::Permute { steps, .. } => steps.iter().fold(Count::NONE, |sum, step| sum.plus(step.measure(special))),
            // Both sides of an `AND` give the same match, but its type does not rest on that.
            Self::Or(parts) | Self::And(parts, _) => {
                parts.iter().map(|part| part.measure(special)).reduce(Count::or).unwrap_or(Count::NONE)
            }
            Self::Repeat(inner, bounds, _) => {
                let once = inner.measure(special);
                let twice = once.plus(once);
                Count(
                    if bounds.least > 1 { twice.0 } else { once.0 },
                    if bounds.most == Some(1) { once.1 } else { twice.1 },
                )
            }
            Self::Relabel(inner, _)
            | Self::Within(inner, _)
            | Self::Lane(inner, _)
            | Self::Filter(inner, ..)
            | Self::Agg(inner, ..)
            | Self::Next(inner) => inner.measure(special),
        })
    }

    /// Whether an event of `early` can come before one of `late`, in the order of a bag.
    pub(super) fn precedes<'a>(&'a self, early: &Holders<'a>, late: &Holders<'a>) -> bool {
        let holds = |node: &'a Self, holders| node.count(holders).1 > 0;
        match self {
            Self::Event(_) => false,
            Self::Chain(steps) => {
                let mut has_early = false;
                steps.iter().filter(|step| step.mode != Mode::Forbidden).any(|step| {
                    let follows = has_early && holds(&step.node, late);
                    has_early |= holds(&step.node, early);
                    follows || step.node.precedes(early, late)
                })
            }
            Self::Permute { steps, .. } => steps.iter().any(|step| {
                let is_followed = steps.iter().any(|other| !std::ptr::eq(other, step) && holds(other, late));
                (holds(step, early) && is_followed) || step.precedes(early, late)
            }),
            Self::Or(parts) | Self::And(parts, _) => parts.iter().any(|part| part.precedes(early, late)),
            Self::Repeat(inner, bounds, _) if bounds.most != Some(1) => holds(inner, early) && holds(inner, late),
            Self::Relabel(inner, relabel) => inner.precedes(&early.before(relabel), &late.before(relabel)),
            Self::Agg(inner, created, _) if late.hold(created) && holds(inner, early) => true,
            Self::Repeat(inner, ..)
            | Self::Within(inner, _)
            | Self::Lane(inner, _)
            | Self::Filter(inner, ..)
            | Self::Agg(inner, ..)
            | Self::Next(inner) => inner.precedes(early, late),
        }
    }
}

impl Checker<'_> {
    pub(super) fn shapes(
        &mut self,
        items: &BTreeSet<Item>,
        count: impl Fn(&str) -> Count,
        span: Span,
    ) -> BTreeMap<String, Shape> {
        let mut shapes = BTreeMap::new();
        for variable in item::variables(items) {
            let names: BTreeSet<&String> = items
                .iter()
                .filter_map(|item| item.holders.get(variable))
                .flat_map(|view| view.attributes.keys())
                .collect();
            let span = self.bound.get(variable).copied().unwrap_or(span);
            let typed =
                |name: &String| (name.clone(), self.attribute(items, variable, &Name { text: name.clone(), span }));
            shapes.insert(
                variable.to_owned(),
                Shape { count: count(variable), attributes: names.into_iter().map(typed).collect() },
            );
        }
        shapes
    }
}
