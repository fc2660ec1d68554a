//! Which runs can never be the first to accept, because of a better one.
//!
//! A state *outdoes* another if, on each event, it accepts or can answer every move of the other with
//! one that outdoes it again. For `Fail{5,}`, a run with three failures outdoes one with two. This is
//! a simulation: all pairs are assumed, and those that break the rule are struck out until none does.

use super::{Class, firing};
use crate::automaton::{FINAL, State};
use crate::table::{Arc, Machine};

/// Of pairs of states times classes. Beyond it, a state is only known to outdo itself.
const MOST_COMPARISONS: usize = 1 << 16;

pub struct Dominance {
    /// By the better state, and then by the worse.
    outdoes: Vec<Vec<bool>>,
    has_gap: bool,
}

impl Dominance {
    pub fn of(machine: &Machine, classes: &[Class], has_gap: bool) -> Self {
        let states = machine.states;
        let is_small = states * states * classes.len() <= MOST_COMPARISONS;
        let assumed = |better| (0..states).map(|worse| is_small || better == worse).collect();
        let mut dominance = Self { outdoes: (0..states).map(assumed).collect(), has_gap };
        if is_small {
            let moves_of = |state| classes.iter().map(|class| firing(machine, state, class).collect()).collect();
            let moves: Vec<Vec<Vec<&Arc>>> = (0..states).map(moves_of).collect();
            while dominance.strike_out(&moves) {}
        }
        dominance
    }

    /// Whether the run that made one move is of no use after the one that made the other. Under a
    /// `GAP`, a run that takes an event outlasts one that waits.
    pub fn shadows(&self, better: &Arc, worse: &Arc) -> bool {
        let ends_sooner = self.has_gap && better.label == 0 && worse.label != 0;
        worse.to != FINAL && self.outdoes[better.to][worse.to] && !ends_sooner
    }

    /// Tells whether a pair was struck out. Pairs fail from the end of a pattern, so that comes first.
    fn strike_out(&mut self, moves: &[Vec<Vec<&Arc>>]) -> bool {
        let mut has_changed = false;
        let states = || (FINAL + 1..moves.len()).rev();
        for worse in states() {
            for better in states() {
                if self.outdoes[better][worse] && !self.answers_all(moves, better, worse) {
                    self.outdoes[better][worse] = false;
                    has_changed = true;
                }
            }
        }
        has_changed
    }

    fn answers_all(&self, moves: &[Vec<Vec<&Arc>>], better: State, worse: State) -> bool {
        moves[better].iter().zip(&moves[worse]).all(|(answers, challenges)| {
            let is_answered = |challenge: &&Arc| answers.iter().any(|answer| self.shadows(answer, challenge));
            answers.iter().any(|answer| answer.to == FINAL) || challenges.iter().all(is_answered)
        })
    }
}
