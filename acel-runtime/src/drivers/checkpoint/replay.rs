//! Saves a journal, and restores a matcher by reading one again.

use std::collections::HashMap;
use std::string::{String, ToString};
use std::vec::Vec;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::journal::Arrival;
use super::parts::{Identity, JournalPart, Part, decode_time, encode_time, to_value};
use super::records::Roles;
use super::{Checkpoint, CheckpointError, Journaled, records, rules, version_1};
use crate::history::Role;
use crate::matcher::core::Core;
use crate::matcher::watch::Holder;
use crate::query::window::Window;
use crate::query::{Query, Time};
use crate::{Compiled, Error};

const BEYOND_THE_END: CheckpointError = CheckpointError::Inconsistent("a record lies beyond its last position");

/// A query's matcher whose events, parameters and clock pass through serde. All such have it.
pub trait Restorable: Compiled<Event: Clone + Serialize + DeserializeOwned> {
    #[doc(hidden)]
    fn identity(&self) -> Result<Identity, CheckpointError>;
    #[doc(hidden)]
    fn encode_time(time: &Time<Self::Query>) -> Result<super::parts::Bytes, CheckpointError>;
    #[doc(hidden)]
    fn decode_time(bytes: &[u8]) -> Result<Time<Self::Query>, CheckpointError>;
    #[doc(hidden)]
    fn old_time(value: &ciborium::Value) -> Result<Time<Self::Query>, CheckpointError>;
}

impl<M: Compiled<Event: Clone + Serialize + DeserializeOwned>> Restorable for M
where
    <M::Query as Query>::Parameters: Serialize,
    <<M::Query as Query>::Window as Window>::Sizes: Serialize,
    Time<M::Query>: Serialize + DeserializeOwned,
{
    fn identity(&self) -> Result<Identity, CheckpointError> {
        let (own, text) = (&self.engine().parameters, M::Query::TEXT.to_string());
        let (parameters, window) = (to_value(own)?, to_value(&M::Query::window(own)?.sizes())?);
        let rules = rules::identities(M::Query::RULES, &parameters, M::Query::rule_windows(own));
        if rules.is_empty() {
            return Ok(Identity { text, parameters, window, rules });
        }
        Ok(Identity { text: String::from("a set of rules"), parameters: ciborium::Value::Null, window, rules })
    }

    fn encode_time(time: &Time<M::Query>) -> Result<super::parts::Bytes, CheckpointError> {
        encode_time(time)
    }

    fn decode_time(bytes: &[u8]) -> Result<Time<M::Query>, CheckpointError> {
        // An earlier set may have had a rule that read the time.
        if size_of::<Time<M::Query>>() == 0 { Ok(Default::default()) } else { decode_time(bytes) }
    }

    fn old_time(value: &ciborium::Value) -> Result<Time<M::Query>, CheckpointError> {
        version_1::from_value(value)
    }
}

/// Pushes stored events into a matcher, and drops their results, which were reported before.
pub struct Replay<'a, M: Compiled> {
    matcher: &'a mut Journaled<M>,
    /// Whether the events fitted a limit no higher than this one. They must then fit again, though
    /// tables grow in another order now.
    must_fit: bool,
    limit: usize,
}

impl<'a, M: Compiled<Event: Clone>> Replay<'a, M> {
    pub fn new(matcher: &'a mut Journaled<M>, saved_limit: u64) -> Self {
        let limit = matcher.limit();
        Self { matcher, must_fit: limit as u64 >= saved_limit, limit }
    }

    pub fn event(&mut self, at: u64, event: &M::Event, role: Role) -> Result<(), Error> {
        self.push(Arrival { event, at, time: M::Query::clock(M::time_of(event)), roles: Some(&[(0, role)]) })
    }

    pub fn push(&mut self, arrival: Arrival<'_, M::Event, Time<M::Query>>) -> Result<(), Error> {
        if self.matcher.push(Arrival { ..arrival }).is_ok() {
            return Ok(());
        }
        // The live matcher's clock may have been moved by events that are not stored.
        let _reported_before = self.matcher.engine_mut().catch_up(arrival.at, arrival.time)?;
        loop {
            match self.matcher.push(Arrival { ..arrival }) {
                Err(Error::LimitReached { limit })
                    if self.must_fit && limit == self.matcher.limit() && limit < usize::MAX =>
                {
                    self.matcher.set_limit(limit.saturating_add(limit / 4 + 1024));
                }
                outcome => return outcome.map(drop),
            }
        }
    }

    pub fn consume(&mut self, event: &M::Event, at: u64) {
        let engine = self.matcher.engine_mut();
        engine.core.consume(M::Query::lend(event), at, &mut engine.budget);
    }

    pub fn finish(self, fed: u64, position: u64, time: Time<M::Query>) -> Result<(), CheckpointError> {
        if position < self.matcher.get_ref().engine().clock().0 {
            return Err(BEYOND_THE_END);
        }
        let _reported_before = self.matcher.engine_mut().catch_up(position, time)?;
        self.matcher.fed = fed;
        self.matcher.set_limit(self.limit);
        Ok(())
    }
}

impl<M: Restorable> Journaled<M> {
    pub(crate) fn to_journal_part(&self) -> Result<JournalPart, CheckpointError> {
        let engine = self.get_ref().engine();
        if engine.has_pending() || !engine.postponed.is_nothing() {
            return Err(CheckpointError::ResultsPending);
        }
        let mut writer = records::Writer::default();
        let roster = engine.core.roster();
        self.journal.each_needed(engine, |entry, claims| {
            let needs = (!roster.is_empty()).then(|| rules::write_needs(rules::needs_of(claims, &roster)));
            let roles = needs.as_deref().map_or(Roles::Query(claims[0].role), Roles::Rules);
            writer.encode(entry.at, roles, &entry.event, M::__is_alike)
        })?;
        let (position, time) = engine.clock();
        Ok(JournalPart {
            query: self.get_ref().identity()?,
            fed: self.fed,
            position,
            time: M::encode_time(&time)?,
            limit: engine.limit() as u64,
            records: writer.finish().into(),
        })
    }

    /// Gives each plan of a set the records of its rules, by the bytes that name those.
    fn cast<'p>(&mut self, part: &'p JournalPart) -> Result<HashMap<&'p [u8], Cast>, CheckpointError> {
        let (texts, mut needs) = (M::Query::RULES, HashMap::new());
        for record in records::read(&part.records).take_while(|_| !texts.is_empty()) {
            let bytes = rules::bytes_of(&record?)?;
            if !needs.contains_key(bytes) {
                needs.insert(bytes, rules::read_needs(bytes, texts.len())?);
            }
        }
        let mut sorted: Vec<&[rules::Need]> = needs.values().map(Vec::as_slice).collect();
        sorted.sort_unstable();
        let holders = self.engine_mut().core.enrol(&rules::classes(texts.len(), sorted.into_iter()), part.position);
        let cast = |needs: &[rules::Need]| {
            let mut roles: Vec<_> = needs.iter().map(|need| (holders[need.rule], need.role)).collect();
            roles.sort_unstable();
            roles.dedup();
            Cast { roles, is_timed: needs.iter().any(|need| texts[need.rule].is_timed) }
        };
        Ok(needs.iter().map(|(&bytes, needs)| (bytes, cast(needs))).collect())
    }

    /// The part has been adopted.
    pub(crate) fn replay(&mut self, part: &JournalPart) -> Result<(), CheckpointError> {
        let casts = self.cast(part)?;
        let mut replay = Replay::new(self, part.limit);
        for record in records::read(&part.records) {
            let record = record?;
            if record.at >= part.position {
                return Err(BEYOND_THE_END);
            }
            let (at, event) = (record.at, &record.decode()?);
            match record.roles {
                Roles::Query(role) => replay.event(at, event, role)?,
                Roles::Rules(bytes) => {
                    let cast = casts.get(bytes).ok_or(rules::WRONG_RULES)?;
                    // A set in which no rule read the time took events in any order of it.
                    let clock = replay.matcher.get_ref().engine().clock().1;
                    let time = if cast.is_timed { M::Query::clock(M::time_of(event)) } else { clock };
                    replay.push(Arrival { event, at, time, roles: Some(&cast.roles) })?;
                }
            }
        }
        replay.finish(part.fed, part.position, M::decode_time(&part.time)?)
    }
}

/// The plans that read a record.
struct Cast {
    roles: Vec<(Holder, Role)>,
    is_timed: bool,
}

impl<M: Restorable> Checkpoint for Journaled<M> {
    fn events_fed(&self) -> u64 {
        self.fed
    }

    fn to_part(&self) -> Result<Part, CheckpointError> {
        self.to_journal_part().map(Part::Journal)
    }

    fn with_part(self, part: Part) -> Result<Self, CheckpointError> {
        let mut restored = self.emptied();
        match part {
            Part::Journal(part) => {
                let (part, changes) = rules::adopt(part, restored.get_ref().identity()?, &restored.dropped)?;
                restored.replay(&part)?;
                restored.changes = changes;
            }
            Part::Query(part) => part.restore(&mut restored)?,
            _ => return Err(CheckpointError::OtherArrangement),
        }
        Ok(restored)
    }
}
