//! What a key holds: the memory class, and what the `N` of fixed storage counts.

use super::Plan;
use crate::check::{Derivation, Query};
use crate::machine::{Obstacle, Queue, inline_sources};

pub enum Class {
    /// One step, with nothing to remember.
    Nothing,
    /// A struct of a fixed size.
    Registers,
    /// That, and queues of these things.
    Queue(Vec<Queued>),
    /// Events for a search, since there is no register machine.
    Log(Obstacle),
}

pub enum Queued {
    Bag,
    Starts,
    Absences,
    /// The sources of the `LET` with this name.
    Sources(String),
}

impl Queued {
    fn noun(&self) -> String {
        match self {
            Self::Bag => "the events of the loops that a match shows".to_owned(),
            Self::Starts => "the events from each start that is in the window".to_owned(),
            Self::Absences => "the matches that wait out the closing `NOT`".to_owned(),
            Self::Sources(name) => format!("the sources of `{name}`"),
        }
    }

    fn remedy(&self) -> &'static str {
        match self {
            Self::Bag => "fold the loop with `AGG` and hide its events, as in `PROJECT S (AGG S[n <- count(A)] (A:+))`",
            Self::Starts => "write `SELECT LAST`, or leave `WITHIN` out",
            Self::Absences => "let each event that begins a wait also end the one before, as in `A ; NOT _ FOR span`",
            Self::Sources(_) => "give it a `LAST n` with a literal of at most 16, and no `DISTINCT`",
        }
    }
}

impl Class {
    pub fn of(query: &Query<'_>, plan: &Plan, obstacle: Option<Obstacle>) -> Self {
        let Plan::Machine(machine) = plan else { return Self::Log(obstacle.unwrap_or(Obstacle::Asked)) };
        let mut queued = Vec::new();
        if machine.queue == Queue::Pooled {
            queued.push(if machine.mode.replays { Queued::Starts } else { Queued::Bag });
        }
        queued.extend(machine.mode.pools_absences.then_some(Queued::Absences));
        let is_pooled = |derivation: &&Derivation| inline_sources(query, derivation).is_none();
        queued.extend(
            query
                .symbols
                .derivations
                .iter()
                .filter(is_pooled)
                .map(|derivation| Queued::Sources(derivation.call.name.clone())),
        );
        match queued.is_empty() {
            true if machine.is_stateless(query) => Self::Nothing,
            true => Self::Registers,
            false => Self::Queue(queued),
        }
    }

    /// Why a key's state is of no fixed size and what to write instead, if it is not.
    pub fn why_not_constant(&self) -> Option<String> {
        match self {
            Self::Nothing | Self::Registers => None,
            Self::Queue(queued) => {
                let reasons: Vec<_> =
                    queued.iter().map(|queued| format!("it queues {}; {}", queued.noun(), queued.remedy())).collect();
                Some(reasons.join(". Also, "))
            }
            Self::Log(obstacle) => Some(obstacle.to_string()),
        }
    }

    pub fn describe(&self) -> String {
        match self {
            Self::Nothing => "none".to_owned(),
            Self::Registers => "registers".to_owned(),
            Self::Queue(_) => "queue".to_owned(),
            Self::Log(obstacle) => format!("log, because {obstacle}"),
        }
    }

    /// What must be at most `N` on fixed storage.
    pub fn capacity(&self, plan: &Plan, is_keyed: bool) -> String {
        let counted = match (self, plan) {
            (Self::Nothing, _) => Vec::new(),
            (Self::Registers, _) => Vec::from_iter(is_keyed.then(|| "the keys".to_owned())),
            (Self::Queue(queued), _) => {
                is_keyed.then(|| "the keys".to_owned()).into_iter().chain(queued.iter().map(Queued::noun)).collect()
            }
            (_, Plan::Totals(_)) => return "nothing, as totals need the heap".to_owned(),
            (_, Plan::Trellis(_)) => vec!["the events of all partial matches".to_owned()],
            _ => vec!["the events of all partial matches, times the transitions that one can fire".to_owned()],
        };
        match &counted[..] {
            [] => "nothing, so fixed storage is never full".to_owned(),
            [only] => only.clone(),
            all => format!("each of: {}", all.join("; ")),
        }
    }
}
