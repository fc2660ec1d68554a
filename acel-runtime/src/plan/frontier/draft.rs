//! Works out a key's next groups without changing its present ones.

use super::{ACCEPT, Automaton, Edge, Extent, Frontier, Move, Output, Place, Runs, Seat, Selection, Standing};
use crate::Error;
use crate::memory::NIL;
use crate::memory::budget::Budget;
use crate::memory::storage::{Buffer, Storage};
use crate::query::{Enriched, Stamp};

/// The event of a draft, and what it needs to know of the clock.
pub struct Input<'a, 'e, A: Automaton> {
    pub parameters: &'a A::Parameters,
    pub event: &'a Enriched<'a, 'e, A>,
    pub at: u64,
    pub now: Stamp<A>,
    /// The number of a run that starts here, if one may. Later starts have greater numbers.
    pub origin: Option<u64>,
}

impl<A: Automaton, S: Storage, P: Clone + Default> Frontier<A, S, P> {
    const SETS: bool = A::AMBIGUOUS || A::SELECTION.has_rivals();
    const ORIGINS: bool = (A::ABSENCE && !A::WAITS_FROM_END) || A::SELECTION.is_ranked();

    /// Fills `edges`, and gives each an empty past.
    pub fn draft(
        &mut self,
        runs: &Runs,
        input: &Input<'_, '_, A>,
        is_live: impl Fn(&P) -> bool,
        budget: &mut Budget,
    ) -> Result<(), Error> {
        self.moves.truncate(0);
        self.seats.truncate(0);
        self.edges.truncate(0);
        self.pasts.truncate(0);
        self.owned.drafted = 0;
        self.owned.replaced = 0;
        if let Some(origin) = input.origin {
            self.moves_of(input, 0, NIL, budget)?;
            self.edges_of(input.event, 0, (NIL, u32::MAX, if Self::ORIGINS { origin } else { 0 }), budget)?;
        }

        // An event that only starts a run has to meet the newest group alone, to merge with it.
        // Where starts are kept apart it meets none, and their ranks stay comparable.
        let after_gap = A::GAPS && runs.resumes != input.at;
        let is_quiet = runs.wakes & A::kind(input.event) == 0 && runs.patience > 0 && A::SELECTION != Selection::Last;
        let (mut group, mut freed) = (runs.first, (0, 0));
        let mut stepped = 0;
        while group != NIL && !(is_quiet && (Self::ORIGINS || freed.0 > 0)) {
            let (first_move, is_live) = (self.moves.len(), is_live(&self.groups[group].past));
            let mut member = self.groups[group].members;
            while member != NIL {
                let super::Member { state, ref registers, .. } = self.members[member];
                self.owned.replaced += A::register_bytes(registers);
                if is_live && (!after_gap || A::waits(state)) && !A::is_expired(input.parameters, registers, input.now)
                {
                    self.moves_of(input, state, member, budget)?;
                    stepped += 1;
                }
                member = self.members.next(member);
                freed.1 += 1;
            }
            self.edges_of(
                input.event,
                first_move,
                (group, self.groups[group].rank, self.groups[group].origin),
                budget,
            )?;
            group = self.groups.next(group);
            freed.0 += 1;
        }

        if const { A::SELECTION.is_ranked() } {
            self.rank(budget)?;
        }
        if A::CONSUME && self.edges.iter().any(|edge| edge.accepts) {
            self.keep_edges(|edge| edge.accepts);
        }
        let added = self.merge(budget)?;
        self.extent = Extent { rest: group, stepped, freed, added };
        self.pasts.reserve(self.edges.len(), budget)?;
        self.pasts.resize(self.edges.len(), P::default());
        Ok(())
    }

    fn moves_of(
        &mut self,
        input: &Input<'_, '_, A>,
        state: u32,
        member: u32,
        budget: &mut Budget,
    ) -> Result<(), Error> {
        let initial = super::Member::default();
        let from = if member == NIL { &initial } else { &self.members[member] };
        let (moves, mut result) = (&mut self.moves, Ok(()));
        A::step(input.parameters, input.event, state, &from.registers, |state, change| {
            let (hash, registers, output) = match change {
                Some((registers, output)) => {
                    let hash = self.seed.hash(|hasher| {
                        core::hash::Hasher::write_u32(hasher, state);
                        A::hash_registers(&registers, hasher);
                    });
                    (hash, Place::Here(registers), output)
                }
                None => (from.hash, Place::Unchanged(member), Output::default()),
            };
            if let Place::Here(registers) = &registers {
                self.owned.drafted += A::register_bytes(registers) + A::value_bytes(&output.values);
            }
            // The draft's copies are scratch space, and have an allowance of their own.
            if Self::OWNS && self.owned.drafted > budget.limit() / 2 {
                result = Err(budget.refusal());
                return;
            }
            let moved = Move { state, hash, standing: from.standing, class: moves.len() as u32, registers, output };
            if let Err(error) = moves.try_push(moved, budget) {
                result = Err(error);
            }
        });
        result
    }

    /// Turns one group's moves into edges: one for each, or one for each output.
    fn edges_of(
        &mut self,
        event: &Enriched<'_, '_, A>,
        first: usize,
        (source, rank, origin): (u32, u32, u64),
        budget: &mut Budget,
    ) -> Result<(), Error> {
        let moves = first..self.moves.len();
        let edge = Edge {
            source,
            rank,
            origin,
            leader: 0,
            is_joined: false,
            accepts: false,
            stays: false,
            moved: 0,
            hash: 0,
            seats: (0, 0),
        };
        if const { !Self::SETS } {
            for moved in moves {
                let first_seat = self.seats.len();
                self.seats.try_push(Seat { moved: moved as u32, standing: Standing::Own }, budget)?;
                self.close(Edge { moved: moved as u32, ..edge }, first_seat, budget)?;
            }
            return Ok(());
        }

        self.classify(event, first, budget)?;
        let accepts = |standing: Standing| {
            self.moves[first..].iter().any(|moved| moved.state == ACCEPT && moved.standing >= standing)
        };
        let is_served = A::SELECTION == Selection::Next && accepts(Standing::Worse);
        let is_beaten = accepts(Standing::Better);
        let mut end = first;
        while end < moves.end {
            let (begin, kind) = (end, |moved: &Move<_, _>| (moved.class, moved.state == ACCEPT));
            let (class, accepts) = kind(&self.moves[begin]);
            end += self.moves[begin..].iter().take_while(|moved| kind(moved) == (class, accepts)).count();
            let is_own = self.moves[begin..end].iter().any(|moved| moved.standing == Standing::Own);
            if !is_own || if accepts { is_beaten } else { is_served } {
                continue;
            }
            let first_seat = self.seats.len();
            let seated = if A::SELECTION.has_rivals() && !accepts { moves.clone() } else { begin..end };
            self.index.reset(seated.len(), 2 * seated.len(), budget)?;
            for moved in seated {
                let standing = match (accepts, &self.moves[moved]) {
                    (true, moved) => (moved.standing == Standing::Own).then_some(Standing::Own),
                    (false, moved) => Self::standing(moved, &self.moves[begin], source == NIL),
                };
                if let Some(standing) = standing {
                    self.seat(first_seat, Seat { moved: moved as u32, standing }, budget)?;
                }
            }
            self.close(Edge { moved: begin as u32, ..edge }, first_seat, budget)?;
        }
        Ok(())
    }

    /// Sorts a group's moves so that those with equal outputs are neighbours.
    fn classify(&mut self, event: &Enriched<'_, '_, A>, first: usize, budget: &mut Budget) -> Result<(), Error> {
        let moves = &mut self.moves[first..];
        self.index.reset(moves.len(), 2 * moves.len(), budget)?;
        for index in 0..moves.len() {
            let hash = self.seed.hash(|hasher| A::hash_output(&moves[index].output, hasher));
            match self.index.find(hash, |other| A::same_output(event, &moves[other].output, &moves[index].output)) {
                Some(other) => moves[index].class = moves[other].class,
                None => self.index.link(hash, index),
            }
        }
        moves.sort_unstable_by_key(|moved| (moved.class, moved.state == ACCEPT));
        Ok(())
    }

    pub(super) fn same_configuration(&self, left: u32, right: u32) -> bool {
        let (a, b) = (&self.moves[left as usize], &self.moves[right as usize]);
        a.hash == b.hash && a.state == b.state && A::same_registers(self.registers(left), self.registers(right))
    }

    /// Adds a configuration to the set that begins at `first`, or raises its standing there.
    fn seat(&mut self, first: usize, seat: Seat, budget: &mut Budget) -> Result<(), Error> {
        let hash = self.moves[seat.moved as usize].hash;
        if let Some(taken) =
            self.index.find(hash, |other| self.same_configuration(self.seats[first + other].moved, seat.moved))
        {
            let taken = &mut self.seats[first + taken];
            taken.standing = taken.standing.max(seat.standing);
            return Ok(());
        }
        self.index.link(hash, self.seats.len() - first);
        self.seats.try_push(seat, budget)
    }

    fn close(&mut self, edge: Edge, first_seat: usize, budget: &mut Budget) -> Result<(), Error> {
        if Self::SETS && !self.seats[first_seat..].iter().any(|seat| seat.standing == Standing::Own) {
            self.seats.truncate(first_seat);
            return Ok(());
        }
        let moved = &self.moves[edge.moved as usize];
        let accepts = moved.state == ACCEPT;
        let is_silent =
            if Self::SETS { moved.output.label == 0 } else { matches!(moved.registers, Place::Unchanged(_)) };
        let stays = is_silent && !accepts && edge.source != NIL;
        self.edges
            .try_push(Edge { accepts, stays, seats: (first_seat as u32, self.seats.len() as u32), ..edge }, budget)
    }

    pub(super) fn keep_edges(&mut self, keep: impl Fn(&Edge) -> bool) {
        let mut kept = 0;
        for index in 0..self.edges.len() {
            if keep(&self.edges[index]) {
                self.edges.swap(kept, index);
                kept += 1;
            }
        }
        self.edges.truncate(kept);
    }

    /// Gives edges to the same group one leader. Returns the numbers of groups and members.
    fn merge(&mut self, budget: &mut Budget) -> Result<(usize, usize), Error> {
        let mut added = (0, 0);
        self.index.reset(self.edges.len(), 2 * self.edges.len(), budget)?;
        for index in 0..self.edges.len() {
            let mut edge = self.edges[index];
            edge.leader = index as u32;
            if !edge.accepts {
                edge.hash = (edge.origin as u32 ^ edge.rank.rotate_left(16)).wrapping_mul(0x9E37_79B9);
                for seat in self.seats(&edge) {
                    let hash = self.moves[seat.moved as usize].hash.rotate_left(seat.standing as u32);
                    edge.hash = edge.hash.wrapping_add(hash);
                }
                if let Some(leader) = self.index.find(edge.hash, |other| self.same_group(&self.edges[other], &edge)) {
                    (edge.leader, edge.is_joined, self.edges[leader].is_joined) = (leader as u32, true, true);
                } else {
                    self.index.link(edge.hash, index);
                    added = (added.0 + 1, added.1 + self.seats(&edge).len());
                }
            }
            self.edges[index] = edge;
        }
        Ok(added)
    }

    fn same_group(&self, left: &Edge, right: &Edge) -> bool {
        let (lefts, rights) = (self.seats(left), self.seats(right));
        if (left.hash, left.origin, left.rank, lefts.len()) != (right.hash, right.origin, right.rank, rights.len()) {
            return false;
        }
        if const { !Self::SETS } {
            return self.same_configuration(lefts[0].moved, rights[0].moved);
        }
        let same = |a: &Seat, b: &Seat| a.standing == b.standing && self.same_configuration(a.moved, b.moved);
        lefts.iter().zip(rights).all(|(a, twin)| same(a, twin) || rights.iter().any(|b| same(a, b)))
    }
}
