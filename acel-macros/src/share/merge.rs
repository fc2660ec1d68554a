//! Runs several rules on one table, in which parts of the same [name](super::sketch) are one.
//!
//! ```text
//! A ; B ; C      start ─A→ 0 ─B→ 1 ─C→ the first rule's match
//! A ; B ; D                       └─D→ the second's
//! A ; E                    └─E→ the third's
//! ```
//!
//! They then have one table of keys and one log, or one row of counts. Every move has labels of its
//! own, and each rule's program is renumbered to read those, so their variables may differ freely.

use std::collections::BTreeSet;

use super::sketch::{Name, Names, Sketch, sketch};
use super::spelling;
use crate::Compiled;
use crate::automaton::{Cond, Label, Program, Registers};
use crate::plan::{Plan, Trellis};
use crate::table::{MOST_BITS, Move, MoveId, State, StateId, Table};

pub struct Merged {
    /// Its guards are each in the terms of the rule that owns them.
    pub plan: Plan,
    pub seats: Vec<Seat>,
    /// For each move and each state, the seat that evaluates its guard.
    pub move_owners: Vec<usize>,
    pub state_owners: Vec<usize>,
    /// The starting moves of each lane.
    pub lanes: Vec<Vec<MoveId>>,
    /// The states that are no sinks. They come first.
    pub working: usize,
    pub has_own_windows: bool,
}

/// A rule, as a part of a merged plan.
pub struct Seat {
    /// Its own, with the merged table's labels.
    pub program: Program,
    pub plan: Plan,
    /// Its moves and states in the merged table.
    pub moves: Vec<MoveId>,
    pub states: Vec<StateId>,
    pub lane: Option<usize>,
    pub sink: Option<StateId>,
}

/// Rules that are to be merged.
#[derive(Default)]
struct Group<'a> {
    rules: Vec<usize>,
    sketches: Vec<Sketch<'a>>,
    /// The names of all their parts, and the bits that those take.
    parts: BTreeSet<Name>,
    bits: usize,
}

impl<'a> Group<'a> {
    fn added_bits(&self, sketch: &Sketch<'_>) -> usize {
        let is_new = |name: &Name| !self.parts.contains(name);
        let states = sketch.states.iter().zip(&sketch.table.states);
        sketch.moves.iter().filter(|name| is_new(name)).count()
            + states.filter(|(name, state)| state.has_stay_bit && is_new(name)).count()
    }

    /// Each event pays a little for all that is merged, so only what has work in common is.
    fn gains_by(&self, sketch: &Sketch<'_>) -> bool {
        let has = |name: &Name| self.parts.contains(name);
        match sketch.lane {
            None => self.sketches.iter().any(|other| !other.first_kinds.is_disjoint(&sketch.first_kinds)),
            Some(lane) if has(&lane) => sketch.states.is_empty() || sketch.states.iter().any(has),
            Some(_) => {
                let repeats =
                    |state: StateId| sketch.table.leaving(Some(state)).any(|(_, step)| step.to == Some(state));
                let shares_a_loop = sketch.states.iter().enumerate().any(|(state, name)| has(name) && repeats(state));
                shares_a_loop || sketch.sink.as_ref().is_some_and(has)
            }
        }
    }

    fn takes(&self, sketch: &Sketch<'_>) -> bool {
        self.sketches[0].family == sketch.family
            && self.rules.len() < MOST_BITS
            && self.bits + self.added_bits(sketch) <= MOST_BITS
            && self.gains_by(sketch)
    }

    fn add(&mut self, rule: usize, sketch: Sketch<'a>) {
        self.bits += self.added_bits(&sketch);
        self.parts.extend(sketch.states.iter().chain(&sketch.moves).chain(&sketch.lane).chain(&sketch.sink));
        self.rules.push(rule);
        self.sketches.push(sketch);
    }
}

/// The rules of each member, and their plan if they are several.
pub fn merge_all(rules: &[Compiled<'_>]) -> Vec<(Vec<usize>, Option<Merged>)> {
    let (mut names, mut groups, mut members) = (Names::default(), Vec::<Group<'_>>::new(), Vec::new());
    for (index, rule) in rules.iter().enumerate() {
        let Some(sketch) = sketch(rule, &mut names) else {
            members.push((vec![index], None));
            continue;
        };
        let place = groups.iter().position(|group| group.takes(&sketch)).unwrap_or_else(|| {
            groups.push(Group::default());
            groups.len() - 1
        });
        groups[place].add(index, sketch);
    }
    members
        .extend(groups.iter().map(|group| (group.rules.clone(), (group.rules.len() > 1).then(|| merge(rules, group)))));
    members.sort_by_key(|(rules, _)| rules[0]);
    members
}

/// The place of a name, which is added if it is new. It tells whether it was.
fn place_of(names: &mut Vec<Name>, name: Name) -> (usize, bool) {
    let known = names.iter().position(|&other| other == name);
    names.extend(known.is_none().then_some(name));
    (known.unwrap_or(names.len() - 1), known.is_none())
}

/// The merged table as it grows.
struct Builder {
    table: Table,
    states: Vec<Name>,
    moves: Vec<Name>,
    lanes: Vec<Name>,
    move_owners: Vec<usize>,
    state_owners: Vec<usize>,
    labels: usize,
}

impl Builder {
    fn state(&mut self, name: Name, state: State, seat: usize) -> StateId {
        let (id, is_new) = place_of(&mut self.states, name);
        if is_new {
            self.table.states.push(state);
            self.state_owners.push(seat);
        }
        id
    }

    fn step(&mut self, name: Name, mut step: Move, seat: usize) -> MoveId {
        let (id, is_new) = place_of(&mut self.moves, name);
        if is_new {
            for label in step.labels.values_mut() {
                *label = self.labels;
                self.labels += 1;
            }
            self.table.moves.push(step);
            self.move_owners.push(seat);
        }
        id
    }
}

fn merge(rules: &[Compiled<'_>], group: &Group<'_>) -> Merged {
    let mut builder = Builder {
        table: Table::default(),
        states: Vec::new(),
        moves: Vec::new(),
        lanes: Vec::new(),
        move_owners: Vec::new(),
        state_owners: Vec::new(),
        labels: 1,
    };
    let mut states = Vec::new();
    for (seat, sketch) in group.sketches.iter().enumerate() {
        let own = sketch.states.iter().zip(&sketch.table.states);
        states.push(own.map(|(&name, state)| builder.state(name, state.clone(), seat)).collect::<Vec<_>>());
    }
    let working = builder.states.len();
    let kinds = 0..rules[group.rules[0]].query.symbols.schema.variants.len();
    let stays = kinds.map(|kind| (kind, Cond::TRUE)).collect();
    let waiting = State { stays, has_stay_bit: false, doubts: Default::default(), keeps: Registers::new() };

    let mut seats = Vec::new();
    for (seat, (sketch, states)) in group.sketches.iter().zip(states).enumerate() {
        let sink = sketch.sink.map(|name| builder.state(name, waiting.clone(), seat));
        let lane = sketch.lane.map(|name| place_of(&mut builder.lanes, name).0);
        let place = |(&name, step): (&Name, &Move)| {
            let (from, to) = (step.from.map(|from| states[from]), step.to.map(|to| states[to]).or(sink));
            builder.step(name, Move { from, to, ..step.clone() }, seat)
        };
        let moves: Vec<MoveId> = sketch.moves.iter().zip(&sketch.table.moves).map(place).collect();
        let (program, plan) = relabelled(&rules[group.rules[seat]], sketch.table, &moves, &builder.table);
        seats.push(Seat { program, plan, moves, states, lane, sink });
    }

    let Builder { table, lanes, move_owners, state_owners, .. } = builder;
    let starts = |lane: usize| {
        let moves = seats.iter().filter(|seat| seat.lane == Some(lane)).flat_map(|seat| seat.moves.iter().copied());
        moves.filter(|&id| table.moves[id].from.is_none()).collect()
    };
    let lanes = (0..lanes.len()).map(starts).collect();
    let windows = group.rules.iter().map(|&rule| rules[rule].query.clauses.window.as_ref().map(spelling::window));
    let has_own_windows = BTreeSet::from_iter(windows).len() > 1;
    Merged { plan: like(&seats[0].plan, table), seats, move_owners, state_owners, lanes, working, has_own_windows }
}

fn like(plan: &Plan, table: Table) -> Plan {
    if matches!(plan, Plan::Totals(_)) { Plan::Totals(Some(table)) } else { Plan::Trellis(Trellis::new(table)) }
}

fn relabelled(rule: &Compiled<'_>, own: &Table, moves: &[MoveId], merged: &Table) -> (Program, Plan) {
    let (mut table, mut labels) = (own.clone(), vec![Label::default()]);
    for (step, &id) in table.moves.iter_mut().zip(moves) {
        for (kind, label) in &mut step.labels {
            let new = merged.moves[id].labels[kind];
            labels.resize(labels.len().max(new + 1), Label::default());
            labels[new] = rule.program.labels[std::mem::replace(label, new)].clone();
        }
    }
    // Only the table is read from here on, and the actions would name the old labels.
    let program = Program { labels, actions: Vec::new(), edges: Vec::new(), ..rule.program.clone() };
    (program, like(&rule.plan, table))
}
