//! The runs of one key that started in one pane.

use alloc::vec::Vec;

use super::Tallied;
use super::tree::{Passing, Tree};
use crate::plan::Arrival;
use crate::plan::frontier::Output;
use crate::plan::table::{Move, MoveId, Moves, StateId, members};
use crate::plan::totals::weight::Weight;
use crate::query::Enriched;

/// The runs that take a move.
#[derive(Clone)]
pub struct Gain<Q: Tallied> {
    id: MoveId,
    weight: Weight<Q::Tally>,
    /// What they remembered, if the move carries it on.
    registers: Q::Registers,
}

/// The runs of a state that remembers something.
#[derive(Clone)]
struct Memory<Q: Tallied> {
    ordered: Tree<Q::Registers, Q::Tally>,
    strays: Tree<Q::Registers, Q::Tally>,
}

#[derive(Clone)]
pub struct Pane<Q: Tallied, const WEIGHTS: usize> {
    pub number: i128,
    /// The runs in each state, then the matches, and then the one run from which all start. A move's
    /// ends are then indices, and take no branch.
    weights: [Weight<Q::Tally>; WEIGHTS],
    /// One for each state, or none if no state remembers.
    memories: Vec<Memory<Q>>,
}

impl<Q: Tallied, const WEIGHTS: usize> Pane<Q, WEIGHTS> {
    const MATCHES: usize = WEIGHTS - 2;
    const START: usize = WEIGHTS - 1;

    /// The weights that each move takes from and adds to.
    const SOURCES: [u8; Moves::BITS as usize] = Self::ends(true);
    const TARGETS: [u8; Moves::BITS as usize] = Self::ends(false);

    const fn ends(are_sources: bool) -> [u8; Moves::BITS as usize] {
        let mut ends = [0; Moves::BITS as usize];
        let mut id = 0;
        while id < Q::MOVES.len() {
            ends[id] = match (are_sources, Q::MOVES[id]) {
                (true, Move { from: Some(state), .. }) | (false, Move { to: Some(state), .. }) => state,
                (true, _) => Self::START,
                (false, _) => Self::MATCHES,
            } as u8;
            id += 1;
        }
        ends
    }

    pub fn new(number: i128) -> Self {
        let mut memories = Vec::new();
        if const { Q::REMEMBERING != 0 } {
            memories.resize(Q::STATES.len(), Memory { ordered: Tree::EMPTY, strays: Tree::EMPTY });
        }
        let weight = |index| if index == Self::START { Weight::one(Q::Tally::default()) } else { Weight::default() };
        Self { number, weights: core::array::from_fn(weight), memories }
    }

    pub fn with_one_run_in(state: StateId) -> Self {
        let mut pane = Self::new(0);
        pane.weights[state] = Weight::one(Q::Tally::default());
        pane
    }

    pub fn matches(&self) -> &Weight<Q::Tally> {
        &self.weights[Self::MATCHES]
    }

    fn trees(&self) -> impl Iterator<Item = &Tree<Q::Registers, Q::Tally>> {
        self.memories.iter().flat_map(|memory| [&memory.ordered, &memory.strays])
    }

    pub fn is_empty(&self) -> bool {
        self.weights[..Self::START].iter().all(Weight::is_zero) && self.trees().all(Tree::is_empty)
    }

    pub fn heap_bytes(&self) -> usize {
        let numbers: usize = self.weights.iter().map(Weight::heap_bytes).sum();
        numbers + size_of_val(&self.memories[..]) + self.trees().map(Tree::bytes).sum::<usize>()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn remembers(state: StateId) -> bool {
        Q::REMEMBERING >> state & 1 != 0
    }

    /// The runs that can take a move.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn taking(&self, id: MoveId, arrival: &Arrival<'_, Q>) -> Weight<Q::Tally> {
        let from = usize::from(Self::SOURCES[id]);
        if !Self::remembers(from) {
            return self.weights[from].clone();
        }
        let Memory { ordered, strays } = &self.memories[from];
        let admits = |registers: &Q::Registers| Q::admits(id, arrival.parameters, arrival.event, registers);
        let mut runs = ordered.sum(Q::PASSING[id], admits);
        if !strays.is_empty() {
            runs.add(&strays.sum(Passing::Scattered, admits));
        }
        runs
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn step(&mut self, fired: Moves, arrival: &Arrival<'_, Q>, data: &Q::Data, gains: &mut Vec<Gain<Q>>) {
        let mut moves = fired & Q::ALL.moves;
        if const { Q::REMEMBERING != 0 } {
            for id in members(moves).filter(|&id| matches!(Q::PASSING[id], Passing::Carried)) {
                moves &= !(1 << id);
                self.carry(id, arrival, data, gains);
            }
        }
        let last = moves.checked_ilog2().map(|id| id as MoveId);
        // Most events fire one move, whose gain need not go through memory.
        for id in members(moves).filter(|&id| Some(id) != last) {
            gains.push(self.gain(id, arrival, data));
        }
        let last = last.map(|id| self.gain(id, arrival, data));
        for (id, state) in Q::STATES.iter().enumerate() {
            if !state.outlasts(fired) {
                self.end_runs(id);
            }
        }
        while let Some(gain) = gains.pop() {
            self.add(gain, arrival);
        }
        if let Some(gain) = last {
            self.add(gain, arrival);
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn extended(mut weight: Weight<Q::Tally>, id: MoveId, event: &Enriched<'_, Q>, data: &Q::Data) -> Weight<Q::Tally> {
        weight.extend(&Q::weigh(event, &Output { label: Q::label(id, data), values: Q::Written::default() }));
        weight
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn gain(&self, id: MoveId, arrival: &Arrival<'_, Q>, data: &Q::Data) -> Gain<Q> {
        let weight = Self::extended(self.taking(id, arrival), id, arrival.event, data);
        Gain { id, weight, registers: Q::Registers::default() }
    }

    /// A gain for each remembered value that passes.
    fn carry(&self, id: MoveId, arrival: &Arrival<'_, Q>, data: &Q::Data, gains: &mut Vec<Gain<Q>>) {
        let Memory { ordered, strays } = &self.memories[usize::from(Self::SOURCES[id])];
        for (registers, weight) in ordered.iter().chain(strays.iter()) {
            if Q::admits(id, arrival.parameters, arrival.event, registers) {
                let weight = Self::extended(weight.clone(), id, arrival.event, data);
                gains.push(Gain { id, weight, registers: registers.clone() });
            }
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn end_runs(&mut self, state: StateId) {
        self.weights[state] = Weight::default();
        if Self::remembers(state) {
            self.memories[state].ordered.clear();
            self.memories[state].strays.clear();
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add(&mut self, Gain { id, weight, registers }: Gain<Q>, arrival: &Arrival<'_, Q>) {
        let to = usize::from(Self::TARGETS[id]);
        if !Self::remembers(to) {
            self.weights[to].add(&weight);
        } else if !weight.is_zero() {
            let registers = Q::remember(id, arrival.parameters, arrival.event, &registers);
            let Memory { ordered, strays } = &mut self.memories[to];
            if Q::is_stray(to, &registers) { strays } else { ordered }.add(registers, weight, Q::compare);
        }
    }

    /// Catches up with what has become of one run in each state.
    pub fn continue_as(&mut self, stand_ins: &[Self]) {
        let before = core::mem::replace(self, Self::new(self.number));
        self.weights[Self::MATCHES] = before.matches().clone();
        for (runs, stand_in) in before.weights.iter().zip(stand_ins) {
            for (weight, outcome) in self.weights.iter_mut().zip(&stand_in.weights[..Self::START]) {
                weight.add_product(runs, outcome);
            }
        }
    }
}
