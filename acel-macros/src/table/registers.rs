//! What a move does to the registers that are left to the runtime.

use super::{Move, Table};
use crate::automaton::{Op, Registers, depended_on};

impl Table {
    pub fn registers(&self) -> Registers {
        self.states.iter().flat_map(|state| state.keeps.iter().copied()).collect()
    }

    pub fn kept_in(&self, state: Option<usize>) -> Registers {
        state.map_or_else(Registers::new, |state| self.states[state].keeps.clone())
    }

    /// The writes that give the registers after a move, and the registers that those read.
    fn writes(&self, step: &Move) -> (Vec<Op>, Registers) {
        let writes: Vec<Op> = step.deferred.iter().filter(|op| op.written().is_some()).cloned().collect();
        depended_on(&writes, self.kept_in(step.to))
    }

    /// The writes alone, without the move's guards.
    pub fn recalled(&self, step: &Move) -> Vec<Op> {
        self.writes(step).0
    }

    pub fn sets(&self, step: &Move) -> Registers {
        self.recalled(step).iter().filter_map(Op::written).collect()
    }

    /// The registers from before a move on which those after it depend.
    pub fn carries(&self, step: &Move) -> Registers {
        &self.writes(step).1 & &self.kept_in(step.from)
    }

    /// Whether every deferred guard compares an event with the one before it in the match.
    pub fn carries_nothing(&self) -> bool {
        self.moves.iter().all(|step| self.carries(step).is_empty())
    }

    /// Whether a loop carries along what it sets itself, as a sum does. The runs that reach one
    /// event can then have exponentially many values.
    pub fn accumulates(&self) -> bool {
        let carrying = |step: &Move| !self.carries(step).is_empty();
        self.moves.iter().enumerate().filter(|(_, step)| carrying(step)).any(|(id, step)| {
            let carries_on = |(next_id, next): (usize, &Move)| {
                !self.sets(step).is_disjoint(&self.carries(next))
                    && (next_id == id || self.after(next.to, carrying).contains(&id))
            };
            step.to.is_some() && self.leaving(step.to).any(carries_on)
        })
    }
}
