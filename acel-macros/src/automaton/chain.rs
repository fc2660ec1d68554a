//! The constructions for steps: in a chain, and in any order.

use std::collections::{BTreeMap, VecDeque};

use syn::Result;

use super::construct::{Builder, any_fires};
use super::filter::remember;
use super::{Automaton, FINAL, INITIAL, Op, State, Transition, timer, too_large};
use crate::check::{Step, Timer};
use crate::syntax::Mode;

/// The most steps whose orders are each written out. One more would have too many transitions.
const MOST_ORDERED: usize = 7;

/// The steps that can come next once those before `from` are behind, up to the first required one.
fn reachable(steps: &[Step], from: usize) -> impl Iterator<Item = usize> + use<> {
    let avoidable = steps[from..].iter().take_while(|step| step.mode != Mode::Required).count();
    (from..steps.len()).take(avoidable + 1)
}

/// Less is better. An optional step prefers to be there, and a lazy one to leave all others a try.
fn preference(steps: &[Step], next: usize) -> usize {
    if steps.get(next).is_some_and(|step| step.is_lazy) { 2 * steps.len() - next } else { next }
}

/// All orders of `items`, lexicographically.
fn orders(items: &[usize]) -> Vec<Vec<usize>> {
    let beginning_with = |first: usize| {
        let rest = [&items[..first], &items[first + 1..]].concat();
        orders(&rest).into_iter().map(move |order| [&[items[first]], &order[..]].concat())
    };
    if items.is_empty() { vec![Vec::new()] } else { (0..items.len()).flat_map(beginning_with).collect() }
}

impl Builder<'_> {
    /// The automaton of each step, which also remembers what later steps read.
    fn parts(&mut self, steps: &[Step]) -> Result<Vec<Automaton>> {
        let mut parts = Vec::<Automaton>::new();
        for step in steps {
            let taken = parts.iter_mut().zip(steps).filter(|(_, earlier)| earlier.mode != Mode::Forbidden);
            for (earlier, _) in taken.filter(|_| !step.recalls.is_empty()) {
                for Transition { ops, items, .. } in &mut earlier.transitions {
                    items.iter().for_each(|item| remember(ops, item, &step.recalls));
                }
            }
            let mut part = if step.mode == Mode::Forbidden { self.test(&step.node)? } else { self.node(&step.node)? };
            if let Some(quiet) = step.quiet {
                let lasts = Op::Require(timer::covers(&self.symbols.timers[quiet]));
                part.transitions.iter_mut().for_each(|transition| transition.ops.insert(0, lasts.clone()));
            }
            parts.push(part);
        }
        Ok(parts)
    }

    /// A run waits in one state for each pair of steps that can be neighbours.
    pub(super) fn chain(&mut self, steps: &[Step]) -> Result<Automaton> {
        let mut parts = self.parts(steps)?;
        let (mut chain, mut skips) = (Automaton::EMPTY, Automaton::EMPTY);
        let (mut entries, mut recalled) = (vec![Vec::new(); steps.len()], Vec::new());
        // The timers that must be over before a run leaves each state.
        let mut silences = BTreeMap::<State, Vec<&Timer>>::new();
        let mut beginnings = BTreeMap::<usize, Vec<Transition>>::new();
        reachable(steps, 0).for_each(|first| entries[first].push(INITIAL));
        for index in (0..steps.len()).filter(|&index| steps[index].mode != Mode::Forbidden) {
            let (mut exits, mut forbidden, mut quiet) = (BTreeMap::new(), Vec::new(), Vec::new());
            for next in reachable(steps, index + 1) {
                if steps[next].mode == Mode::Forbidden {
                    forbidden.extend(parts[next].fires());
                    quiet.extend(steps[next].quiet.map(|quiet| &self.symbols.timers[quiet]));
                    continue;
                }
                let between = chain.add_state();
                if !steps[next].contiguous {
                    self.skip(&mut skips, between, between, &forbidden);
                }
                entries[next].push(between);
                exits.insert(preference(steps, next), between);
                silences.insert(between, quiet.clone());
            }
            if steps[index + 1..].iter().all(|step| step.mode != Mode::Required) {
                exits.insert(preference(steps, steps.len()), FINAL);
                if !forbidden.is_empty() {
                    self.absence = Some(any_fires(&forbidden));
                }
            }
            parts[index].endings().for_each(|ending| ending.ops.extend(quiet.iter().copied().map(timer::start)));
            let first = chain.transitions.len();
            self.graft(&mut chain, &parts[index], &entries[index], &Vec::from_iter(exits.into_values()))?;
            let beginning = chain.transitions.extract_if(first.., |transition| transition.from == INITIAL);
            beginnings.insert(preference(steps, index), beginning.collect());
            // What a closing `NOT` recalls outlives the chain.
            recalled = steps[..=index].iter().flat_map(|step| &step.recalls).map(|memory| memory.register).collect();
        }
        for transition in &mut chain.transitions {
            for &quiet in silences.get(&transition.from).into_iter().flatten() {
                transition.ops.insert(0, Op::Require(timer::covers(quiet).negated()));
            }
        }
        chain.transitions.splice(..0, beginnings.into_values().flatten());
        chain.transitions.extend(skips.transitions);
        chain.clear_at_end(recalled.iter().copied());
        Ok(chain)
    }

    /// A run waits in one state for each set of steps that are left. Under `SELECT GREEDY` the whole
    /// order outranks all later choices, so a run picks it at the start, and they are left in order.
    pub(super) fn permutation(&mut self, parts: &[Automaton], contiguous: bool) -> Result<Automaton> {
        if self.is_greedy && parts.len() > MOST_ORDERED {
            return Err(too_large(self.span));
        }
        let all = Vec::from_iter(0..parts.len());
        let beginnings = if self.is_greedy { orders(&all) } else { vec![all] };
        let mut pending: VecDeque<_> = beginnings.into_iter().map(|left| (INITIAL, left)).collect();
        let (mut whole, mut states) = (Automaton::EMPTY, BTreeMap::from([(Vec::new(), FINAL)]));
        while let Some((from, left)) = pending.pop_front() {
            for next in 0..if self.is_greedy { 1 } else { left.len() } {
                let mut rest = left.clone();
                let part = &parts[rest.remove(next)];
                let to = *states.entry(rest).or_insert_with_key(|rest| {
                    let state = whole.add_state();
                    pending.push_back((state, rest.clone()));
                    state
                });
                self.graft(&mut whole, part, &[from], &[to])?;
            }
            if from != INITIAL && !contiguous {
                self.skip(&mut whole, from, from, &[]);
            }
        }
        Ok(whole)
    }
}
