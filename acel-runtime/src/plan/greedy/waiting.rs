//! The states of a key's runs, each with the past of the run that is preferred.

use super::{Greedy, Preferring};
use crate::memory::keys::Map;
use crate::memory::storage::Storage;
use crate::plan::waiting::{Examples, Inquiry};

impl<Q: Preferring, S: Storage> Greedy<Q, S> {
    pub(super) fn add_examples(&self, key: usize, inquiry: &Inquiry<'_, Q>, examples: &mut Examples) {
        let Inquiry { parameters, cutoff, .. } = inquiry;
        for run in self.runs[self.keys.get(key).places()].iter().filter(|run| !self.has_ended(run, parameters, cutoff))
        {
            let mut starts =
                core::iter::successors(Some(run.starts.first), |&start| self.pasts.start_after(start, run.starts));
            if let Some(start) = starts.find(|&start| cutoff.admits(self.pasts[start].stamp())) {
                examples.add(run.state, self.pasts.backwards(run.past, start));
            }
        }
    }
}
