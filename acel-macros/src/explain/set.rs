//! What a set's rules share, and then each of them.

use super::describe::Describer;
use super::graph::{self, Figure};
use super::{Explanation, explain, lines};
use crate::Compiled;
use crate::share::{Arrangement, Member};

pub fn set(name: &str, rules: &[Compiled<'_>], arrangement: &Arrangement) -> Explanation {
    let schema = rules[0].query.symbols.schema;
    let summary = summary(rules, arrangement);
    let mut text = format!("{name} over {}\n{}", schema.name, lines(&summary));
    text.extend(rules.iter().map(|rule| format!("\n{}", explain(rule).text)));
    let arrows = |rule: &Compiled<'_>| Describer { symbols: &rule.query.symbols, program: &rule.program }.arrows();
    let figures =
        rules.iter().map(|rule| Figure { rule: Some(rule.name), program: &rule.program, arrows: arrows(rule) });
    let figures: Vec<_> = figures.collect();
    Explanation {
        summary,
        text,
        dot: graph::dot(name, &figures),
        mermaid: graph::mermaid(&figures),
        is_constant_time: rules.iter().all(|rule| rule.cost.grows_with.is_none()),
        has_bounded_memory: rules.iter().all(|rule| rule.cost.memory.is_ok()),
    }
}

fn summary(rules: &[Compiled<'_>], arrangement: &Arrangement) -> Vec<(&'static str, String)> {
    let Arrangement { members, hashes, common_key, .. } = arrangement;
    let names = |is_chosen: &dyn Fn(&Member) -> bool| {
        let mut chosen: Vec<usize> =
            members.iter().filter(|member| is_chosen(member)).flat_map(|member| member.rules.clone()).collect();
        chosen.sort_unstable();
        if chosen.is_empty() {
            "no rule".to_owned()
        } else {
            chosen.iter().map(|&rule| rules[rule].name).collect::<Vec<_>>().join(", ")
        }
    };
    let mut summary =
        vec![("rules", format!("{} in {} plans, with one clock and one limit", rules.len(), members.len()))];
    for (kind, name) in rules[0].query.symbols.schema.kind_names().enumerate() {
        summary.push(("dispatch", format!("{name} goes to {}", names(&|member| member.kinds.contains(&kind)))));
    }
    for (hash, key) in hashes.iter().enumerate() {
        let users = names(&|member| [member.key, member.partition].contains(&Some(hash)));
        summary.push(("shared", format!("the key {key} is hashed once for {users}")));
    }
    let cluster = if common_key.is_empty() {
        "no, as the rules have no key in common".to_owned()
    } else {
        format!("by {}", common_key.join(", "))
    };
    summary.push(("cluster", cluster));
    summary
}
