//! Recognises a line of states with no registers.

use std::collections::BTreeMap;

use super::{Link, Plan, Step, is_deterministic};
use crate::automaton::{FINAL, INITIAL, Program, State};
use crate::check::Query;
use crate::syntax::Strategy;

/// Enumeration unrolls into one loop for each step, so longer chains use the general plan.
const MOST_STEPS: usize = 12;

/// A state's transitions, by target, without those that pass an event by.
pub fn steps(program: &Program, state: State) -> BTreeMap<State, Step> {
    let mut steps = BTreeMap::<State, Step>::new();
    for (edge, action) in program.leaving(state).filter(|(edge, _)| !program.stays(edge)) {
        steps.entry(edge.to).or_default().push((action.kinds.clone(), action.ops.clone(), action.label));
    }
    steps.values_mut().for_each(|step| step.sort());
    steps
}

pub fn recognise(query: &Query<'_>, program: &Program) -> Option<Plan> {
    let links = links(query, program).filter(|_| program.registers().is_empty())?;
    let is_plain = links.iter().all(|link| !link.repeats && link.skips.is_none());
    match (query.clauses.strategy, &program.absence) {
        (_, Some(_)) => (is_plain && links.len() == 1).then(|| Plan::Deadline(links[0].step.clone())),
        (Strategy::All, None) => Some(Plan::Sequence(links)),
        // Taking the first event that fits is only best if no later step can be spoilt by it.
        (Strategy::Next, None) if is_plain => Some(Plan::Sequence(links)),
        _ => None,
    }
}

fn links(query: &Query<'_>, program: &Program) -> Option<Vec<Link>> {
    let (mut links, mut state) = (Vec::<Link>::new(), INITIAL);
    while links.len() < MOST_STEPS {
        let mut onward = steps(program, state);
        onward.remove(&state);
        let last = onward.remove(&FINAL);
        let Some((next, step)) = onward.pop_first() else {
            links.push(Link { step: last.filter(is_deterministic)?, repeats: false, skips: None });
            return Some(links);
        };
        let mut after = steps(program, next);
        let (mut repeated, waits) =
            (after.remove(&next), program.skipped(next).len() == query.symbols.schema.variants.len());
        // A closing `+` can share the state of the step before it, as the two have one future.
        let closing = repeated
            .take_if(|repeated| *repeated != step && waits && after == BTreeMap::from([(FINAL, repeated.clone())]));
        let is_marked = |step: &Step| step.iter().all(|&(.., label)| label != 0);
        let fits = onward.is_empty() && is_deterministic(&step) && (links.is_empty() || is_marked(&step));
        if !fits || repeated.as_ref().is_some_and(|repeated| *repeated != step || !waits) {
            return None;
        }
        let skips = program
            .leaving(next)
            .filter(|(edge, _)| program.stays(edge))
            .map(|(_, action)| (action.kinds.clone(), action.ops.clone()));
        links.push(Link { step: step.clone(), repeats: repeated.is_some(), skips: (!waits).then(|| skips.collect()) });
        if let Some(last) = last {
            // A closing `+`: every round may also be the last.
            return (repeated.is_some() && last == step && after == BTreeMap::from([(FINAL, step)])).then_some(links);
        }
        if let Some(step) = closing {
            let fits = is_deterministic(&step) && is_marked(&step);
            links.push(Link { step, repeats: true, skips: None });
            return fits.then_some(links);
        }
        state = next;
    }
    None
}
