//! Picks the cheapest way to run an automaton, from its shape alone.

mod class;
mod cohorts;
mod cost;
mod totals;
mod trellis;

pub use class::Class;
pub use cost::{Cost, cost};
pub use totals::{Passing, passing};
pub use trellis::{Pick, Starts, Trellis};

use crate::automaton::{Edge, FINAL, INITIAL, Program};
use crate::check::{Key, Query};
use crate::machine::RegisterMachine;
use crate::syntax::Strategy;
use crate::table::{Anchor, Machine, Table, determinise};

pub enum Plan {
    Machine(RegisterMachine),
    Trellis(Trellis),
    General,
    Greedy,
    /// Without a table, the general plan's frontier is counted.
    Totals(Option<Table>),
}

impl Plan {
    /// The attributes by which its state is looked up.
    pub fn keys<'k>(&self, query: &'k Query<'_>, program: &'k Program) -> Vec<&'k Key> {
        match self {
            Self::Machine(machine) => query.clauses.partition.iter().filter(|_| !machine.is_stateless(query)).collect(),
            _ => program.keys(query),
        }
    }

    pub fn table(&self) -> Option<&Table> {
        match self {
            Self::Trellis(trellis) => Some(&trellis.table),
            Self::Totals(table) => table.as_ref(),
            Self::Machine(_) | Self::General | Self::Greedy => None,
        }
    }
}

/// The plan for a query that is no register machine.
pub fn choose(query: &Query<'_>, program: &Program, is_general: bool) -> Plan {
    if query.clauses.strategy == Strategy::Greedy {
        return Plan::Greedy;
    }
    let has_totals = !query.clauses.totals.is_empty();
    let general = if has_totals { Plan::Totals(None) } else { Plan::General };
    if is_general || program.edges.is_empty() {
        return general;
    }
    let compiled = if has_totals {
        totals::table(query, program).map(|table| Plan::Totals(Some(table)))
    } else {
        trellis::trellis(query, program).map(Plan::Trellis)
    };
    // Where only a few values can be remembered at a time, testing them at once is constant time.
    let is_constant = |plan: &Plan| cost(query, program, plan).grows_with.is_none();
    let is_usable = |plan: &Plan| plan.table().is_some_and(|table| table.fits() && shows_gaps(program, table));
    compiled.filter(|plan| is_usable(plan) && (is_constant(plan) || !is_constant(&general))).unwrap_or(general)
}

/// In a table, the events that an index files elsewhere end just the states that never wait.
fn shows_gaps(program: &Program, table: &Table) -> bool {
    let is_hidden = |edge: &Edge| {
        let action = &program.actions[edge.action];
        edge.from != INITIAL && edge.to != FINAL && action.label == 0 && !action.passes_other_keys
    };
    let waits_for_others_only = |state| program.passes_other_keys(state) && program.skipped(state).is_empty();
    !program.has_gaps()
        || !(program.edges.iter().any(is_hidden)
            || program.working_states().any(waits_for_others_only)
            || table.awaits.is_some_and(|awaits| table.states[awaits].never_waits()))
}

/// A machine in which each match that `strategy` keeps from its start is one path, and no other is.
fn settled(query: &Query<'_>, program: &Program, machine: &Machine, strategy: Strategy) -> Option<Machine> {
    let is_settled = strategy == Strategy::All && !program.is_ambiguous;
    let fold = |machine: &Machine| determinise(&query.symbols, program, machine, strategy);
    // A set of states would not know which of its members a gap ends, or which registers each has.
    let determinised = match (program.has_gaps(), machine.is_guarded()) {
        (false, false) => fold(machine),
        // Under `NEXT` a run would have to know whether it has closed.
        (false, true) if !is_settled && strategy != Strategy::Next => Anchor::of(machine)?.around(machine, fold),
        _ => None,
    };
    if !is_settled {
        return determinised;
    }
    // A machine that does not guess which round is the last sends no search into dead ends.
    let is_no_larger = |other: &Machine| other.states <= machine.states && other.arcs.len() <= machine.arcs.len();
    Some(determinised.filter(is_no_larger).unwrap_or_else(|| machine.clone()))
}

/// `NEXT` by rivals would carry every configuration of a start in each of its groups.
pub fn ranks_next(query: &Query<'_>, program: &Program) -> bool {
    query.clauses.strategy == Strategy::Next && cost::unbounded_register(query, program).is_some()
}
