//! Picks the cheapest way to run an automaton, from its shape alone.

mod cost;
mod run;
mod sequence;

pub use cost::{Cost, cost};

use crate::automaton::{Kinds, Op, Program, Registers};
use crate::check::Query;
use crate::syntax::Strategy;

/// The transitions between two states. No event type has two of them.
pub type Step = Vec<(Kinds, Vec<Op>, usize)>;

pub enum Plan {
    Sequence(Vec<Link>),
    /// One step, and then an absence.
    Deadline(Step),
    Run {
        step: Step,
        previous: Registers,
        shortest: u64,
    },
    General,
    Totals,
}

/// A step of a sequence.
pub struct Link {
    pub step: Step,
    pub repeats: bool,
    /// The events that a run may pass by after the step, if not all.
    pub skips: Option<Vec<(Kinds, Vec<Op>)>>,
}

pub fn choose(query: &Query<'_>, program: &Program, general: bool) -> Plan {
    if !query.clauses.totals.is_empty() {
        return Plan::Totals;
    }
    let is_simple = !general
        && !program.is_ambiguous
        && !program.has_gaps()
        && (program.index.is_empty() || !query.clauses.consume)
        && program.labels.iter().all(|label| label.stored().is_empty());
    is_simple
        .then(|| sequence::recognise(query, program).or_else(|| run::recognise(query, program)))
        .flatten()
        .unwrap_or(Plan::General)
}

/// `NEXT` by rivals would carry every configuration of a start in each of its groups.
pub fn ranks_next(query: &Query<'_>, program: &Program) -> bool {
    query.clauses.strategy == Strategy::Next && cost::unbounded_register(query, program).is_some()
}

fn is_deterministic(step: &Step) -> bool {
    step.iter()
        .enumerate()
        .all(|(index, (kinds, ..))| step[..index].iter().all(|(earlier, ..)| earlier.is_disjoint(kinds)))
}
