//! The automaton for Graphviz and Mermaid. Predicates are the user's text, and stay text.

use std::fmt::Write;

use super::describe::{Arrow, state_name};
use crate::automaton::Program;

/// One automaton. That of a rule gets a frame.
pub struct Figure<'a> {
    pub rule: Option<&'a str>,
    pub program: &'a Program,
    pub arrows: Vec<Arrow>,
}

impl Figure<'_> {
    /// What sets its nodes apart from those of other rules.
    fn prefix(&self, index: usize) -> String {
        self.rule.map_or(String::new(), |_| format!("r{index}_"))
    }
}

pub fn dot(name: &str, figures: &[Figure<'_>]) -> String {
    // Graphviz reads entities in plain labels too.
    let escaped = |line: &str| {
        line.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;").replace(char::is_control, " ")
    };
    let mut dot = format!(
        "digraph \"{name}\" {{\n  rankdir=LR;\n  node [shape=circle, fontname=Helvetica];\n  edge [fontname=Helvetica, fontsize=11];\n"
    );
    for (index, figure) in figures.iter().enumerate() {
        let prefix = figure.prefix(index);
        dot.extend(figure.rule.map(|rule| format!("  subgraph cluster_{index} {{\n  label=\"{rule}\";\n")));
        let accept = figure.rule.map_or("", |_| ", label=accept");
        let _ = writeln!(dot, "  {prefix}start [shape=point];\n  {prefix}accept [shape=doublecircle{accept}];");
        for name in figure.program.working_states().map(state_name) {
            let label = figure.rule.map_or(String::new(), |_| format!(" [label={name}]"));
            let _ = writeln!(dot, "  {prefix}{name}{label};");
        }
        let _ = writeln!(dot, "  {prefix}start -> {prefix}q0;");
        for (from, to, lines) in &figure.arrows {
            let label = lines.iter().map(|line| escaped(line)).collect::<Vec<_>>().join("\\n");
            let _ =
                writeln!(dot, "  {prefix}{} -> {prefix}{} [label=\"{label}\"];", state_name(*from), state_name(*to));
        }
        dot.extend(figure.rule.map(|_| "  }\n"));
    }
    dot + "}\n"
}

pub fn mermaid(figures: &[Figure<'_>]) -> String {
    let escaped = |line: &str| -> String {
        let is_plain = |character: char| character.is_alphanumeric() || " .,".contains(character);
        line.chars()
            .map(
                |character| {
                    if is_plain(character) { character.to_string() } else { format!("#{};", u32::from(character)) }
                },
            )
            .collect()
    };
    let mut mermaid = "flowchart LR\n".to_owned();
    for (index, figure) in figures.iter().enumerate() {
        let prefix = figure.prefix(index);
        mermaid.extend(figure.rule.map(|rule| format!("  subgraph r{index} [\"{}\"]\n", escaped(rule))));
        let _ = writeln!(mermaid, "  {prefix}accept(((accept)))");
        mermaid
            .extend(figure.program.working_states().map(|state| format!("  {prefix}{0}(({0}))\n", state_name(state))));
        for (from, to, lines) in &figure.arrows {
            let label = lines.iter().map(|line| escaped(line)).collect::<Vec<_>>().join("<br>");
            let _ = writeln!(mermaid, "  {prefix}{} -->|\"{label}\"| {prefix}{}", state_name(*from), state_name(*to));
        }
        mermaid.extend(figure.rule.map(|_| "  end\n"));
    }
    mermaid
}
