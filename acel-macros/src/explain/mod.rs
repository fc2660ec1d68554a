//! Tells the user what a query became.

mod condition;
mod describe;
mod graph;
mod set;
mod waits;

use std::fmt::Write;

use describe::{Describer, state_name};
use graph::Figure;
pub use set::set;
pub use waits::{Waits, waits};

use crate::Compiled;
use crate::automaton::Program;
use crate::check::{Holds, Query};
use crate::plan::{Class, Cost, Plan};
use crate::table::Table;

pub struct Explanation {
    /// The plan and the costs, as `(topic, sentence)`.
    pub summary: Vec<(&'static str, String)>,
    pub text: String,
    pub dot: String,
    pub mermaid: String,
    pub is_constant_time: bool,
    pub has_bounded_memory: bool,
    pub has_constant_memory: bool,
}

fn lines(summary: &[(&str, String)]) -> String {
    summary.iter().map(|(topic, sentence)| format!("  {topic}: {sentence}\n")).collect()
}

pub fn explain(Compiled { name, query, program, plan, cost, class, .. }: &Compiled<'_>) -> Explanation {
    let (summary, symbols) = (summary(query, program, plan, cost, class), &query.symbols);
    let describer = Describer { symbols, program };
    let arrows = describer.arrows();

    let mut text = format!("{name} over {}\n{}", symbols.schema.name, lines(&summary));
    let registers = program.registers();
    text.push_str(if registers.is_empty() { "registers: none\n" } else { "registers:\n" });
    for register in registers {
        let ty = match &symbols.registers[register].holds {
            Holds::Flag => "bool".to_owned(),
            Holds::Value(ty) => ty.to_string(),
            Holds::Fold(aggregate) => symbols.aggregates[*aggregate].output.to_string(),
        };
        let _ = writeln!(text, "  r{register}: {ty}, {}", symbols.registers[register].purpose);
    }
    if !program.late.is_empty() {
        text.push_str("folded when a match is listed:\n");
    }
    for aggregate in program.late.iter().map(|&id| &symbols.aggregates[id]) {
        let _ = writeln!(
            text,
            "  {}: {}, {}",
            symbols.registers[aggregate.result].purpose, aggregate.output, aggregate.call.text
        );
    }
    let states: Vec<_> = program.working_states().map(state_name).collect();
    let _ = writeln!(text, "states: {}, accept\ntransitions:", states.join(", "));
    for (from, to, lines) in &arrows {
        let _ = writeln!(text, "  {} -> {}: {}", state_name(*from), state_name(*to), lines.join("; "));
    }
    if let Some(absence) = &program.absence {
        let spans: Vec<_> = query.clauses.quiet.iter().map(|&span| symbols.spans[span].size.text.as_str()).collect();
        let wait =
            if spans.is_empty() { "until the window ends".to_owned() } else { format!("for {}", spans.join(" and ")) };
        let _ = writeln!(text, "then, {wait}, no event that is {}", describer.cond(absence));
    }

    let figures = [Figure { rule: None, program, arrows }];
    Explanation {
        summary,
        text,
        dot: graph::dot(name, &figures),
        mermaid: graph::mermaid(&figures),
        is_constant_time: cost.grows_with.is_none(),
        has_bounded_memory: cost.memory.is_ok(),
        has_constant_memory: class.why_not_constant().is_none(),
    }
}

fn summary(
    query: &Query<'_>,
    program: &Program,
    plan: &Plan,
    cost: &Cost,
    class: &Class,
) -> Vec<(&'static str, String)> {
    let counted = |count: usize, noun: &str| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
    let size =
        |table: &Table| format!("{} and {}", counted(table.states.len(), "state"), counted(table.moves.len(), "move"));
    let words = match plan {
        Plan::Trellis(trellis) => {
            let direction = if trellis.is_forward { "forward from each start" } else { "back from the closing event" };
            format!("trellis of {}, with a log for each key that is searched {direction}", size(&trellis.table))
        }
        Plan::General if program.is_ambiguous => {
            "general, determinised on output since several runs can give one match".to_owned()
        }
        Plan::General => "general, with one shared past for each configuration".to_owned(),
        Plan::Machine(machine) => format!("register machine of {}", counted(machine.explored.states.len(), "state")),
        Plan::Greedy => "greedy, with the runs of each key in order of preference".to_owned(),
        Plan::Totals(Some(table)) => format!("totals on a table of {}, with a weight for each state", size(table)),
        Plan::Totals(None) => "totals on the general plan, with a weight for each configuration".to_owned(),
    };
    let mut summary = vec![("plan", words)];
    let keys: Vec<_> = query
        .clauses
        .partition
        .iter()
        .map(|key| key.name.clone())
        .chain(program.index.iter().map(|key| format!("equal {}", key.name)))
        .collect();
    summary.extend((!keys.is_empty()).then(|| ("indexed by", keys.join(", "))));
    summary.extend(query.symbols.derivations.iter().map(|derivation| ("sliding", derivation.text.clone())));
    let pause = query.clauses.pause.map(|span| &query.symbols.spans[span].size.text);
    summary.extend(pause.map(|span| ("pause", format!("{span} after each match"))));
    let totals: Vec<_> = query.clauses.totals.iter().map(|call| format!("{} <- {}", call.name, call.text)).collect();
    summary.extend((!totals.is_empty()).then(|| ("totals", totals.join(", "))));
    summary.push((
        "update",
        cost.grows_with.as_ref().map_or("constant time".to_owned(), |cause| format!("grows with {cause}")),
    ));
    summary.push(("memory", cost.memory.clone().unwrap_or_else(|cause| format!("can grow without bound: {cause}"))));
    summary.push(("memory class", class.describe()));
    summary.push(("N counts", class.capacity(plan, !query.clauses.partition.is_empty())));
    summary
}
