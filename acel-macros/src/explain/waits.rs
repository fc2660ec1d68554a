//! What the runs in each state of a plan wait for, in the query's own words.
//!
//! Each plan has its own states, but all come down to a [`Wait`]: the events that a run can take, and
//! those that it can pass by.

use std::collections::{BTreeMap, BTreeSet};

use super::condition::Speaker;
use crate::automaton::{Cond, FINAL, INITIAL, Label, Op, Program, State};
use crate::check::Query;
use crate::machine::pattern::round_of;
use crate::plan::Plan;
use crate::schema::Kind;
use crate::syntax::Strategy;
use crate::table::{Lengths, StateId, Table};

pub struct Waits {
    /// That of a new match.
    pub first: String,
    /// By the plan's own numbers. `None` stands for a match that is complete but not yet reported.
    pub states: BTreeMap<Option<usize>, String>,
    pub labels: Vec<String>,
}

/// One way for a run to take an event.
struct Way {
    kind: Kind,
    label: usize,
    cond: Cond,
}

#[derive(Default)]
struct Wait {
    ways: Vec<Way>,
    /// The conditions under which it passes each type by. It is empty before a `:`.
    passes: BTreeMap<Kind, Vec<Cond>>,
}

/// All that these operations require of an event of one type.
fn required(kind: Kind, ops: &[Op]) -> Cond {
    Cond::Fires([kind].into(), ops.to_vec())
}

fn in_table(table: &Table, state: Option<StateId>) -> Wait {
    let mut wait = Wait::default();
    for (_, step) in table.leaving(state) {
        for (&kind, guard) in &step.guard {
            let cond = Cond::all([guard.clone(), required(kind, &step.deferred)]);
            wait.ways.push(Way { kind, label: step.labels[&kind], cond });
        }
    }
    if let Some(state) = state.map(|state| &table.states[state]) {
        for (&kind, guard) in &state.stays {
            let doubt = state.doubts.get(&kind).map(|ops| required(kind, ops));
            wait.passes.insert(kind, vec![Cond::all([guard.clone()].into_iter().chain(doubt))]);
        }
    }
    wait
}

fn in_program(program: &Program, state: State) -> Wait {
    let mut wait = Wait::default();
    for (edge, action) in program.leaving(state) {
        for &kind in &action.kinds {
            let cond = required(kind, &action.ops);
            if program.stays(edge) {
                wait.passes.entry(kind).or_default().push(cond);
            } else {
                wait.ways.push(Way { kind, label: action.label, cond });
            }
        }
    }
    wait
}

pub fn waits(query: &Query<'_>, program: &Program, plan: &Plan) -> Waits {
    let tests = plan.table().map_or(&[][..], |table| &table.tests);
    let words = Words { query, program, speaker: Speaker { symbols: &query.symbols, tests } };
    let mut states = BTreeMap::new();
    let first = if let Some(table) = plan.table() {
        let suffix = if let Plan::Trellis(trellis) = plan { lengths(trellis.lengths) } else { String::new() };
        for state in 0..table.states.len() {
            let wait = in_table(table, Some(state));
            let text = if Some(state) == table.awaits { words.absence(&wait) } else { words.wait(&wait) + &suffix };
            states.insert(Some(state), text);
        }
        in_table(table, None)
    } else {
        let may_unroll = matches!(plan, Plan::Machine(_)) && query.clauses.strategy != Strategy::Greedy;
        let unrolled = if may_unroll { shortest_run(program) } else { None };
        // The runtime's numbers leave the final state out.
        for (number, state) in program.working_states().enumerate().skip(1) {
            let least =
                program.leaving(state).find_map(|(_, action)| round_of(&action.ops).filter(|&(_, is_last)| is_last));
            let least = least.map(|(least, _)| least).or(unrolled).filter(|&least| least > 1);
            let suffix = least.map_or(String::new(), |least| format!(", to make at least {least}"));
            states.insert(Some(number), words.wait(&in_program(program, state)) + &suffix);
        }
        if let Some(absence) = &program.absence {
            let passes = (0..query.symbols.schema.variants.len()).map(|kind| (kind, vec![absence.clone().negated()]));
            states.insert(None, words.absence(&Wait { passes: passes.collect(), ..Wait::default() }));
        }
        in_program(program, INITIAL)
    };
    if query.clauses.strategy == Strategy::Greedy {
        states.insert(None, "nothing, and is reported unless a preferred match replaces it".to_owned());
    }
    let labels = program.labels.iter().map(|label| words.step(words.held_type(label), label)).collect();
    Waits { first: either(words.ways(&first), "no event"), states, labels }
}

/// The events of the shortest match, if the pattern is one step that repeats, with a state for each round.
fn shortest_run(program: &Program) -> Option<usize> {
    let (mut state, mut labels) = (INITIAL, BTreeSet::new());
    for length in 1..=program.working_states().count() {
        let (mut next, mut is_complete) = (BTreeSet::new(), false);
        for (edge, action) in program.leaving(state) {
            labels.insert(action.label);
            is_complete |= edge.to == FINAL;
            next.insert(edge.to);
        }
        if labels.len() > 1 {
            return None;
        }
        if is_complete {
            return Some(length);
        }
        state = next.pop_first().filter(|_| next.is_empty())?;
    }
    None
}

fn lengths(Lengths { shortest, .. }: Lengths) -> String {
    if shortest > 1 { format!(", to make at least {shortest}") } else { String::new() }
}

fn either(choices: Vec<String>, none: &str) -> String {
    let separator = if choices.iter().any(|choice| choice.contains(" where ")) { ", or " } else { " or " };
    if choices.is_empty() { none.to_owned() } else { choices.join(separator) }
}

struct Words<'a> {
    query: &'a Query<'a>,
    program: &'a Program,
    speaker: Speaker<'a>,
}

impl Words<'_> {
    fn type_name(&self, kind: Kind) -> &str {
        &self.query.symbols.schema.variants[kind].name
    }

    fn held_type(&self, label: &Label) -> &str {
        label.holds.values().flatten().find_map(|view| view.kind).map_or("an event", |kind| self.type_name(kind))
    }

    /// Such as `Sell AS intel`.
    fn step(&self, type_name: &str, label: &Label) -> String {
        let holders = label.holds.iter().filter(|(_, views)| views.iter().any(|view| view.kind.is_some()));
        let aliases = holders.map(|(name, _)| name).filter(|name| *name != type_name);
        aliases.fold(type_name.to_owned(), |step, alias| format!("{step} AS {alias}"))
    }

    fn only_if(&self, step: String, cond: &Cond) -> Option<String> {
        match cond {
            Cond::Const(holds) => holds.then_some(step),
            cond => Some(format!("{step} where {}", self.speaker.say(cond))),
        }
    }

    fn ways(&self, wait: &Wait) -> Vec<String> {
        let mut steps = Vec::<(String, Vec<Cond>)>::new();
        for way in &wait.ways {
            let step = self.step(self.type_name(way.kind), &self.program.labels[way.label]);
            let cond = self.speaker.plain(&way.cond, way.kind);
            match steps.iter_mut().find(|(known, _)| *known == step) {
                Some((_, conds)) => conds.push(cond),
                None => steps.push((step, vec![cond])),
            }
        }
        steps.into_iter().filter_map(|(step, conds)| self.only_if(step, &Speaker::any_of(conds))).collect()
    }

    /// The events that end a run, but for those that it takes instead.
    fn forbidden(&self, wait: &Wait) -> Vec<String> {
        let forbidden = |kind: Kind| {
            let plain = |cond: &Cond| self.speaker.plain(cond, kind);
            let ends = Speaker::any_of(wait.passes.get(&kind).into_iter().flatten().map(plain).collect()).negated();
            let taken: BTreeSet<Cond> =
                wait.ways.iter().filter(|way| way.kind == kind).map(|way| plain(&way.cond)).collect();
            let is_taken = taken.contains(&ends) || taken.contains(&Cond::TRUE);
            self.only_if(self.type_name(kind).to_owned(), &ends).filter(|_| !is_taken)
        };
        (0..self.query.symbols.schema.variants.len()).filter_map(forbidden).collect()
    }

    fn wait(&self, wait: &Wait) -> String {
        let (ways, forbidden) = (either(self.ways(wait), "no event"), self.forbidden(wait));
        if wait.passes.is_empty() {
            format!("{ways}, as the next event")
        } else if forbidden.is_empty() {
            ways
        } else {
            format!("{ways}, unless first comes {}", either(forbidden, ""))
        }
    }

    fn absence(&self, wait: &Wait) -> String {
        let spans = self.query.clauses.quiet.iter().map(|&span| self.query.symbols.spans[span].size.text.as_str());
        let spans: Vec<&str> = spans.collect();
        let end = if spans.is_empty() { "its window".to_owned() } else { format!("FOR {}", spans.join(" and ")) };
        format!("the end of {end}, unless first comes {}", either(self.forbidden(wait), "no event"))
    }
}
