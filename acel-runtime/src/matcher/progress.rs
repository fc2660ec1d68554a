//! How far a key's partial matches have got.

use alloc::string::String;
use alloc::vec::Vec;
use core::fmt;

use super::runner::{Runnable, Runner};
use crate::history::Reading;
use crate::plan::waiting::{Examples, Inquiry, Waiting};
use crate::query::Enriched;
use crate::query::window::Tick;
use crate::query::wording::Wording;

/// Of a longer run of one step, only the first and the last position are shown.
const MOST_POSITIONS: usize = 4;

/// How far the partial matches of one key have got, and what each waits for.
///
/// `Display` gives the whole report, with the values of `LET`. Its wording is for people, and may change.
#[derive(Clone, Debug, Default)]
pub struct Progress {
    partial_matches: Vec<PartialMatch>,
    queries: Vec<Outset>,
}

/// An example of the partial matches that have come to one point of a query.
#[derive(Clone, Debug)]
pub struct PartialMatch {
    rule: Option<&'static str>,
    steps: Vec<Step>,
    waits_for: &'static str,
}

#[derive(Clone, Debug)]
struct Step {
    position: u64,
    words: &'static str,
}

/// What a new match of a query or a rule would meet.
#[derive(Clone, Debug)]
struct Outset {
    rule: Option<&'static str>,
    start: Start,
    lets: Vec<Figure>,
}

#[derive(Clone, Debug)]
enum Start {
    WaitsFor(&'static str),
    Paused,
    NoPartition,
}

#[derive(Clone, Debug)]
struct Figure {
    name: &'static str,
    value: String,
}

impl Progress {
    /// One for each point of the query at which any wait, the longest first. In a set they go rule by rule.
    pub fn partial_matches(&self) -> &[PartialMatch] {
        &self.partial_matches
    }

    /// The progress of an event's key in a query that is in no set.
    pub(crate) fn alone<Q: Runnable>(
        runner: &impl Runner<Q>,
        parameters: &Q::Parameters,
        event: &Q::Lent<'_>,
        tick: &Tick<Q::Window>,
    ) -> Self {
        let (mut event, mut progress) = (Enriched { raw: event, derived: Q::underived(tick.at) }, Self::default());
        progress.add(runner, &mut Reading::new(parameters, &mut event, *tick, 0), 0);
        progress
    }

    /// Adds the rules of a runner, but for those whose bits are `muted`.
    pub(super) fn add<Q: Runnable>(
        &mut self,
        runner: &impl Runner<Q>,
        reading: &mut Reading<'_, '_, '_, Q>,
        muted: u64,
    ) {
        let wordings = Q::WORDINGS.iter().enumerate().filter(|(seat, _)| muted >> seat & 1 == 0);
        let wordings = wordings.map(|(_, wording)| wording);
        if !Q::in_partition(reading.event.raw) {
            let outset = |wording: &Wording| Outset { rule: wording.rule, start: Start::NoPartition, lets: Vec::new() };
            return self.queries.extend(wordings.map(outset));
        }
        let is_paused = runner.peek(reading);
        let values = Q::show_lets(&reading.event.derived);
        for wording in wordings {
            let mut examples = Examples::default();
            if let Some(key) = runner.slot_of(reading.event.raw) {
                let Reading { parameters, tick, .. } = *reading;
                let inquiry = Inquiry { parameters, cutoff: tick.cutoff, next: tick.at.saturating_add(1), wording };
                runner.waiting(key, &inquiry, &mut examples);
            }
            examples.0.sort_by_key(|waiting| core::cmp::Reverse((waiting.past.len(), waiting.state)));
            self.partial_matches.extend(examples.0.iter().filter_map(|waiting| PartialMatch::new(waiting, wording)));

            let lets = wording.lets.iter().zip(&values).map(|(name, value)| Figure { name, value: value.clone() });
            let start = if is_paused { Start::Paused } else { Start::WaitsFor(wording.first) };
            self.queries.push(Outset { rule: wording.rule, start, lets: lets.collect() });
        }
    }

    /// Puts the rules of a set in the order of their names, as that of its plans means nothing to a reader.
    pub(super) fn sort_by_rule(&mut self) {
        self.partial_matches.sort_by_key(|partial| partial.rule);
        self.queries.sort_by_key(|query| query.rule);
    }
}

impl PartialMatch {
    /// `None` if the state is another rule's.
    fn new(waiting: &Waiting, wording: &Wording) -> Option<Self> {
        let waits_for = wording.states.iter().find(|words| words.state == waiting.state)?.waits_for;
        let steps = waiting.past.iter().map(|taken| Step {
            position: taken.at,
            words: wording.labels.get(usize::from(taken.label)).unwrap_or(&wording.labels[0]),
        });
        Some(Self { rule: wording.rule, steps: steps.collect(), waits_for })
    }

    /// The name of its rule, in a set.
    pub fn rule(&self) -> Option<&'static str> {
        self.rule
    }

    /// The positions of the events that it has taken. Totals keep none, and a projection may hide some.
    pub fn positions(&self) -> impl ExactSizeIterator<Item = u64> {
        self.steps.iter().map(|step| step.position)
    }

    /// What it waits for, in the query's words.
    pub fn waits_for(&self) -> &'static str {
        self.waits_for
    }
}

impl fmt::Display for PartialMatch {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.steps.is_empty() {
            formatter.write_str("a partial match")?;
        }
        for (index, run) in self.steps.chunk_by(|left, right| left.words == right.words).enumerate() {
            let (first, last) = (&run[0], &run[run.len() - 1]);
            write!(formatter, "{}{}", if index == 0 { "" } else { ", then " }, first.words)?;
            if run.len() > MOST_POSITIONS {
                write!(formatter, " {} times from {} to {}", run.len(), first.position, last.position)?;
            } else {
                write!(formatter, " at {}", first.position)?;
                run[1..].iter().try_for_each(|step| write!(formatter, ", {}", step.position))?;
            }
        }
        write!(formatter, ": waits for {}", self.waits_for)
    }
}

impl fmt::Display for Progress {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        for Outset { rule, start, lets } in &self.queries {
            let indent = if rule.is_some() { "  " } else { "" };
            if let Some(rule) = rule {
                writeln!(formatter, "{rule}")?;
            }
            for partial in self.partial_matches.iter().filter(|partial| partial.rule == *rule) {
                writeln!(formatter, "{indent}{partial}")?;
            }
            match start {
                Start::WaitsFor(step) => writeln!(formatter, "{indent}a new match: waits for {step}")?,
                Start::Paused => writeln!(formatter, "{indent}a new match: waits for the end of CONSUME FOR")?,
                Start::NoPartition => writeln!(formatter, "{indent}this event lacks an attribute of PARTITION BY")?,
            }
            for Figure { name, value } in lets {
                writeln!(formatter, "{indent}{name} is {value}")?;
            }
        }
        Ok(())
    }
}
