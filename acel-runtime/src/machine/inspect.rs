//! What a machine tells of its state: to `stats`, to `progress` and to a journal.

use super::Machine;
use super::description::{Now, RegisterMachine};
use super::queue::Queue;
#[cfg(feature = "alloc")]
use crate::history::{NO_SOURCE, Reading};
use crate::memory::keys::Map;
use crate::memory::optional::Optional;
use crate::memory::storage::Storage;
use crate::plan::Census;
#[cfg(feature = "alloc")]
use crate::plan::waiting::{Examples, Inquiry};
use crate::query::window::{Cutoff, Window};

impl<Q: RegisterMachine, S: Storage> Machine<Q, S> {
    pub(super) fn moment(&self, cutoff: &Cutoff<Q::Window>) -> Now<Q::Window> {
        Now::new(self.upkeep.next_position(), Q::Window::time_of(cutoff.now), *cutoff)
    }

    pub(super) fn count(&self, parameters: &Q::Parameters, now: &Now<Q::Window>) -> Census {
        let (mut running, mut remembering, mut stored_events) = (0, 0, 0);
        for key in (0..self.keys.len()).filter_map(|slot| self.keys.try_get(slot)) {
            running += usize::from(self.has_runs(key, parameters, now));
            remembering += usize::from(self.remembers(key, parameters, now.time).is_some());
            if let Some((absences, &chain)) = self.absences.get().zip(key.absences.get()) {
                stored_events += absences.of_key(chain, parameters, now).count();
            }
            if key.horizon(&self.pool, parameters, now).is_some() {
                let is_expired = |record| Q::REPLAYS && Q::start_at(record, now).is_none();
                let queued = key.queue.iter::<S>(&self.pool).skip_while(|&(_, record)| is_expired(record)).count();
                // A queue that is replayed has the state's own events too.
                stored_events += if Q::REPLAYS && queued > 0 { queued } else { queued + Q::held_events(&key.state) };
            }
        }
        Census { live_keys: running.max(remembering), stored_events }
    }

    #[cfg(feature = "alloc")]
    pub(super) fn peek_at(&self, reading: &mut Reading<'_, '_, '_, Q>) -> bool {
        use crate::history::Lets;
        use crate::memory::optional::Vacant;

        reading.trace.role = !(NO_SOURCE - 1);
        let key = self.keys.find(reading.event.raw, None).ok().and_then(|slot| self.keys.try_get(slot));
        // A look at a fold may rearrange it.
        self.lets.clone().derive(&mut key.map_or(Vacant::VACANT, |key| key.sources.clone()), reading, NO_SOURCE);
        key.is_some_and(|key| key.pause_at(reading.parameters, reading.tick.time).is_some())
    }

    #[cfg(feature = "alloc")]
    pub(super) fn add_examples(&self, slot: usize, inquiry: &Inquiry<'_, Q>, examples: &mut Examples) {
        let Some(key) = self.keys.try_get(slot) else { return };
        let (parameters, now) = (inquiry.parameters, &Now { position: inquiry.next, ..self.moment(&inquiry.cutoff) });
        let replayed = (Q::REPLAYS && !Q::holds_match(&key.state)).then(|| key.replayed(&self.pool, parameters, now));
        Q::examples(
            replayed.as_ref().unwrap_or(&key.state),
            parameters,
            now,
            key.queue.cells::<S>(&self.pool),
            examples,
        );
        if let Some((absences, &chain)) = self.absences.get().zip(key.absences.get()) {
            absences.of_key(chain, parameters, now).take(1).for_each(|found| Q::found_examples(found, examples));
        }
    }

    #[cfg(feature = "checkpoint")]
    pub(super) fn earliest_start(&self, slot: usize, parameters: &Q::Parameters, now: &Now<Q::Window>) -> Option<u64> {
        let key = self.keys.try_get(slot)?;
        let waiting = self.absences.get().zip(key.absences.get()).into_iter();
        let waiting = waiting.flat_map(|(absences, &chain)| absences.of_key(chain, parameters, now));
        waiting.map(Q::found_start).chain(key.horizon(&self.pool, parameters, now)).min()
    }
}
