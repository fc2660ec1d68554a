//! The automaton for Graphviz and Mermaid. Predicates are the user's text, and stay text.

use std::fmt::Write;

use super::describe::{Arrow, state_name};
use crate::automaton::Program;

pub fn dot(name: &str, program: &Program, arrows: &[Arrow]) -> String {
    // Graphviz reads entities in plain labels too.
    let escaped = |line: &str| {
        line.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;").replace(char::is_control, " ")
    };
    let mut dot = format!(
        "digraph \"{name}\" {{\n  rankdir=LR;\n  node [shape=circle, fontname=Helvetica];\n  edge [fontname=Helvetica, fontsize=11];\n"
    );
    dot.push_str("  start [shape=point];\n  accept [shape=doublecircle];\n");
    dot.extend(program.working_states().map(|state| format!("  {};\n", state_name(state))));
    dot.push_str("  start -> q0;\n");
    for (from, to, lines) in arrows {
        let label = lines.iter().map(|line| escaped(line)).collect::<Vec<_>>().join("\\n");
        let _ = writeln!(dot, "  {} -> {} [label=\"{label}\"];", state_name(*from), state_name(*to));
    }
    dot + "}\n"
}

pub fn mermaid(program: &Program, arrows: &[Arrow]) -> String {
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
    let mut mermaid = "flowchart LR\n  accept(((accept)))\n".to_owned();
    mermaid.extend(program.working_states().map(|state| format!("  {0}(({0}))\n", state_name(state))));
    for (from, to, lines) in arrows {
        let label = lines.iter().map(|line| escaped(line)).collect::<Vec<_>>().join("<br>");
        let _ = writeln!(mermaid, "  {} -->|\"{label}\"| {}", state_name(*from), state_name(*to));
    }
    mermaid
}
