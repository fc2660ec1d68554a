//! The states of a key's groups, each with the past that started last.

use super::{General, Recording};
use crate::memory::Id;
use crate::memory::keys::Map;
use crate::memory::storage::Storage;
use crate::plan::frontier::ACCEPT;
use crate::plan::waiting::{Examples, Inquiry, Taken};

impl<Q: Recording, S: Storage> General<Q, S> {
    /// The root of a heap has the latest start, so this path is inside the window if any is.
    fn backwards(&self, node: Id) -> impl Iterator<Item = Taken> {
        let nodes = &self.store.nodes;
        let path = core::iter::successors(Some(&nodes[node]), |node| (!node.is_first).then(|| &nodes[node.before]));
        path.map(|node| Taken { at: self.store.records[node.record].at, label: node.label })
    }

    pub(super) fn add_examples(&self, key: usize, inquiry: &Inquiry<'_, Q>, examples: &mut Examples) {
        let (key, cutoff) = (self.live.keys.get(key), &inquiry.cutoff);
        if !key.is_consumed(self.live.consumed) {
            for (state, past) in self.live.frontier.present(&key.runs, inquiry).filter(|(_, past)| past.is_live(cutoff))
            {
                examples.add(state, self.backwards(past.node));
            }
        }
        if Q::ABSENCE
            && let Some(past) = self.live.absences.open_pasts(&key.waiting, inquiry.parameters, cutoff).next()
        {
            examples.add(ACCEPT, self.backwards(past.node));
        }
    }
}
