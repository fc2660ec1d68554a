//! Works out every list of runs that a greedy query can have, and what each event does to it.
//!
//! The runs of a key share one past and one `GAP`. So an event must be taken by all that outlive it, or
//! else leave them all waiting. A query in which some take it and some wait has no scanner.

mod dominance;

use std::collections::BTreeMap;

use dominance::Dominance;

use crate::automaton::{Cond, FINAL, INITIAL, Kinds, Op, Program, State};
use crate::check::Query;
use crate::schema::Kind;
use crate::table::{Arc, Machine, unfold_in_order};

/// A shape's tests and matches are bits of a byte.
pub const MOST_RUNS: usize = 8;
const MOST_TESTS: usize = 6;
const MOST_CELLS: usize = 8192;

pub struct Scanner {
    pub machine: Machine,
    /// The states of each list of runs. A match that waits is in the final one.
    pub shapes: Vec<Vec<State>>,
    pub turns: Vec<Turn>,
    /// For each shape and each class of event, an index into `turns`.
    pub table: Vec<usize>,
    /// The event types that can start, move or end a run.
    pub noticed: Kinds,
}

#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Turn {
    pub next: usize,
    pub runs: Vec<Run>,
    /// The first so many runs are matches that nothing can replace.
    pub settled: usize,
    /// Whether all runs only wait. The other fields then say nothing.
    pub waits: bool,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Run {
    pub state: State,
    /// Its place in the list before, unless it has just started.
    pub source: Option<usize>,
    /// 0 if it only waits.
    pub label: usize,
}

/// The number of a class has the tests' outcomes as its low bits, then the pause, then the type.
struct Class {
    kind: Kind,
    is_paused: bool,
    outcomes: usize,
}

pub fn scanner(query: &Query<'_>, program: &Program) -> Option<Scanner> {
    let clauses = &query.clauses;
    let holds_every_event =
        program.edges.iter().all(|edge| program.actions[edge.action].label != 0 || program.stays(edge));
    if !clauses.consume || clauses.until.is_some() || clauses.window.is_some() || !holds_every_event {
        return None;
    }
    let machine = unfold_in_order(&query.symbols, &without_gap(query, program)?)?;
    let hides_a_step = machine.arcs.iter().any(|arc| arc.label == 0 && !arc.stays());
    if hides_a_step || machine.is_guarded() || machine.tests.len() > MOST_TESTS {
        return None;
    }
    let mut classes = Vec::new();
    for kind in 0..query.symbols.schema.variants.len() {
        for is_paused in [false].into_iter().chain(clauses.pause.map(|_| true)) {
            classes.extend((0..1 << machine.tests.len()).map(|outcomes| Class { kind, is_paused, outcomes }));
        }
    }

    let dominance = Dominance::of(&machine, &classes, clauses.gap.is_some());
    let mut scanner =
        Scanner { machine, shapes: vec![Vec::new()], turns: Vec::new(), table: Vec::new(), noticed: Kinds::new() };
    let (mut shapes, mut turns) = (BTreeMap::from([(Vec::new(), 0)]), BTreeMap::new());
    while let Some(shape) = scanner.shapes.get(scanner.table.len() / classes.len()).cloned() {
        for class in &classes {
            let runs = step(&scanner.machine, &dominance, &shape, class);
            if runs.len() > MOST_RUNS || scanner.table.len() >= MOST_CELLS {
                return None;
            }
            let is_unchanged = all_wait(&shape, &runs);
            let turn = if is_unchanged && !shape.is_empty() {
                Turn { waits: true, ..Turn::default() }
            } else if runs.iter().any(|run| run.state != FINAL && run.label == 0) {
                return None;
            } else {
                let settled = runs.iter().take_while(|run| run.state == FINAL).count();
                let next_shape = runs[settled..].iter().map(|run| run.state).collect();
                Turn { next: number(&mut shapes, &mut scanner.shapes, next_shape), runs, settled, waits: false }
            };
            scanner.noticed.extend((!is_unchanged).then_some(class.kind));
            scanner.table.push(number(&mut turns, &mut scanner.turns, turn));
        }
    }
    Some(scanner)
}

fn all_wait(shape: &[State], runs: &[Run]) -> bool {
    let waiting = shape.iter().enumerate().map(|(place, &state)| Run { state, source: Some(place), label: 0 });
    runs.iter().cloned().eq(waiting)
}

fn number<T: Clone + Ord>(numbers: &mut BTreeMap<T, usize>, all: &mut Vec<T>, one: T) -> usize {
    *numbers.entry(one).or_insert_with_key(|one| {
        all.push(one.clone());
        all.len() - 1
    })
}

/// Every run took its key's last event, so the runtime keeps the `GAP` for them all. `None` if
/// there is another deadline.
fn without_gap(query: &Query<'_>, program: &Program) -> Option<Program> {
    let mut program = program.clone();
    if let Some(gap) = query.clauses.gap.map(|gap| query.symbols.timers[gap].register) {
        for action in &mut program.actions {
            action.ops.retain(|op: &Op| op.written() != Some(gap) && !op.reads().contains(&gap));
            action.keeps.remove(&gap);
        }
    }
    program.deadlines(&query.symbols).is_empty().then_some(program)
}

fn holds(guard: &Cond, outcomes: usize) -> bool {
    match guard {
        Cond::Test(test) => outcomes >> test & 1 != 0,
        Cond::Not(inner) => !holds(inner, outcomes),
        guard => *guard == Cond::TRUE,
    }
}

fn firing<'m>(machine: &'m Machine, from: State, class: &Class) -> impl Iterator<Item = &'m Arc> {
    machine
        .arcs
        .iter()
        .filter(move |arc| arc.from == from && arc.kind == class.kind && holds(&arc.guard, class.outcomes))
}

/// One step of the Pike machine. The first run to accept ends all that come after it.
fn step(machine: &Machine, dominance: &Dominance, shape: &[State], class: &Class) -> Vec<Run> {
    let old = shape.iter().enumerate().map(|(place, &state)| (Some(place), state));
    let (mut runs, mut moves) = (Vec::<Run>::new(), Vec::<&Arc>::new());
    for (source, from) in old.chain((!class.is_paused).then_some((None, INITIAL))) {
        if from == FINAL {
            runs.push(Run { state: FINAL, source, label: 0 });
        }
        for arc in firing(machine, from, class) {
            if !moves.iter().any(|better| dominance.shadows(better, arc)) {
                moves.push(arc);
                runs.push(Run { state: arc.to, source, label: arc.label });
            }
            if arc.to == FINAL {
                return runs;
            }
        }
    }
    runs
}
