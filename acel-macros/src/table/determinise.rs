//! The subset construction on outputs, with a selection strategy folded in.
//!
//! A new state is the set of old states that one output reaches from one start, so each match gets
//! exactly one path. For a strategy the set also has the *rivals*: the states that the same start
//! reaches with other outputs, each with how its footprint compares so far. A run that shares a
//! state with a better rival can never win, and is dropped. Under `SELECT NEXT`, `A ; B+ ; C` thus
//! becomes an automaton that cannot pass a `B` by.
//!
//! The idea is from "A formal framework for complex event recognition" by Grez, Riveros, Ugarte and
//! Vansummeren.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};

use super::machine::{Arc, Machine};
use crate::automaton::{Cond, FINAL, INITIAL, Program, Registers, State, same_label};
use crate::check::Symbols;
use crate::schema::Kind;
use crate::syntax::Strategy;

/// The most tests on one event type in one state. Each doubles the cases.
const MOST_TESTS: usize = 8;
/// The most arcs to look at, over all states and cases.
const MOST_WORK: usize = 60_000;

/// How a run's footprint compares with that of its set.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Standing {
    Worse,
    Tied,
    /// It has the set's own output.
    Own,
    Better,
}

type Set = BTreeMap<State, Standing>;

/// An arc that a member of a set takes.
struct Taken<'m> {
    arc: &'m Arc,
    standing: Standing,
}

/// Where a set goes with one output. No set means a match.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Successor {
    label: usize,
    set: Option<Set>,
    is_read: bool,
}

/// `FIRST` only chooses among the matches of each start here. The machine has no deferred guards.
pub fn determinise(symbols: &Symbols<'_>, program: &Program, machine: &Machine, strategy: Strategy) -> Option<Machine> {
    if let Some(greedy) = take_at_once(symbols, program, machine, strategy) {
        return Some(greedy);
    }
    let folder = Folder { program, strategy, classes: classes(symbols, program, machine)? };
    let leaving = machine.leaving();
    let mut result = Machine { states: 2, arcs: Vec::new(), ..machine.clone() };
    let mut numbers = BTreeMap::<Set, State>::new();
    let mut pending = vec![(INITIAL, Set::from([(INITIAL, Standing::Own)]))];
    let mut work = 0;
    while let Some((from, set)) = pending.pop() {
        for kind in 0..symbols.schema.variants.len() {
            let arcs = |(&state, &standing): (&State, &Standing)| {
                leaving[state].iter().filter(move |arc| arc.kind == kind).map(move |arc| Taken { arc, standing })
            };
            let arcs: Vec<Taken<'_>> = set.iter().flat_map(arcs).collect();
            let tests =
                Vec::from_iter(arcs.iter().filter_map(|taken| test_of(&taken.arc.guard)).collect::<BTreeSet<_>>());
            work += arcs.len() << tests.len().min(MOST_TESTS);
            if tests.len() > MOST_TESTS || work > MOST_WORK {
                return None;
            }
            for (Successor { label, set, is_read }, cases) in folder.cases(&arcs, &tests, kind) {
                let to = set.map_or(FINAL, |set| {
                    *numbers.entry(set).or_insert_with_key(|set| {
                        pending.push((result.states, set.clone()));
                        result.states += 1;
                        result.states - 1
                    })
                });
                let guard = formula(&tests, &cases);
                result.arcs.push(Arc {
                    from,
                    to,
                    kind,
                    guard,
                    deferred: Vec::new(),
                    label,
                    keeps: Registers::new(),
                    is_read,
                });
            }
        }
    }
    result.minimise();
    Some(result)
}

/// In a plain chain the best run takes each step as soon as it can. The construction would find that
/// too, after trying every set of rivals.
fn take_at_once(symbols: &Symbols<'_>, program: &Program, machine: &Machine, strategy: Strategy) -> Option<Machine> {
    let is_plain = |arcs: &Vec<&Arc>| {
        let (stays, moves): (Vec<&Arc>, Vec<&Arc>) = arcs.iter().partition(|arc| arc.stays());
        let kinds: BTreeSet<Kind> = moves.iter().map(|arc| arc.kind).collect();
        let waits = stays.iter().filter(|arc| arc.guard == Cond::TRUE).count() == symbols.schema.variants.len();
        let is_line = kinds.len() == moves.len() && moves.iter().all(|arc| arc.to == moves[0].to && arc.to != arc.from);
        is_line && (waits || arcs.iter().all(|arc| arc.from == INITIAL))
    };
    let leaving = machine.leaving();
    let applies =
        matches!(strategy, Strategy::Next | Strategy::First) && !program.is_ambiguous && machine.holds_all(program);
    if !applies || !leaving.iter().all(is_plain) {
        return None;
    }
    let mut greedy = machine.clone();
    for stay in greedy.arcs.iter_mut().filter(|arc| arc.stays()) {
        let step = leaving[stay.from].iter().find(|arc| arc.kind == stay.kind && !arc.stays());
        if let Some(step) = step.filter(|step| step.to != FINAL || strategy == Strategy::Next) {
            stay.guard = step.guard.clone().negated();
        }
    }
    greedy.arcs.retain(|arc| arc.guard != Cond::FALSE);
    Some(greedy)
}

/// For each event type and label, the first label that writes the same. `None` if that can depend
/// on the event's values.
fn classes(symbols: &Symbols<'_>, program: &Program, machine: &Machine) -> Option<BTreeMap<(Kind, usize), usize>> {
    let used: BTreeSet<(Kind, usize)> = machine.arcs.iter().map(|arc| (arc.kind, arc.label)).collect();
    let mut classes = BTreeMap::new();
    for &(kind, label) in &used {
        let mut class = label;
        for &(_, earlier) in used.range((kind, 0)..(kind, label)).filter(|_| program.is_ambiguous) {
            match same_label(symbols, &program.labels[earlier], &program.labels[label]) {
                Cond::Const(true) => class = class.min(earlier),
                Cond::Const(false) => {}
                _ => return None,
            }
        }
        classes.insert((kind, label), class);
    }
    Some(classes)
}

fn test_of(guard: &Cond) -> Option<usize> {
    match guard {
        Cond::Test(test) => Some(*test),
        Cond::Not(inner) => test_of(inner),
        _ => None,
    }
}

/// A case has a bit for each of `tests`, which says whether it holds.
fn holds(guard: &Cond, tests: &[usize], case: usize) -> bool {
    match guard {
        Cond::Test(test) => tests.binary_search(test).is_ok_and(|bit| case >> bit & 1 != 0),
        Cond::Not(inner) => !holds(inner, tests, case),
        guard => *guard == Cond::TRUE,
    }
}

/// A formula that holds in just the cases that are set, as a decision on the last test.
fn formula(tests: &[usize], cases: &[bool]) -> Cond {
    let Some((&test, others)) = tests.split_last() else { return Cond::Const(cases[0]) };
    let (failing, passing) = cases.split_at(cases.len() / 2);
    if failing == passing {
        return formula(others, failing);
    }
    let passed = Cond::all([Cond::Test(test), formula(others, passing)]);
    Cond::any([passed, Cond::all([Cond::Test(test).negated(), formula(others, failing)])])
}

struct Folder<'a> {
    program: &'a Program,
    strategy: Strategy,
    classes: BTreeMap<(Kind, usize), usize>,
}

impl Folder<'_> {
    /// Each successor, with the cases in which it is one.
    fn cases(&self, arcs: &[Taken<'_>], tests: &[usize], kind: Kind) -> BTreeMap<Successor, Vec<bool>> {
        let mut cases = BTreeMap::new();
        for case in 0..1 << tests.len() {
            let taken: Vec<&Taken<'_>> = arcs.iter().filter(|taken| holds(&taken.arc.guard, tests, case)).collect();
            for successor in self.successors(&taken, kind) {
                cases.entry(successor).or_insert_with(|| vec![false; 1 << tests.len()])[case] = true;
            }
        }
        cases
    }

    fn successors(&self, taken: &[&Taken<'_>], kind: Kind) -> Vec<Successor> {
        let class = |taken: &Taken<'_>| self.classes[&(kind, taken.arc.label)];
        let (accepting, continuing): (Vec<&Taken<'_>>, Vec<&Taken<'_>>) =
            taken.iter().partition(|taken| taken.arc.to == FINAL);
        let own = |arcs: &[&Taken<'_>]| -> BTreeSet<usize> {
            arcs.iter().filter(|taken| taken.standing == Standing::Own).map(|taken| class(taken)).collect()
        };

        let mut successors = Vec::new();
        if accepting.iter().all(|taken| taken.standing != Standing::Better) {
            successors.extend(own(&accepting).into_iter().map(|label| Successor { label, set: None, is_read: false }));
        }
        if self.strategy == Strategy::Next && !accepting.is_empty() {
            return successors;
        }
        for label in own(&continuing) {
            let (mut set, mut is_read) = (Set::new(), false);
            for taken in &continuing {
                if let Some(standing) = self.standing(taken, class(taken), label) {
                    set.entry(taken.arc.to).and_modify(|known| *known = standing.max(*known)).or_insert(standing);
                    is_read |= taken.arc.is_read;
                }
            }
            if set.values().any(|standing| *standing == Standing::Own) {
                successors.push(Successor { label, set: Some(set), is_read });
            }
        }
        successors
    }

    /// The standing of a run in the set that writes `label`, if it still matters there.
    fn standing(&self, taken: &Taken<'_>, class: usize, label: usize) -> Option<Standing> {
        let is_held = |label: usize| !self.program.labels[label].holds.is_empty();
        // A start is in every footprint, whether it is held or not.
        let held = if taken.arc.from == INITIAL { Ordering::Equal } else { is_held(class).cmp(&is_held(label)) };
        let standing = match (taken.standing, held) {
            (Standing::Own, _) if class == label => Standing::Own,
            _ if self.strategy == Strategy::All => return None,
            (_, Ordering::Less) if self.strategy == Strategy::Max => return None,
            (Standing::Own | Standing::Tied, Ordering::Equal) => Standing::Tied,
            (Standing::Own | Standing::Tied, Ordering::Greater) => Standing::Better,
            (Standing::Own | Standing::Tied, Ordering::Less) => Standing::Worse,
            (standing, _) => standing,
        };
        // Only under `NEXT` can a worse rival matter, by ending first.
        (standing != Standing::Worse || self.strategy == Strategy::Next).then_some(standing)
    }
}
