//! One construction for each operator.
//!
//! Each keeps the transitions of a state in the order in which `SELECT GREEDY` prefers them. So a
//! state's skips come last.

use std::collections::BTreeMap;

use proc_macro2::Span;
use syn::Result;

use super::equality::{holdings, same_holdings};
use super::filter::{filter, fold};
use super::written::translate;
use super::{Automaton, Cond, FINAL, INITIAL, Kinds, Op, State, Transition, timer, too_large};
use crate::check::{AggregateId, Item, Node, Pattern, Query, RegisterId, Symbols, Timer, Value};
use crate::syntax::Strategy;

pub const MOST_TRANSITIONS: usize = 20_000;
/// The most steps of work in all, which keeps a refusal quick.
const MOST_WORK: usize = 600_000;

/// The automaton, and the events that a closing `NOT` forbids.
pub fn construct(query: &Query<'_>, max_unrolled: Option<usize>) -> Result<(Automaton, Option<Cond>)> {
    let gap = query.clauses.gap.map(|gap| &query.symbols.timers[gap]);
    let is_greedy = query.clauses.strategy == Strategy::Greedy;
    let mut builder =
        Builder { symbols: &query.symbols, span: query.span, work: 0, absence: None, gap, is_greedy, max_unrolled };
    let automaton = match &query.pattern {
        Pattern::Formula(node) => builder.node(node)?,
        Pattern::Automaton(written) => translate(&query.symbols, written),
    };
    Ok((automaton, builder.absence))
}

pub(super) struct Builder<'a> {
    pub(super) symbols: &'a Symbols<'a>,
    /// What to blame for the size.
    pub(super) span: Span,
    work: usize,
    pub(super) absence: Option<Cond>,
    /// The timer of `GAP`, except inside a test of one event.
    gap: Option<&'a Timer>,
    pub(super) is_greedy: bool,
    /// The greatest count of one event that gets a state for each round, if greater ones get a counter.
    pub(super) max_unrolled: Option<usize>,
}

impl Automaton {
    pub(super) const EMPTY: Self = Self { states: 2, transitions: Vec::new() };

    pub(super) fn add_state(&mut self) -> State {
        self.states += 1;
        self.states - 1
    }

    pub(super) fn endings(&mut self) -> impl Iterator<Item = &mut Transition> {
        self.transitions.iter_mut().filter(|transition| transition.to == FINAL)
    }

    pub(super) fn clear_at_end(&mut self, registers: impl Iterator<Item = RegisterId> + Clone) {
        self.endings().for_each(|transition| transition.ops.extend(registers.clone().map(Op::Clear)));
    }

    /// Whether an event matches this one-event automaton.
    pub(super) fn fires(&self) -> Vec<(Kinds, Vec<Op>)> {
        let mut by_ops = BTreeMap::<&Vec<Op>, Kinds>::new();
        self.transitions
            .iter()
            .for_each(|transition| by_ops.entry(&transition.ops).or_default().extend(&transition.kinds));
        by_ops.into_iter().map(|(ops, kinds)| (kinds, ops.clone())).collect()
    }
}

pub(super) fn any_fires(transitions: &[(Kinds, Vec<Op>)]) -> Cond {
    Cond::any(transitions.iter().map(|(kinds, ops)| Cond::Fires(kinds.clone(), ops.clone())))
}

impl Builder<'_> {
    fn spend(&mut self, work: usize, automaton: &Automaton) -> Result<()> {
        self.work += work;
        if self.work > MOST_WORK || automaton.transitions.len() > MOST_TRANSITIONS {
            Err(too_large(self.span))
        } else {
            Ok(())
        }
    }

    pub(super) fn node(&mut self, node: &Node) -> Result<Automaton> {
        let automaton = match node {
            Node::Event(events) => {
                let read = |(kind, item): &(_, Item)| Transition {
                    from: INITIAL,
                    to: FINAL,
                    kinds: [*kind].into(),
                    ops: self.gap.map(timer::keep_gap).unwrap_or_default(),
                    items: vec![item.clone()],
                };
                Automaton { states: 2, transitions: events.iter().map(read).collect() }
            }
            Node::Chain(steps) => self.chain(steps)?,
            Node::Permute { steps, contiguous, span } => {
                let parts = steps.iter().map(|step| self.node(step)).collect::<Result<Vec<_>>>()?;
                self.span = *span;
                self.permutation(&parts, *contiguous)?
            }
            Node::Or(parts) => {
                let mut union = Automaton::EMPTY;
                for part in parts {
                    let part = self.node(part)?;
                    self.graft(&mut union, &part, &[INITIAL], &[FINAL])?;
                }
                union
            }
            Node::And(parts, span) => {
                // A state of the product could have two counters.
                let max_unrolled = self.max_unrolled.take();
                let mut product = self.node(&parts[0])?;
                for part in &parts[1..] {
                    let part = self.node(part)?;
                    self.span = *span;
                    product = self.product(&product, &part)?;
                }
                self.max_unrolled = max_unrolled;
                product
            }
            Node::Repeat(inner, bounds, span) => {
                let inner = self.node(inner)?;
                self.span = *span;
                self.repeat(&inner, *bounds)?
            }
            Node::Relabel(inner, relabel) => {
                let mut automaton = self.node(inner)?;
                for transition in &mut automaton.transitions {
                    transition.items = transition.items.drain(..).filter_map(|item| relabel.apply(item)).collect();
                }
                automaton
            }
            Node::Filter(inner, tests, verdict) => filter(self.symbols, self.node(inner)?, tests, verdict),
            Node::Agg(inner, created, aggregates) => {
                let inner = self.node(inner)?;
                self.agg(inner, created, aggregates)
            }
            Node::Next(inner) => {
                let (taken, sought) = (self.node(inner)?, self.test(inner)?.fires());
                let mut next = Automaton::EMPTY;
                let seeking = next.add_state();
                self.graft(&mut next, &taken, &[INITIAL, seeking], &[FINAL])?;
                [INITIAL, seeking].into_iter().for_each(|from| self.skip(&mut next, from, seeking, &sought));
                next
            }
            Node::Within(inner, window) => {
                let mut automaton = self.node(inner)?;
                automaton.fit_in(&self.symbols.timers[*window]);
                automaton
            }
            Node::Lane(inner, lane) => {
                let Some(outer) = self.gap else { return self.node(inner) };
                let lane = &self.symbols.timers[*lane];
                self.gap = Some(lane);
                let mut automaton = self.node(inner)?;
                self.gap = Some(outer);
                automaton.run_in(lane, outer);
                automaton
            }
        };
        self.spend(automaton.transitions.iter().map(|transition| 1 + transition.ops.len()).sum(), &automaton)?;
        Ok(automaton)
    }

    /// A one-event formula whose event is looked at, and not taken.
    pub(super) fn test(&mut self, node: &Node) -> Result<Automaton> {
        let gap = self.gap.take();
        let automaton = self.node(node);
        self.gap = gap;
        automaton
    }

    /// Copies `part` into `whole`, entered from each of `entries` and leaving to each of `exits`.
    pub(super) fn graft(
        &mut self,
        whole: &mut Automaton,
        part: &Automaton,
        entries: &[State],
        exits: &[State],
    ) -> Result<()> {
        let offset = whole.states - 2;
        whole.states += part.states - 2;
        for transition in &part.transitions {
            let (from, to) = ([transition.from + offset], [transition.to + offset]);
            for &from in if transition.from == INITIAL { entries } else { &from } {
                for &to in if transition.to == FINAL { exits } else { &to } {
                    whole.transitions.push(Transition { from, to, ..transition.clone() });
                    self.spend(1 + transition.ops.len(), whole)?;
                }
            }
        }
        self.spend(1, whole)
    }

    /// Passes by every event on which none of `forbidden` fires.
    pub(super) fn skip(&self, automaton: &mut Automaton, from: State, to: State, forbidden: &[(Kinds, Vec<Op>)]) {
        let named = |kind: &usize, surely: bool| {
            forbidden.iter().any(|(kinds, ops)| kinds.contains(kind) && (ops.is_empty() || !surely))
        };
        let (tested, free): (Kinds, Kinds) = (0..self.symbols.schema.variants.len())
            .filter(|kind| !named(kind, true))
            .partition(|kind| named(kind, false));
        for (kinds, ops) in [(free, Vec::new()), (tested, vec![Op::Require(any_fires(forbidden).negated())])] {
            if !kinds.is_empty() {
                automaton.transitions.push(Transition { from, to, kinds, ops, items: Vec::new() });
            }
        }
    }

    /// Both automata read each event, and must write the same.
    fn product(&mut self, left: &Automaton, right: &Automaton) -> Result<Automaton> {
        let [lefts, rights] = [left, right].map(|automaton| {
            let mut leaving = vec![Vec::new(); automaton.states];
            automaton
                .transitions
                .iter()
                .for_each(|transition| leaving[transition.from].push((transition, holdings(&transition.items))));
            leaving
        });
        let mut product = Automaton::EMPTY;
        let mut states = BTreeMap::from([((INITIAL, INITIAL), INITIAL), ((FINAL, FINAL), FINAL)]);
        let mut pending = vec![(INITIAL, INITIAL)];
        while let Some(pair) = pending.pop() {
            for ((a, a_holds), (b, b_holds)) in
                lefts[pair.0].iter().flat_map(|a| rights[pair.1].iter().map(move |b| (a, b)))
            {
                self.spend(1, &product)?;
                if (a.to == FINAL) != (b.to == FINAL) || a.kinds.is_disjoint(&b.kinds) {
                    continue;
                }
                let agree = same_holdings(self.symbols, a_holds, b_holds);
                if agree == Cond::FALSE {
                    continue;
                }
                let to = *states.entry((a.to, b.to)).or_insert_with(|| {
                    pending.push((a.to, b.to));
                    product.add_state()
                });
                let mut both = Transition {
                    from: states[&pair],
                    to,
                    kinds: &a.kinds & &b.kinds,
                    ops: [&a.ops[..], &b.ops].concat(),
                    items: a.items.clone(),
                };
                both.require(agree);
                self.spend(4 + both.ops.len(), &product)?;
                product.transitions.push(both);
            }
        }
        product.trim();
        Ok(product)
    }

    fn agg(&self, mut automaton: Automaton, created: &Item, ids: &[AggregateId]) -> Automaton {
        for Transition { to, ops, items, .. } in &mut automaton.transitions {
            for aggregate in ids.iter().map(|&id| &self.symbols.aggregates[id]) {
                ops.extend(items.iter().filter_map(|item| fold(aggregate, item)));
                if *to == FINAL {
                    ops.extend([Op::Set(aggregate.result, Value::Folded(aggregate.state)), Op::Clear(aggregate.state)]);
                }
            }
            if *to == FINAL {
                items.push(created.clone());
            }
        }
        automaton
    }
}
