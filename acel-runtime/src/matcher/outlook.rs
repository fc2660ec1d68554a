//! The outlook of one query, for a journal of its own events or of those of its set.

use alloc::boxed::Box;

use super::runner::Runner;
use super::watch::{Outlook, Outlooks};
use crate::query::window::Cutoff;
use crate::query::{Query, Time};

pub struct Of<'a, Whole: Query, Q: Query, R: Runner<Q>> {
    pub runner: &'a R,
    pub parameters: &'a Q::Parameters,
    pub cutoff: Cutoff<Q::Window>,
    pub time: Time<Q>,
    pub lend: fn(&Whole::Event) -> &Q::Lent<'static>,
}

/// The outlooks of a query that is in no set.
pub fn alone<'a, Q: Query, R: Runner<Q>>(
    runner: &'a R,
    parameters: &'a Q::Parameters,
    cutoff: Cutoff<Q::Window>,
    time: Time<Q>,
) -> Outlooks<'a, Q> {
    alloc::vec![Some(Box::new(Of::<Q, Q, R> { runner, parameters, cutoff, time, lend: Q::lend }))]
}

impl<Whole: Query, Q: Query, R: Runner<Q>> Outlook<Whole> for Of<'_, Whole, Q, R> {
    fn keys(&self) -> usize {
        self.runner.slots()
    }

    fn key(&self, event: &Whole::Event) -> Option<usize> {
        self.runner.slot_of((self.lend)(event))
    }

    fn runs_horizon(&self, key: usize) -> Option<u64> {
        self.runner.runs_horizon(key, self.parameters, &self.cutoff)
    }

    fn stage_horizon(&self, event: &Whole::Event) -> Option<u64> {
        self.runner.history_horizon((self.lend)(event), self.parameters, self.time)
    }

    fn partition(&self, event: &Whole::Event) -> u32 {
        self.runner.current_seed().hash(|hasher| Q::route((self.lend)(event), hasher))
    }
}
