//! Arranges the rules of a set so that they share their work.
//!
//! Rules become *members*, each with one plan, in an order in which those that use the same event
//! types are neighbours. Rules that can share a plan are [merged](merge) into one member. Members with
//! equal keys share the hash, and those with equal [`lets`] the value.

mod kinds;
mod lets;
mod merge;
mod sketch;
mod spelling;

use std::collections::BTreeMap;

pub use lets::{Let, SharedLet};
pub use merge::{Merged, Seat, merge_all};

use crate::Compiled;
use crate::automaton::Kinds;
use crate::check::Key;
use crate::plan::Plan;
use crate::schema::{FieldId, Kind};

pub struct Arrangement {
    pub members: Vec<Member>,
    /// For each hash that is shared, the names of its attributes.
    pub hashes: Vec<String>,
    pub lets: Vec<SharedLet>,
    /// The attributes by which all rules are partitioned.
    pub common_key: Vec<String>,
}

pub struct Member {
    /// Indices into the rules that compiled.
    pub rules: Vec<usize>,
    /// Their plan, if they are several.
    pub merged: Option<Merged>,
    /// The event types that it can notice.
    pub kinds: Kinds,
    /// The shared hashes of its plan's key, and of its stage's.
    pub key: Option<usize>,
    pub partition: Option<usize>,
}

/// What makes two keys equal.
type KeyShape<'k> = Vec<(&'k BTreeMap<Kind, FieldId>, &'k [Kind])>;

fn shape<'k>(keys: impl IntoIterator<Item = &'k Key>) -> KeyShape<'k> {
    keys.into_iter().map(|key| (&key.fields, &key.nulls[..])).collect()
}

/// The rules of one member, and their plan if they are several.
pub type Group = (Vec<usize>, Option<Merged>);

pub fn arrange(rules: &[Compiled<'_>], groups: Vec<Group>) -> Arrangement {
    let member = |(own, merged): Group| {
        let kinds = own.iter().flat_map(|&rule| kinds::noticed(&rules[rule])).collect();
        Member { rules: own, merged, kinds, key: None, partition: None }
    };
    let mut members: Vec<Member> = groups.into_iter().map(member).collect();
    members.sort_by(|left, right| left.kinds.cmp(&right.kinds));
    let hashes = share_hashes(rules, &mut members);
    let lets = lets::share_lets(rules, &mut members);

    let has_key = |rule: &Compiled<'_>, name: &String| rule.query.clauses.partition.iter().any(|key| key.name == *name);
    let names = rules.iter().take(1).flat_map(|rule| &rule.query.clauses.partition).map(|key| key.name.clone());
    let common_key = names.filter(|name| rules.iter().all(|rule| has_key(rule, name))).collect();
    Arrangement { members, hashes, lets, common_key }
}

fn share_hashes(rules: &[Compiled<'_>], members: &mut [Member]) -> Vec<String> {
    let mut users = BTreeMap::<KeyShape<'_>, (String, Vec<&mut Option<usize>>)>::new();
    for Member { rules: own, key, partition, .. } in members {
        let rule = &rules[own[0]];
        let has_own_stage = rule.query.has_stage() && !matches!(rule.plan, Plan::Machine(_));
        let stage_key = rule.query.clauses.partition.iter().filter(|_| has_own_stage).collect();
        for (keys, place) in [(rule.plan.keys(&rule.query, &rule.program), key), (stage_key, partition)] {
            let names: Vec<&str> = keys.iter().map(|key| key.name.as_str()).collect();
            users.entry(shape(keys)).or_insert((names.join(", "), Vec::new())).1.push(place);
        }
    }
    let mut hashes = Vec::new();
    for (_, (names, places)) in users.into_iter().filter(|(shape, (_, places))| !shape.is_empty() && places.len() > 1) {
        places.into_iter().for_each(|place| *place = Some(hashes.len()));
        hashes.push(names);
    }
    hashes
}
