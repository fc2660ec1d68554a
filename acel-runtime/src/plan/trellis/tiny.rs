//! Room on tiny storage, where moving every entry costs less than the code that would avoid it.
//!
//! The logs lie end to end in the order of their keys. One grows by pushing the later ones up.

use super::{Logged, Trellis};
use crate::Error;
use crate::memory::Segment;
use crate::memory::budget::Budget;
use crate::memory::keys::Map;
use crate::memory::storage::Storage;

impl<Q: Logged, S: Storage> Trellis<Q, S> {
    /// Gives a log that has been tidied one more entry if it is crowded. It fails only if it stays full.
    pub(super) fn widen(&mut self, key: usize, budget: &mut Budget) -> Result<(), Error> {
        let log = self.keys.get_mut(key);
        if log.segment.capacity == 0 {
            log.segment.base = self.arena.top() as u32;
        }
        let is_crowded = 2 * log.len >= log.segment.capacity;
        if !log.is_full() && (!is_crowded || self.arena.room() == 0) {
            return Ok(());
        }
        self.arena.reserve_items(1, budget)?;
        self.arena.widen(&mut log.segment);
        for later in key + 1..self.keys.len() {
            self.keys.get_mut(later).segment.base += 1;
        }
        Ok(())
    }

    /// Takes the spare entries from all logs, which have been tidied, and drops the keys that have none left.
    pub(super) fn pack(&mut self, budget: &mut Budget) {
        let mut top = 0;
        for key in 0..self.keys.len() {
            let log = self.keys.get_mut(key);
            self.arena.lower(&mut log.segment, Segment { base: top, capacity: log.len });
            top += log.len;
        }
        self.arena.truncate(top);
        self.keys.retain(budget, |log| log.len > 0);
    }
}
