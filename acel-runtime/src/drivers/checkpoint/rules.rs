//! The checkpoint of a set, which a later set can restore.
//!
//! Each record says which rules need its event. Nothing is stored of how they were merged. A restore
//! first rewrites the records for the rules of today, and then finds those that have the same records:
//! only they can share a plan.

use std::collections::{HashMap, HashSet};
use std::string::{String, ToString};
use std::vec::Vec;

use ciborium::Value;

use super::CheckpointError;
use super::parts::{Identity, JournalPart, RuleIdentity, check_same};
use super::records::{self, Record, Roles};
use crate::history::Role;
use crate::matcher::watch::Claim;
use crate::query::rules::RuleText;

pub const WRONG_RULES: CheckpointError = CheckpointError::Inconsistent("a record does not fit the list of rules");

/// What became of each rule when a set was restored, by name.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct RuleChanges {
    /// They go on exactly.
    pub kept: Vec<String>,
    /// They start empty.
    pub added: Vec<String>,
    /// They have another text, window or value of a parameter, and start empty.
    pub changed: Vec<String>,
    /// The checkpoint has them, and the set does not.
    pub removed: Vec<String>,
}

pub fn identities(rules: &[RuleText], parameters: &Value, windows: Vec<Value>) -> Vec<RuleIdentity> {
    let value = |&place: &usize| parameters.as_array().and_then(|all| all.get(place)).cloned().unwrap_or(Value::Null);
    let identity = |(rule, window): (&RuleText, Value)| RuleIdentity {
        name: rule.name.to_string(),
        text: rule.text.to_string(),
        parameters: Value::Array(rule.parameters.iter().map(value).collect()),
        window,
    };
    rules.iter().zip(windows).map(identity).collect()
}

/// A rule that needs an event, and in which role.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Need {
    pub rule: usize,
    pub role: Role,
}

/// Writes neighbouring rules with one role as a run.
pub fn write_needs(mut needs: Vec<Need>) -> Vec<u8> {
    needs.sort_unstable();
    let mut bytes = Vec::new();
    for run in needs.chunk_by(|left, right| left.rule + 1 == right.rule && left.role == right.role) {
        for number in [run[0].rule as u64, run.len() as u64, run[0].role] {
            let _always_written = rmp::encode::write_uint(&mut bytes, number);
        }
    }
    bytes
}

pub fn needs_of(claims: &[Claim], roster: &[Vec<usize>]) -> Vec<Need> {
    let needs =
        |&Claim { holder, role, .. }: &Claim| roster[holder as usize].iter().map(move |&rule| Need { rule, role });
    claims.iter().flat_map(needs).collect()
}

pub fn read_needs(mut bytes: &[u8], rules: usize) -> Result<Vec<Need>, CheckpointError> {
    let mut needs = Vec::<Need>::new();
    while !bytes.is_empty() {
        let mut number = || rmp::decode::read_int::<u64, _>(&mut bytes).map_err(|_| WRONG_RULES);
        let (first, count, role) = (number()?, number()?, number()?);
        let follows = needs.last().is_none_or(|last| (last.rule as u64) < first);
        if !follows || first.saturating_add(count) > rules as u64 {
            return Err(WRONG_RULES);
        }
        needs.extend((first..first + count).map(|rule| Need { rule: rule as usize, role }));
    }
    Ok(needs)
}

/// The bytes of a record that say who needs it.
pub fn bytes_of<'a>(record: &Record<'a>) -> Result<&'a [u8], CheckpointError> {
    if let Roles::Rules(bytes) = record.roles { Ok(bytes) } else { Err(WRONG_RULES) }
}

/// The changes, and for each stored rule that goes on its place in the set of today.
pub fn compare(own: &Identity, stored: &Identity) -> (RuleChanges, Vec<Option<usize>>) {
    let (mut changes, mut places) = (RuleChanges::default(), std::vec![None; stored.rules.len()]);
    for (place, rule) in own.rules.iter().enumerate() {
        let is_same = |old: &RuleIdentity| {
            let values =
                check_same(rule.parameters.clone(), &old.parameters).and(check_same(rule.window.clone(), &old.window));
            rule.text == old.text && values.is_ok()
        };
        let list = match stored.rules.iter().position(|old| old.name == rule.name) {
            Some(old) if is_same(&stored.rules[old]) => {
                places[old] = Some(place);
                &mut changes.kept
            }
            Some(_) => &mut changes.changed,
            None => &mut changes.added,
        };
        list.push(rule.name.clone());
    }
    let names = stored.rules.iter().map(|old| old.name.clone());
    changes.removed = names.filter(|name| own.rules.iter().all(|rule| rule.name != *name)).collect();
    (changes, places)
}

/// Makes a part that of this query or set, if it can be.
pub fn adopt(
    part: JournalPart,
    own: Identity,
    dropped: &[String],
) -> Result<(JournalPart, RuleChanges), CheckpointError> {
    if own.rules.is_empty() || part.query.rules.is_empty() {
        own.check(&part.query)?;
        return Ok((part, RuleChanges::default()));
    }
    // This keeps the stored rules as few as the caller's, and each record may name them all.
    let mut names = HashSet::new();
    if !part.query.rules.iter().all(|rule| names.insert(&rule.name)) {
        return Err(CheckpointError::Inconsistent("two rules have one name"));
    }
    let (changes, places) = compare(&own, &part.query);
    let unasked: Vec<String> = changes.removed.iter().filter(|name| !dropped.contains(name)).cloned().collect();
    if !unasked.is_empty() {
        return Err(CheckpointError::RemovedRules(unasked));
    }
    let (mut writer, mut rewritten) = (records::Writer::default(), HashMap::<&[u8], Vec<u8>>::new());
    for record in records::read(&part.records) {
        let record = record?;
        let old = bytes_of(&record)?;
        if !rewritten.contains_key(old) {
            let moved = |need: Need| Some(Need { rule: places[need.rule]?, ..need });
            rewritten.insert(old, write_needs(read_needs(old, places.len())?.into_iter().filter_map(moved).collect()));
        }
        if !rewritten[old].is_empty() {
            writer.add(Record { roles: Roles::Rules(&rewritten[old]), ..record })?;
        }
    }
    Ok((JournalPart { query: own, records: writer.finish().into(), ..part }, changes))
}

/// A number for each rule, which two have in common if they need the same events in the same roles.
pub fn classes<'n>(rules: usize, all_needs: impl Iterator<Item = &'n [Need]>) -> Vec<usize> {
    let (mut classes, mut count) = (std::vec![0; rules], 0);
    for needs in all_needs {
        let mut parts = HashMap::<(usize, Role), usize>::new();
        for &Need { rule, role } in needs {
            classes[rule] = *parts.entry((classes[rule], role)).or_insert_with(|| {
                count += 1;
                count
            });
        }
    }
    classes
}
