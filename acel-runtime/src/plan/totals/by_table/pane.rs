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
    /// What they remember after it.
    registers: Q::Registers,
    /// That of their pane among the key's. Any beyond the older ones means the newest.
    pub place: usize,
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn extended<Q: Tallied>(
    mut weight: Weight<Q::Tally>,
    id: MoveId,
    event: &Enriched<'_, '_, Q>,
    data: &Q::Data,
) -> Weight<Q::Tally> {
    weight.extend(&Q::weigh(event, &Output { label: Q::label(id, data), values: Q::Written::default() }));
    weight
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn remembers<Q: Tallied>(state: StateId) -> bool {
    Q::REMEMBERING >> state & 1 != 0
}

/// The gains of one event, where states remember.
pub struct Gathering<'a, 'e, Q: Tallied> {
    pub gains: &'a mut Vec<Gain<Q>>,
    pub bytes: usize,
    pub arrival: &'a Arrival<'a, 'e, Q>,
    pub data: &'a Q::Data,
}

impl<Q: Tallied> Gathering<'_, '_, Q> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add(&mut self, place: usize, id: MoveId, runs: Weight<Q::Tally>, before: &Q::Registers) {
        if runs.is_zero() {
            return;
        }
        let Arrival { parameters, event, .. } = *self.arrival;
        let is_remembered = Q::MOVES[id].to.is_some_and(remembers::<Q>);
        let registers = if is_remembered { Q::remember(id, parameters, event, before) } else { Default::default() };
        let weight = extended(runs, id, event, self.data);
        self.bytes += 2 * (size_of::<Gain<Q>>() + weight.heap_bytes()) + Q::register_bytes(&registers);
        self.gains.push(Gain { id, weight, registers, place });
    }

    /// Adds the runs that start at the event.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn start(&mut self, fired: Moves) {
        for id in members(fired & Q::ALL.starting) {
            self.add(usize::MAX, id, Weight::one(Q::Tally::default()), &Default::default());
        }
    }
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

    pub fn runs_in(&self, state: StateId) -> &Weight<Q::Tally> {
        &self.weights[state]
    }

    pub fn has_runs_in(&self, state: StateId) -> bool {
        let is_remembered = |memory: &Memory<Q>| !memory.ordered.is_empty() || !memory.strays.is_empty();
        !self.weights[state].is_zero() || self.memories.get(state).is_some_and(is_remembered)
    }

    /// Adds the runs of another, where no state remembers.
    pub fn absorb(&mut self, other: &Self) {
        self.weights.iter_mut().zip(&other.weights[..Self::START]).for_each(|(weight, more)| weight.add(more));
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

    /// Tests the runs of each move that an event fires.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn gather(&self, place: usize, fired: Moves, gathering: &mut Gathering<'_, '_, Q>) {
        let Arrival { parameters, event, .. } = *gathering.arrival;
        for id in members(fired & Q::ALL.moves) {
            let from = usize::from(Self::SOURCES[id]);
            if !remembers::<Q>(from) {
                gathering.add(place, id, self.weights[from].clone(), &Default::default());
                continue;
            }
            let Memory { ordered, strays } = &self.memories[from];
            let admits = |registers: &Q::Registers| Q::admits(id, parameters, event, registers);
            if matches!(Q::PASSING[id], Passing::Carried) {
                for (registers, runs) in ordered.iter().chain(strays.iter()).filter(|(registers, _)| admits(registers))
                {
                    gathering.add(place, id, runs.clone(), registers);
                }
                continue;
            }
            let mut runs = ordered.sum(Q::PASSING[id], admits);
            if !strays.is_empty() {
                runs.add(&strays.sum(Passing::Scattered, admits));
            }
            gathering.add(place, id, runs, &Default::default());
        }
    }

    /// Moves the runs over an event, where no state remembers.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn step(&mut self, fired: Moves, event: &Enriched<'_, '_, Q>, data: &Q::Data, gains: &mut Vec<Gain<Q>>) {
        let moves = fired & Q::ALL.moves;
        let last = moves.checked_ilog2().map(|id| id as MoveId);
        // Most events fire one move, whose gain need not go through memory.
        for id in members(moves).filter(|&id| Some(id) != last) {
            gains.push(self.gain(id, event, data));
        }
        let last = last.map(|id| self.gain(id, event, data));
        self.pass(fired);
        while let Some(gain) = gains.pop() {
            self.add(gain);
        }
        if let Some(gain) = last {
            self.add(gain);
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn gain(&self, id: MoveId, event: &Enriched<'_, '_, Q>, data: &Q::Data) -> Gain<Q> {
        let weight = extended(self.weights[usize::from(Self::SOURCES[id])].clone(), id, event, data);
        Gain { id, weight, registers: Q::Registers::default(), place: 0 }
    }

    /// Ends the runs that cannot pass an event by.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn pass(&mut self, fired: Moves) {
        for (id, state) in Q::STATES.iter().enumerate() {
            if !state.outlasts(fired) {
                self.weights[id] = Weight::default();
                if remembers::<Q>(id) {
                    self.memories[id].ordered.clear();
                    self.memories[id].strays.clear();
                }
            }
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn add(&mut self, Gain { id, weight, registers, .. }: Gain<Q>) {
        let to = usize::from(Self::TARGETS[id]);
        if !remembers::<Q>(to) {
            return self.weights[to].add(&weight);
        }
        let Memory { ordered, strays } = &mut self.memories[to];
        let bytes = Q::register_bytes(&registers);
        if Q::is_stray(to, &registers) { strays } else { ordered }.add(registers, bytes, weight, Q::compare);
    }

    /// Catches up with what has become of one run in each of the first states. No run leaves the others.
    pub fn continue_as(&mut self, stand_ins: &[Self]) {
        let moved = |state: usize| {
            if state < stand_ins.len() { core::mem::take(&mut self.weights[state]) } else { Weight::default() }
        };
        let before: [Weight<Q::Tally>; WEIGHTS] = core::array::from_fn(moved);
        for (runs, stand_in) in before.iter().zip(stand_ins) {
            for (weight, outcome) in self.weights.iter_mut().zip(&stand_in.weights[..Self::START]) {
                weight.add_product(runs, outcome);
            }
        }
    }
}
