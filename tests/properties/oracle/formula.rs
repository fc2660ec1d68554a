//! The matches of a formula, listed by its definition, in the order in which `SELECT GREEDY` prefers them.

use std::collections::{BTreeMap, BTreeSet};

use super::parse::{Formula, Mode, Rounds, Step};
use super::value::{Datum, Item, fold, holds};

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Match {
    /// Indices into the partition.
    pub start: usize,
    pub end: usize,
    pub held: BTreeSet<(String, Item)>,
    /// The first event that a step took.
    first: usize,
    /// The first event that a `NOT` after the end forbids.
    pub blocker: usize,
    /// The last time that a `NOT … FOR` after the end covers.
    pub quiet: Option<u64>,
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
                steps.iter().filter(|step| !step.is_forbidden()).flat_map(|step| step.formula.variables()).collect()
            }
            Self::Or(left, right) | Self::And(left, right) => &left.variables() | &right.variables(),
            Self::As(inner, name) | Self::Agg(inner, name, ..) => &inner.variables() | &[name.clone()].into(),
            Self::Keep(_, kept) => kept.iter().cloned().collect(),
            Self::Repeat(inner, ..)
            | Self::Within(inner, ..)
            | Self::Filter(inner, _)
            | Self::Cut(inner, ..)
            | Self::Next(inner) => inner.variables(),
        }
    }

    pub fn waits(&self) -> bool {
        match self {
            Self::Chain(steps) if steps.len() > 1 => steps[steps.len() - 1].is_forbidden(),
            Self::Chain(steps) => steps[0].formula.waits(),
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
pub struct Substream<'a> {
    pub events: &'a [Item],
    /// The same up to the end of the stream, which a `NOT … FOR` can look at.
    pub all: &'a [Item],
    pub gap: Option<u64>,
}

fn without_repeats<T: Clone + Ord>(mut all: Vec<T>) -> Vec<T> {
    let mut seen = BTreeSet::new();
    all.retain(|one| seen.insert(one.clone()));
    all
}

impl Substream<'_> {
    pub fn matches(&self, formula: &Formula, start: usize, scope: &Scope) -> Vec<Match> {
        without_repeats(self.listed(formula, start, scope))
    }

    fn listed(&self, formula: &Formula, start: usize, scope: &Scope) -> Vec<Match> {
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
                let Some(Datum::Text(kind)) = self.events[start].get("kind") else { unreachable!() };
                let found = Match {
                    start,
                    end: start,
                    held: [(kind.clone(), self.events[start].clone())].into(),
                    first: start,
                    blocker: usize::MAX,
                    quiet: None,
                };
                (name == "_" || *name == kind).then_some(found).into_iter().collect()
            }
            Formula::Chain(steps) => self.chain(steps, start, scope),
            Formula::Or(left, right) => of(left).chain(of(right)).collect(),
            Formula::And(left, right) => {
                let rights = self.matches(right, start, scope);
                let with_twins = |found: Match| {
                    let twins = rights.iter().filter(|twin| twin.value() == found.value());
                    twins.map(|twin| Match { first: found.first.max(twin.first), ..found.clone() }).collect::<Vec<_>>()
                };
                of(left).flat_map(with_twins).collect()
            }
            Formula::Repeat(inner, rounds) => {
                of(inner).flat_map(|first| self.go_on(first, inner, *rounds, 1, scope)).collect()
            }
            Formula::Within(inner, size, in_events) => {
                let (first, last) = (&self.events[start], |found: &Match| &self.events[found.end]);
                let span = |found: &Match| {
                    if *in_events { (last(found).at + 1 - first.at) as u64 } else { last(found).time() - first.time() }
                };
                of(inner).filter(|found| span(found) <= *size).collect()
            }
            Formula::Next(inner) => {
                let first = (start..self.events.len())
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
                found.held.insert((target.clone(), Item { at: self.events[found.end].at, rank: *rank, attributes }));
            }),
        }
    }

    /// The matches of a repetition that begin with so many rounds.
    fn go_on(&self, so_far: Match, body: &Formula, rounds: Rounds, done: usize, scope: &Scope) -> Vec<Match> {
        let longer = if done < rounds.most { self.extend(&so_far, body, rounds.contiguous, scope) } else { Vec::new() };
        let mut all: Vec<_> =
            longer.into_iter().flat_map(|longer| self.go_on(longer, body, rounds, done + 1, scope)).collect();
        if done >= rounds.least {
            all.insert(if rounds.is_lazy { 0 } else { all.len() }, so_far);
        }
        without_repeats(all)
    }

    fn extend(&self, left: &Match, formula: &Formula, contiguous: bool, scope: &Scope) -> Vec<Match> {
        let starts = (left.end + 1..self.events.len())
            .take_while(|&index| index <= left.blocker && (!contiguous || index == left.end + 1))
            .filter(|&index| Some(self.events[index].time()) > left.quiet);
        let is_near = |right: &Match| {
            self.gap.is_none_or(|gap| self.events[right.first].time() - self.events[left.end].time() <= gap)
        };
        let joined =
            |right: Match| Match { start: left.start, first: left.first, held: &left.held | &right.held, ..right };
        starts.flat_map(|index| self.matches(formula, index, scope)).filter(is_near).map(joined).collect()
    }

    fn forbid(&self, left: Match, formula: &Formula, span: Option<u64>, scope: &Scope) -> Match {
        let quiet = span.map(|span| self.events[left.end].time() + span);
        let watched = quiet.map_or(self.events.len(), |quiet| self.all.partition_point(|event| event.time() <= quiet));
        let whole = Substream { events: self.all, ..*self };
        let hit = (left.end + 1..watched).find(|&index| !whole.matches(formula, index, scope).is_empty());
        Match { blocker: left.blocker.min(hit.unwrap_or(usize::MAX)), quiet: left.quiet.max(quiet), ..left }
    }

    fn chain(&self, steps: &[Step], start: usize, scope: &Scope) -> Vec<Match> {
        // `None` has left out every step so far.
        let (mut partial, mut bound) = (vec![None::<Match>], BTreeSet::<String>::new());
        for step in steps {
            let mut next = Vec::new();
            for left in partial {
                let mut scope = scope.clone();
                scope.extend(
                    bound
                        .iter()
                        .map(|name| (name.clone(), left.as_ref().and_then(|left| left.bag(name).pop().cloned()))),
                );
                let taken = match (left.clone(), step.mode) {
                    (None, _) => self.matches(&step.formula, start, &scope),
                    (Some(left), Mode::Forbidden { span }) => vec![self.forbid(left, &step.formula, span, &scope)],
                    (Some(left), _) => self.extend(&left, &step.formula, step.contiguous, &scope),
                };
                let mut choices: Vec<_> = taken.into_iter().map(Some).collect();
                if let Mode::Optional { is_lazy } = step.mode {
                    choices.insert(if is_lazy { 0 } else { choices.len() }, left);
                }
                next.extend(choices);
            }
            partial = without_repeats(next);
            bound.extend(step.formula.variables().into_iter().filter(|_| !step.is_forbidden()));
        }
        partial.into_iter().flatten().collect()
    }
}
