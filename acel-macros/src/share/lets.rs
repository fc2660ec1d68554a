//! Equal `LET`s in different members. The first works the value out, and the others take it.

use std::collections::BTreeMap;

use super::spelling::Speller;
use super::{Member, shape};
use crate::Compiled;
use crate::automaton::is_chained;

/// One `LET` of one member.
#[derive(Clone, Copy)]
pub struct Let {
    pub member: usize,
    pub id: usize,
}

pub struct SharedLet {
    pub giver: Let,
    pub takers: Vec<Let>,
}

/// The members are in the order in which a push visits them.
pub fn share_lets(rules: &[Compiled<'_>], members: &mut [Member]) -> Vec<SharedLet> {
    let (mut places, mut all) = (BTreeMap::new(), Vec::<SharedLet>::new());
    for (member, Member { rules: own, .. }) in members.iter().enumerate() {
        let query = &rules[own[0]].query;
        let speller = Speller { symbols: &query.symbols, tests: &[] };
        // One that reads another `LET` means what that does in its own rule.
        let derivations = query.symbols.derivations.iter().enumerate();
        for (id, derivation) in derivations.filter(|(_, derivation)| !is_chained(&query.symbols, derivation)) {
            let meaning = (shape(&query.clauses.partition), speller.derivation(derivation));
            let place = *places.entry(meaning).or_insert_with(|| {
                all.push(SharedLet { giver: Let { member, id }, takers: Vec::new() });
                all.len() - 1
            });
            if all[place].giver.member != member {
                all[place].takers.push(Let { member, id });
            }
        }
    }
    all.retain(|shared| !shared.takers.is_empty());
    // A giver must see every event that its takers see, and those may be givers too.
    for SharedLet { giver, takers } in all.iter().rev() {
        let kinds: Vec<_> = takers.iter().flat_map(|taker| members[taker.member].kinds.clone()).collect();
        members[giver.member].kinds.extend(kinds);
    }
    all
}
