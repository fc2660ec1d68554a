//! What a plan tells of one key's runs, when it is asked why there is no match.

use alloc::vec::Vec;

use crate::query::Query;
use crate::query::window::Cutoff;
use crate::query::wording::Wording;

pub struct Inquiry<'a, Q: Query> {
    pub parameters: &'a Q::Parameters,
    pub cutoff: Cutoff<Q::Window>,
    /// The position of the next event.
    pub next: u64,
    /// That of the rule which is meant.
    pub wording: &'a Wording,
}

/// An event that a run has taken.
#[derive(Clone, Copy)]
pub struct Taken {
    pub at: u64,
    pub label: u16,
}

/// A state that has runs, with the past of one of them unless they are only counted.
pub struct Waiting {
    pub state: u32,
    pub past: Vec<Taken>,
}

/// Keeps the first example of each state.
#[derive(Default)]
pub struct Examples(pub Vec<Waiting>);

impl Examples {
    /// Adds a run that started at a position, which a projection may have left out of its past.
    pub fn add_run(&mut self, state: u32, start: u64, past: Vec<Taken>) {
        let hidden = past.first().is_none_or(|first| first.at != start).then_some(Taken { at: start, label: 0 });
        self.add(state, past.into_iter().rev().chain(hidden));
    }

    /// `backwards` gives the past, latest event first.
    pub fn add(&mut self, state: u32, backwards: impl IntoIterator<Item = Taken>) {
        if self.0.iter().all(|known| known.state != state) {
            let mut past = Vec::from_iter(backwards);
            past.reverse();
            self.0.push(Waiting { state, past });
        }
    }
}
