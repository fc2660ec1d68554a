//! Gathers a machine's arcs into moves and stays.

use std::collections::BTreeMap;

use super::machine::{Arc, Machine};
use super::{Guard, MOST_BITS, Move, State, Table};
use crate::automaton::{Cond, FINAL, INITIAL, Program, Registers};
use crate::check::{Symbols, Value};

impl Table {
    /// `None` if it has too many bits, or no match.
    pub fn assemble(symbols: &Symbols<'_>, program: &Program, machine: Machine) -> Option<Self> {
        let awaits = program.absence.is_some().then_some(machine.states - 2);
        let id = |state: usize| match state {
            INITIAL => None,
            FINAL => awaits,
            state => Some(state - 2),
        };
        let empty =
            || State { stays: Guard::new(), has_stay_bit: false, doubts: BTreeMap::new(), keeps: Registers::new() };
        let states = (2..machine.states).chain(awaits).map(|_| empty()).collect();
        let mut table = Self {
            states,
            moves: Vec::new(),
            tests: machine.tests,
            awaits,
            recent: machine.recent,
            compared: BTreeMap::new(),
        };

        let mut stays = BTreeMap::<_, Vec<&Arc>>::new();
        for arc in machine.arcs.iter().chain(&machine.waiting) {
            match id(arc.to) {
                Some(state) if arc.stays() => stays.entry((state, arc.kind)).or_default().push(arc),
                to => table.add_move(id(arc.from), to, arc),
            }
            if table.moves.len() > MOST_BITS {
                return None;
            }
            if let Some(state) = id(arc.to) {
                table.states[state].keeps.extend(&arc.keeps);
            }
        }
        for ((state, kind), arcs) in stays {
            let state = &mut table.states[state];
            state.stays.insert(kind, Cond::any(arcs.iter().map(|arc| arc.guard.clone())));
            // A machine with deferred guards is not ambiguous, so it has one such arc at most.
            state
                .doubts
                .extend(arcs.iter().find(|arc| !arc.deferred.is_empty()).map(|arc| (kind, arc.deferred.clone())));
        }
        for state in &mut table.states {
            let free = state.stays.values().filter(|guard| **guard == Cond::TRUE).count();
            state.has_stay_bit = !state.never_waits() && free < symbols.schema.variants.len();
        }
        table.fits().then_some(table)
    }

    /// Arcs that differ only in the event type are one move.
    fn add_move(&mut self, from: Option<usize>, to: Option<usize>, arc: &Arc) {
        let fits = |step: &Move| {
            (step.from, step.to, &step.deferred) == (from, to, &arc.deferred)
                && step.labels.get(&arc.kind).is_none_or(|&label| label == arc.label)
        };
        let index = self.moves.iter().position(fits).unwrap_or_else(|| {
            self.moves.push(Move {
                from,
                to,
                guard: Guard::new(),
                labels: BTreeMap::new(),
                deferred: arc.deferred.clone(),
            });
            self.moves.len() - 1
        });
        let step = &mut self.moves[index];
        let known = step.guard.remove(&arc.kind);
        step.guard.insert(arc.kind, Cond::any(known.into_iter().chain([arc.guard.clone()])));
        step.labels.insert(arc.kind, arc.label);
        for op in &arc.deferred {
            op.visit(&mut |value, _| {
                if let Value::Field(field) = *value {
                    self.compared.entry(field).or_default().insert(arc.kind);
                }
            });
        }
    }
}
