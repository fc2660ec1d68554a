//! Asks the user's type what it takes, by deserialising made-up values.
//!
//! Serde has no reflection, but a type shows itself in what it asks a deserialiser for and in what
//! it refuses. A [`Place`] is a path into the type. To offer a sample there, the path is wrapped
//! around it, as `{"trip": {"at": sample}}`, and the whole is deserialised.

use std::borrow::Cow;
use std::boxed::Box;
use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::string::String;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::vec::Vec;

use serde::de::DeserializeOwned;

use super::sample::{Answer, Member, Offered, Refusal, Sample};

/// A recursive type has places without end. Those beyond these bounds are left to serde.
const MOST_STEPS: usize = 16;
const MOST_PLACES: usize = 10_000;

#[derive(Clone)]
enum Step {
    /// A field whose type is asked at once.
    Field(&'static str),
    /// A field that serde may set aside until it has seen these others.
    Member {
        key: Sample,
        beside: Arc<[Member]>,
    },
    Item,
    Variant(&'static str),
}

#[derive(Clone)]
pub struct Place {
    deserialize: fn(Offered<'_>) -> Result<(), Refusal>,
    steps: Vec<Step>,
    numbered: Arc<AtomicUsize>,
}

impl Place {
    pub fn root<E: DeserializeOwned>() -> Self {
        Self { deserialize: |offered| E::deserialize(offered).map(drop), steps: Vec::new(), numbered: Arc::default() }
    }

    fn then(&self, step: Step) -> Self {
        let mut place = self.clone();
        place.steps.push(step);
        place
    }

    pub fn field(&self, name: &'static str) -> Self {
        self.then(Step::Field(name))
    }

    pub fn member(&self, key: Sample, beside: &[Member]) -> Self {
        let beside = beside.iter().filter(|other| other.key != key).cloned().collect();
        self.then(Step::Member { key, beside })
    }

    pub fn item(&self) -> Self {
        self.then(Step::Item)
    }

    pub fn variant(&self, name: &'static str) -> Self {
        self.then(Step::Variant(name))
    }

    pub fn is_too_deep(&self) -> bool {
        self.steps.len() > MOST_STEPS
    }

    /// A number that no other place of this type has, if it is within the bounds.
    pub fn take_number(&self) -> Option<usize> {
        let next = |number| (number < MOST_PLACES && !self.is_too_deep()).then_some(number + 1);
        self.numbered.fetch_update(Ordering::Relaxed, Ordering::Relaxed, next).ok()
    }

    pub fn offer(&self, sample: Sample) -> Answer {
        self.unwatched_offer(Sample::Watched(Box::new(sample)))
    }

    /// For a sample that has a watched part of its own.
    pub fn unwatched_offer(&self, sample: Sample) -> Answer {
        let whole = self.steps.iter().rev().fold(sample, |value, step| match step {
            Step::Field(name) => Sample::Field(Box::new(Member { key: Sample::text(name), value })),
            Step::Member { key, beside } => {
                Sample::Map([Member { key: key.clone(), value }].into_iter().chain(beside.iter().cloned()).collect())
            }
            Step::Item => Sample::List([value].into()),
            Step::Variant(name) => Sample::Variant(name, Box::new(value)),
        });
        let answer = RefCell::default();
        // A type may unwrap what it parses, and be right to for every value in the user's files.
        let verdict = catch_unwind(AssertUnwindSafe(|| (self.deserialize)(Offered::new(&whole, &answer))));
        let mut answer: Answer = answer.into_inner();
        answer.verdict.get_or_insert(verdict.unwrap_or(Err(Refusal::Panic)));
        answer
    }

    pub fn refusal(&self, sample: Sample) -> Option<Refusal> {
        self.offer(sample).verdict?.err()
    }

    /// A complaint about some other field means that this one was taken.
    pub fn accepts(&self, sample: Sample) -> bool {
        matches!(self.refusal(sample), None | Some(Refusal::Missing(_) | Refusal::Twice(_)))
    }

    pub fn accepts_text(&self, text: &str) -> bool {
        self.accepts(Sample::Text(Cow::Owned(text.into())))
    }

    /// What the type says that it expects. This tells apart types that take the same values.
    pub fn expectation(&self) -> String {
        match self.refusal(Sample::Bool) {
            Some(Refusal::Type { expected }) => expected,
            _ => String::new(),
        }
    }
}
