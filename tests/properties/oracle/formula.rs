//! The matches of a formula, listed by its definition.

use std::collections::{BTreeMap, BTreeSet};

use super::parse::Formula;
use super::value::{Datum, Item, fold, holds};

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Match {
    /// Indices into the partition.
    pub start: usize,
    pub end: usize,
    pub held: BTreeSet<(String, Item)>,
    /// The first event that a `NOT` after the end forbids.
    pub blocker: usize,
}

pub type Scope = BTreeMap<String, Option<Item>>;

impl Match {
    pub fn bag(&self, variable: &str) -> Vec<&Item> {
        self.held.iter().filter(|(name, _)| name == variable).map(|(_, item)| item).collect()
    }

    /// What makes two matches equal.
    pub fn value(&self) -> impl Ord + use<> {
        let mut held: Vec<_> =
            self.held.iter().map(|(name, item)| (name.clone(), item.at, item.attributes.clone())).collect();
        held.sort();
        (self.start, self.end, held)
    }
}

impl Formula {
    pub fn variables(&self) -> BTreeSet<String> {
        match self {
            Self::Type(name) if name == "_" => ["A", "B", "C", "D"].map(String::from).into(),
            Self::Type(name) => [name.clone()].into(),
            Self::Chain(steps) => {
                steps.iter().filter(|step| step.1 != '!').flat_map(|step| step.2.variables()).collect()
            }
            Self::Or(left, right) | Self::And(left, right) => &left.variables() | &right.variables(),
            Self::As(inner, name) | Self::Agg(inner, name, ..) => &inner.variables() | &[name.clone()].into(),
            Self::Keep(_, kept) => kept.iter().cloned().collect(),
            Self::Repeat(inner, ..) | Self::Filter(inner, _) | Self::Cut(inner, ..) | Self::Next(inner) => {
                inner.variables()
            }
        }
    }

    pub fn waits(&self) -> bool {
        match self {
            Self::Chain(steps) if steps.len() > 1 => steps[steps.len() - 1].1 == '!',
            Self::Chain(steps) => steps[0].2.waits(),
            Self::As(inner, _)
            | Self::Agg(inner, ..)
            | Self::Keep(inner, _)
            | Self::Filter(inner, _)
            | Self::Cut(inner, ..) => inner.waits(),
            _ => false,
        }
    }
}

/// The events of a partition, up to the end of one start's window.
pub struct Substream<'a>(pub &'a [Item]);

impl Substream<'_> {
    pub fn matches(&self, formula: &Formula, start: usize, scope: &Scope) -> BTreeSet<Match> {
        let of = |formula| self.matches(formula, start, scope).into_iter();
        let change = |inner, change: &dyn Fn(&mut Match)| {
            let changed = |mut found: Match| {
                change(&mut found);
                found
            };
            of(inner).map(changed).collect()
        };
        match formula {
            Formula::Type(name) => {
                let Some(Datum::Text(kind)) = self.0[start].get("kind") else { unreachable!() };
                let found = Match {
                    start,
                    end: start,
                    held: [(kind.clone(), self.0[start].clone())].into(),
                    blocker: usize::MAX,
                };
                (name == "_" || *name == kind).then_some(found).into_iter().collect()
            }
            Formula::Chain(steps) => self.chain(steps, start, scope),
            Formula::Or(left, right) => of(left).chain(of(right)).collect(),
            Formula::And(left, right) => {
                let values: BTreeSet<_> = of(right).map(|found| found.value()).collect();
                of(left).filter(|found| values.contains(&found.value())).collect()
            }
            Formula::Repeat(inner, contiguous, least, most) => {
                let (mut all, mut round, mut rounds) = (BTreeSet::new(), of(inner).collect::<BTreeSet<_>>(), 1);
                while !round.is_empty() && rounds <= *most {
                    all.extend(round.iter().filter(|_| rounds >= *least).cloned());
                    round = round.iter().flat_map(|left| self.extend(left, inner, *contiguous, scope)).collect();
                    rounds += 1;
                }
                all
            }
            Formula::Next(inner) => {
                let first = (start..self.0.len())
                    .map(|index| self.matches(inner, index, scope))
                    .find(|found| !found.is_empty());
                first.into_iter().flatten().map(|found| Match { start, ..found }).collect()
            }
            Formula::Filter(inner, condition) => {
                of(inner).filter(|found| holds(condition, found, &inner.variables(), scope)).collect()
            }
            Formula::Keep(inner, kept) => change(inner, &|found| found.held.retain(|(name, _)| kept.contains(name))),
            Formula::Cut(inner, variable, kept) => change(inner, &|found| {
                let cut = |(name, mut item): (String, Item)| {
                    item.attributes
                        .retain(|attribute, _| name != *variable || kept.contains(&attribute.replace("kind", "type")));
                    (name, item)
                };
                found.held = std::mem::take(&mut found.held).into_iter().map(cut).collect();
            }),
            Formula::As(inner, variable) => change(inner, &|found| {
                let mut merged = BTreeMap::<_, BTreeMap<_, _>>::new();
                found.held.iter().for_each(|(_, item)| {
                    merged.entry((item.at, item.rank)).or_default().extend(item.attributes.clone())
                });
                found.held.retain(|(name, _)| name != variable);
                found.held.extend(
                    merged
                        .into_iter()
                        .map(|((at, rank), attributes)| (variable.clone(), Item { at, rank, attributes })),
                );
            }),
            Formula::Agg(inner, target, calls, rank) => change(inner, &|found| {
                let attributes = calls
                    .iter()
                    .filter_map(|call| Some((call.name.clone(), fold(call, &found.bag(&call.variable))?)))
                    .collect();
                found.held.insert((target.clone(), Item { at: self.0[found.end].at, rank: *rank, attributes }));
            }),
        }
    }

    fn extend(&self, left: &Match, formula: &Formula, contiguous: bool, scope: &Scope) -> Vec<Match> {
        let starts = (left.end + 1..self.0.len())
            .take_while(|&index| index <= left.blocker && (!contiguous || index == left.end + 1));
        let joined = |right: Match| Match { start: left.start, held: &left.held | &right.held, ..right };
        starts.flat_map(|index| self.matches(formula, index, scope)).map(joined).collect()
    }

    fn chain(&self, steps: &[(bool, char, Formula)], start: usize, scope: &Scope) -> BTreeSet<Match> {
        // `None` has left out every step so far.
        let (mut partial, mut bound) = (BTreeSet::from([None::<Match>]), BTreeSet::<String>::new());
        for (contiguous, mode, step) in steps {
            let mut next = if *mode == '?' { partial.clone() } else { BTreeSet::new() };
            for left in partial {
                let mut scope = scope.clone();
                scope.extend(
                    bound
                        .iter()
                        .map(|name| (name.clone(), left.as_ref().and_then(|left| left.bag(name).pop().cloned()))),
                );
                match left {
                    None => next.extend(self.matches(step, start, &scope).into_iter().map(Some)),
                    Some(left) if *mode == '!' => {
                        let hit =
                            (left.end + 1..self.0.len()).find(|&index| !self.matches(step, index, &scope).is_empty());
                        next.insert(Some(Match { blocker: left.blocker.min(hit.unwrap_or(usize::MAX)), ..left }));
                    }
                    Some(left) => next.extend(self.extend(&left, step, *contiguous, &scope).into_iter().map(Some)),
                }
            }
            partial = next;
            bound.extend(step.variables().into_iter().filter(|_| *mode != '!'));
        }
        partial.into_iter().flatten().collect()
    }
}
