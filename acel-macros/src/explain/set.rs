//! What a set's rules share, and then each of them.

use super::describe::Describer;
use super::graph::{self, Figure};
use super::{Explanation, explain, lines};
use crate::Compiled;
use crate::share::{Arrangement, Member, Merged, SharedLet};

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
        has_constant_memory: rules.iter().all(|rule| rule.class.why_not_constant().is_none()),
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
    let mut summary = vec![("rules", format!("{}, with one clock and one limit", rules.len()))];
    summary.push(("plans", members.len().to_string()));
    for (kind, name) in rules[0].query.symbols.schema.kind_names().enumerate() {
        summary.push(("dispatch", format!("{name} goes to {}", names(&|member| member.kinds.contains(&kind)))));
    }
    for member in members {
        summary.extend(member.merged.iter().map(|merged| ("shared", sharing(rules, member, merged))));
    }
    for SharedLet { giver, takers } in &arrangement.lets {
        let text = &rules[members[giver.member].rules[0]].query.symbols.derivations[giver.id].text;
        let has_it =
            |member: &Member| takers.iter().chain([giver]).any(|user| members[user.member].rules == member.rules);
        summary.push(("shared", format!("{text} is worked out once for {}", names(&has_it))));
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

fn sharing(rules: &[Compiled<'_>], member: &Member, merged: &Merged) -> String {
    let names: Vec<&str> = member.rules.iter().map(|&rule| rules[rule].name).collect();
    let first = &rules[member.rules[0]];
    let keys: Vec<&str> = first.program.keys(&first.query).iter().map(|key| key.name.as_str()).collect();
    let lookup = if keys.is_empty() { String::new() } else { format!("one lookup of {}, ", keys.join(", ")) };
    let lets = if first.query.symbols.derivations.is_empty() { "" } else { "each LET once, " };
    let store = match merged.lanes.len() {
        0 => "one log of events".to_owned(),
        1 => "one row of counts".to_owned(),
        lanes => format!("one count of all that follows their {lanes} different first steps"),
    };
    let apart: usize = merged.seats.iter().map(|seat| seat.states.len()).sum();
    let states = if merged.working < apart {
        format!(", and {} of their {apart} states", merged.working)
    } else {
        String::new()
    };
    format!("{} have {lookup}{lets}{store}{states}", names.join(", "))
}
