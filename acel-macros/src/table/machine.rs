//! An automaton between the stages: one arc for each event type, with its guard in two parts.

use std::collections::{BTreeMap, BTreeSet};

use crate::automaton::{Cond, Edge, FINAL, INITIAL, Kinds, Op, Program, Registers, State, distances, merge};
use crate::schema::{FieldId, Kind};

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Arc {
    pub from: State,
    pub to: State,
    pub kind: Kind,
    /// A formula over the machine's tests.
    pub guard: Cond,
    pub deferred: Vec<Op>,
    pub label: usize,
    /// The registers that are left to the runtime afterwards.
    pub keeps: Registers,
    /// Whether the tests of later events read this one, which must then be kept even with no label.
    pub is_read: bool,
}

impl Arc {
    /// Whether it lets a run pass an event by, unchanged.
    pub fn stays(&self) -> bool {
        self.from == self.to
            && self.label == 0
            && !self.is_read
            && self.deferred.iter().all(|op| op.written().is_none())
    }

    /// Whether it takes an event between the start and the end of a match.
    pub fn is_inner(&self) -> bool {
        self.from != INITIAL && self.to != FINAL && !self.stays()
    }
}

#[derive(Clone, Default)]
pub struct Machine {
    pub states: usize,
    pub arcs: Vec<Arc>,
    /// How a match passes events by while it waits out a closing `NOT`.
    pub waiting: Vec<Arc>,
    pub tests: Vec<Cond>,
    /// The attributes that tests read from the events just before.
    pub recent: BTreeMap<FieldId, Kinds>,
}

impl Machine {
    pub fn is_guarded(&self) -> bool {
        self.arcs.iter().chain(&self.waiting).any(|arc| !arc.deferred.is_empty())
    }

    /// Whether every event that a match takes is in its footprint.
    pub fn holds_all(&self, program: &Program) -> bool {
        self.arcs.iter().filter(|arc| arc.is_inner()).all(|arc| !program.labels[arc.label].holds.is_empty())
    }

    /// Whether a footprint is all of its interval.
    pub fn is_solid(&self, program: &Program) -> bool {
        self.holds_all(program) && !self.arcs.iter().any(Arc::stays)
    }

    /// Whether all footprints have one size, so that none is inside another.
    pub fn has_one_length(&self, program: &Program) -> bool {
        let moves = || self.arcs.iter().filter(|arc| !arc.stays());
        let lengths = distances(self.states, INITIAL, moves().map(|arc| (arc.from, arc.to)));
        self.holds_all(program) && moves().all(|arc| lengths[arc.to] == lengths[arc.from].map(|length| length + 1))
    }

    /// The state's arcs, for each state.
    pub fn leaving(&self) -> Vec<Vec<&Arc>> {
        let mut leaving = vec![Vec::new(); self.states];
        self.arcs.iter().for_each(|arc| leaving[arc.from].push(arc));
        leaving
    }

    /// Drops the states that lead to no match, and merges those that are alike.
    pub fn minimise(&mut self) {
        let reaching = distances(self.states, FINAL, self.arcs.iter().map(|arc| (arc.to, arc.from)));
        let body = |arc: &Arc| Arc { from: INITIAL, to: FINAL, ..arc.clone() };
        self.arcs.retain(|arc| reaching[arc.to].is_some());
        let bodies = Vec::from_iter(self.arcs.iter().map(body).collect::<BTreeSet<_>>());
        let edge = |arc: &Arc| {
            let action = bodies.binary_search(&body(arc)).unwrap_or_default();
            Edge { from: arc.from, to: arc.to, action }
        };
        let (states, edges) = merge(self.states, self.arcs.iter().map(edge).collect());
        self.states = states;
        self.arcs =
            edges.iter().map(|edge| Arc { from: edge.from, to: edge.to, ..bodies[edge.action].clone() }).collect();
    }
}
