//! Why a query is no register machine, and what to write instead.

use std::fmt;

use super::pattern::Pattern;
use crate::automaton::Op;
use crate::syntax::Strategy;

#[derive(Clone, Copy, PartialEq)]
pub enum Obstacle {
    Asked,
    Merged,
    Totals,
    Written,
    Conjunction,
    InnerWindow,
    SeveralSpans,
    GreedyOverlaps,
    CreatesInLoop,
    Distinct,
    Ambiguous,
    Absence,
    Combinations,
    EveryStart,
    OwnValues,
    ManyStarts,
    TooLarge,
}

impl Obstacle {
    /// The likely reason why two runs in one state must both be kept.
    pub fn of_twins(pattern: &Pattern<'_>, has_one_start: bool) -> Self {
        let (clauses, symbols) = (&pattern.query.clauses, &pattern.query.symbols);
        let is_value = |register: &usize| symbols.timers.iter().all(|timer| timer.register != *register);
        let guards =
            pattern.program.actions.iter().flat_map(|action| &action.ops).filter(|op| matches!(op, Op::Require(_)));
        match clauses.strategy {
            Strategy::All | Strategy::Max if !clauses.consume || has_one_start || pattern.longest().is_none() => {
                Self::Combinations
            }
            Strategy::Next if !has_one_start => Self::EveryStart,
            _ if guards.flat_map(Op::reads).any(|register| is_value(&register)) => Self::OwnValues,
            Strategy::All | Strategy::Max => Self::Combinations,
            _ if has_one_start && clauses.gap.is_none() => Self::Ambiguous,
            _ => Self::ManyStarts,
        }
    }
}

impl fmt::Display for Obstacle {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Asked => "`general_plan` asks for the general plan",
            Self::Merged => "it shares a log with other rules of its set",
            Self::Totals => "totals keep figures for each open window",
            Self::Written => "an automaton that is written out may have any number of runs; write it as a query",
            Self::Conjunction => "`AND` compares the matches of two formulas; join their filters instead",
            Self::InnerWindow => "a part has a window of its own; write one `WITHIN` for the whole query, or `GAP`",
            Self::SeveralSpans => "its closing `NOT`s last for different spans; give them one",
            Self::GreedyOverlaps => "greedy matches that may overlap need a run for each start; write `SELECT GREEDY CONSUME`",
            Self::CreatesInLoop => "a match shows an `AGG` for each round of a loop; hide those with `PROJECT`",
            Self::Distinct => "`count(DISTINCT …)` remembers every value; compare it with a literal of at most 32, and hide it with `PROJECT`",
            Self::Ambiguous => "a start has several matches that `SELECT` cannot tell apart; write `SELECT GREEDY CONSUME`, or `:` for `;`",
            Self::Absence => "its closing `NOT` reads the match, follows a loop that the match shows, or lasts for the window of several steps; write `NOT … FOR`, and hide the loop with `PROJECT`",
            Self::Combinations => "it reports every combination of events; write `SELECT LAST`, `SELECT FIRST CONSUME` or `SELECT GREEDY CONSUME`",
            Self::EveryStart => "`SELECT NEXT` has a match for every start; write `SELECT LAST` or `SELECT FIRST CONSUME`",
            Self::OwnValues => "a filter compares an event with values that differ from run to run; compare neighbours across `:`, or use `LET`",
            Self::ManyStarts => "any of many starts may have to take over when a `WITHIN` or a `GAP` ends another; write `SELECT LAST`, or leave that clause out",
            Self::TooLarge => "its runs have too many combinations for an `enum`; write `CONSUME`, or fewer steps",
        })
    }
}
