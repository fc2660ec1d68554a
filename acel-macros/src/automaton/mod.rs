//! The paper's ACEA. Every transition reads one event, updates registers, tests them and writes
//! outputs.
//!
//! [`construct`] follows the formula, with one construction for each operator. The other modules
//! make the result cheaper to run without changing its matches.

mod ambiguity;
mod chain;
mod construct;
mod equality;
mod filter;
mod index;
mod ir;
mod labels;
mod merge;
mod repeat;
mod slice;
mod timer;
mod written;

use std::collections::{BTreeMap, BTreeSet};

pub use equality::same_label;
pub use filter::{is_chained, is_source};
pub use ir::*;
pub use merge::merge;
pub use slice::depended_on;
use syn::{Error, Result};

use crate::check::{Fold, Query, Value};
use crate::syntax::Strategy;

/// The most distinct transition bodies. Each is a function for rustc to compile.
const MOST_ACTIONS: usize = 2_000;

/// The most distinct values that a register holds without an allocator.
pub const MAX_INLINE_VALUES: u64 = 33;

/// The automaton for a plan that logs events.
pub fn build(query: &Query<'_>) -> Result<Program> {
    build_for(query, None)
}

/// The automaton for a register machine. A count of one step above `max_unrolled` is a counter, every
/// aggregate is a register, and no equality becomes a key.
pub fn build_with_counters(query: &Query<'_>, max_unrolled: usize) -> Result<Program> {
    build_for(query, Some(max_unrolled))
}

fn build_for(query: &Query<'_>, max_unrolled: Option<usize>) -> Result<Program> {
    let (symbols, is_logged) = (&query.symbols, max_unrolled.is_none());
    let (mut automaton, absence) = construct::construct(query, max_unrolled)?;
    let mut absence = absence.map(|absence| slice::condition(&absence).0);
    automaton.trim();
    // A greedy run has a single past, and its rank among all runs of its partition.
    let is_greedy = query.clauses.strategy == Strategy::Greedy;
    let index = if is_greedy || !is_logged {
        index::Index::default()
    } else {
        index::extract(query, &mut automaton, &mut absence)
    };
    let late = if is_logged { ambiguity::late_aggregates(query, &automaton) } else { BTreeSet::new() };
    let labelled = labels::label(query, &automaton, &late);
    let (edges, actions) = slice::slice(&automaton, &labelled, absence.as_ref(), &index.skips);
    if actions.len() > MOST_ACTIONS {
        return Err(too_large(query.span));
    }
    let (states, edges) =
        if is_greedy { merge::renumber(automaton.states, edges) } else { merge::merge(automaton.states, edges) };

    let labels::Labelled { labels, epilogue, whole, .. } = labelled;
    let mut program = Program {
        states,
        edges,
        actions,
        labels,
        epilogue,
        whole,
        late,
        absence,
        index: index.keys,
        is_ambiguous: false,
        caps: BTreeMap::new(),
    };
    program.is_ambiguous = !is_greedy && ambiguity::is_ambiguous(symbols, &program);
    program.caps = caps(query, &program);
    Ok(program)
}

fn too_large(span: proc_macro2::Span) -> Error {
    let limits = format!("{} transitions, or {MOST_ACTIONS} different ones", construct::MOST_TRANSITIONS);
    let remedy = "`AND` multiplies the sizes of its sides and a count multiplies its body, so join filters instead of formulas, or filter on `count`";
    Error::new(span, format!("this query's automaton is too large (over {limits}); {remedy}"))
}

/// A count that is only compared with literals can stop just past the greatest of them.
fn caps(query: &Query<'_>, program: &Program) -> BTreeMap<usize, u64> {
    let symbols = &query.symbols;
    let (mut greatest, mut exact) = (BTreeMap::new(), BTreeSet::new());
    let mut note = |value: &Value, function: Option<usize>| {
        if let Value::Register(register) = *value {
            match function.and_then(|function| symbols.functions[function].threshold) {
                Some(threshold) => drop(
                    greatest.insert(register, threshold.literal.max(greatest.get(&register).copied().unwrap_or(0))),
                ),
                None => drop(exact.insert(register)),
            }
        }
    };
    program.actions.iter().flat_map(|action| &action.ops).for_each(|op| op.visit(&mut note));
    program.absence.iter().for_each(|absence| absence.visit(&mut note));
    exact.extend(program.labels.iter().flat_map(Label::stored));
    let counts = symbols.aggregates.iter().enumerate().filter(|(_, aggregate)| {
        matches!(aggregate.call.fold, Fold::Count | Fold::Distinct) && !exact.contains(&aggregate.result)
    });
    counts.filter_map(|(id, aggregate)| Some((id, greatest.get(&aggregate.result)? + 1))).collect()
}
