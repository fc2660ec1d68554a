//! The outlook of one query, for a journal of its own events or of those of its set.

use super::single::Single;
use super::watch::Outlook;
use crate::attribute::seed::Secret;
use crate::history::Stage;
use crate::memory::storage::Storage;
use crate::plan::{Plan, Planned};
use crate::query::window::Cutoff;
use crate::query::{Query, Time};

pub struct Of<'a, Whole: Query, Q: Planned, S: Storage> {
    pub single: &'a Single<Q, S>,
    pub parameters: &'a Q::Parameters,
    pub cutoff: Cutoff<Q::Window>,
    pub time: Time<Q>,
    pub lend: fn(&Whole::Event) -> &Q::Lent<'static>,
}

impl<Whole: Query, Q: Planned, S: Storage> Outlook<Whole> for Of<'_, Whole, Q, S> {
    fn keys(&self) -> usize {
        self.single.plan.slots()
    }

    fn key(&self, event: &Whole::Event) -> Option<usize> {
        self.single.plan.find((self.lend)(event), None).ok()
    }

    fn runs_horizon(&self, key: usize) -> Option<u64> {
        self.single.plan.key_horizon(key, self.parameters, &self.cutoff)
    }

    fn stage_horizon(&self, event: &Whole::Event) -> Option<u64> {
        self.single.stage.key_horizon((self.lend)(event), self.parameters, self.time)
    }

    fn partition(&self, event: &Whole::Event) -> u32 {
        self.single.secret.seed().hash(|hasher| Q::route((self.lend)(event), hasher))
    }
}
