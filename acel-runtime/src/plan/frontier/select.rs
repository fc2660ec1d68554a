//! `SELECT`: drops a run as soon as another with the same future is sure to be preferred.

use super::{ACCEPT, Automaton, Edge, Frontier, Move, Selection, Standing};
use crate::Error;
use crate::memory::NIL;
use crate::memory::budget::Budget;
use crate::memory::storage::Storage;
use crate::query::window::Window;

impl<A: Automaton, S: Storage, P: Clone + Default> Frontier<A, S, P> {
    /// The standing of `moved` in the group that takes the output of `own`, if it still matters.
    pub(super) fn standing(
        moved: &Move<A::Registers, A::Values>,
        own: &Move<A::Registers, A::Values>,
        starts: bool,
    ) -> Option<Standing> {
        use core::cmp::Ordering::{Equal, Greater, Less};
        if moved.state == ACCEPT {
            return None;
        }
        // A start is in every footprint, whether it is held or not.
        let held = if starts { Equal } else { A::holds(moved.output.label).cmp(&A::holds(own.output.label)) };
        match (moved.standing, held) {
            (Standing::Own, _) if moved.class == own.class => Some(Standing::Own),
            (_, Less) if A::SELECTION == Selection::Max => None,
            (Standing::Own | Standing::Tied, Equal) => Some(Standing::Tied),
            (Standing::Own | Standing::Tied, Greater) => Some(Standing::Better),
            (Standing::Own | Standing::Tied, Less) => Some(Standing::Worse),
            (standing, _) => Some(standing),
        }
    }

    /// Orders the edges by footprint, best first, and drops those that cannot win.
    pub(super) fn rank(&mut self, budget: &mut Budget) -> Result<(), Error> {
        let moves = &self.moves;
        let footprint = |edge: &Edge| {
            let skips = !(edge.accepts || edge.source == NIL || A::holds(moves[edge.moved as usize].output.label));
            if A::SELECTION == Selection::Last {
                (u64::from(skips), edge.rank, false)
            } else {
                (edge.origin, edge.rank, skips)
            }
        };
        self.edges.sort_unstable_by_key(|edge| (footprint(edge), edge.moved));
        let (mut rank, mut last) = (0, None);
        for edge in self.edges.iter_mut() {
            rank += u32::from(last.replace(footprint(edge)) != Some(footprint(edge)));
            edge.rank = rank;
        }

        // `NEXT` has one contest for each start, and the others have one in all.
        let same_contest = |a: &Edge, b: &Edge| A::SELECTION != Selection::RankedNext || a.origin == b.origin;
        for contest in self.edges.chunk_by_mut(same_contest) {
            let Some(best) = contest.iter().find(|edge| edge.accepts).map(|edge| edge.rank) else { continue };
            for edge in contest {
                if if edge.accepts { edge.rank != best } else { A::SELECTION == Selection::RankedNext } {
                    edge.seats.1 = edge.seats.0;
                }
            }
        }
        self.drop_dominated(budget)?;
        self.keep_edges(|edge| edge.seats.0 < edge.seats.1);
        // Sweeps look at a key's first group, which had best be the last to expire.
        if A::SELECTION != Selection::Last {
            self.edges.reverse();
        }
        Ok(())
    }

    /// Unseats a configuration that a better edge has too, unless that one may expire first.
    fn drop_dominated(&mut self, budget: &mut Budget) -> Result<(), Error> {
        let per_start =
            A::SELECTION == Selection::RankedNext || (A::SELECTION == Selection::First && A::Window::BOUNDED);
        self.index.reset(self.seats.len(), 2 * self.seats.len(), budget)?;
        for index in 0..self.edges.len() {
            let edge = self.edges[index];
            if edge.accepts {
                continue;
            }
            let salt = if per_start { (edge.origin as u32).wrapping_mul(0x9E37_79B9) } else { 0 };
            let mut kept = edge.seats.0 as usize;
            for seat in edge.seats.0..edge.seats.1 {
                let seat = self.seats[seat as usize];
                let hash = self.moves[seat.moved as usize].hash ^ salt;
                let dominates = |other: usize| {
                    let other = self.seats[other].moved;
                    // Classes have served their purpose, and now say which edge seated a move.
                    let rival = &self.edges[self.moves[other as usize].class as usize];
                    let outlasts = if per_start {
                        rival.origin == edge.origin
                    } else {
                        !A::Window::BOUNDED || rival.origin >= edge.origin
                    };
                    rival.rank < edge.rank && outlasts && self.same_configuration(other, seat.moved)
                };
                if self.index.find(hash, dominates).is_none() {
                    self.moves[seat.moved as usize].class = index as u32;
                    self.seats[kept] = seat;
                    self.index.link(hash, kept);
                    kept += 1;
                }
            }
            self.edges[index].seats.1 = kept as u32;
        }
        Ok(())
    }
}
