//! Shows that a run is only ever moved or ended by events that are filed under its own key.
//!
//! A run's key is that of its first event. A register is *known* where it surely holds the key, and
//! a flag where it is surely raised. A transition is *tied* if it tests its event against a known
//! register, or puts it in a register that every way to a match will test against the key.

use std::collections::BTreeSet;

use super::Filing;
use super::tie::Tie;
use crate::automaton::{Automaton, Cond, FINAL, INITIAL, Kinds, Op, Registers, Transition, conjuncts};
use crate::check::{Symbols, Value};

pub struct Proof<'a> {
    symbols: &'a Symbols<'a>,
    filing: &'a Filing,
    /// For each state that a run can reach.
    known: Vec<Option<Registers>>,
    /// The transitions that every event of another key takes.
    pub skips: BTreeSet<usize>,
    /// Whether some state does not wait, so that an event of another key ends its runs.
    pub has_gaps: bool,
}

/// What some operations do, given the registers that are known before them.
struct Effect {
    is_tied: bool,
    known: Registers,
    /// The operations without the tests that the lookup replaces.
    rest: Vec<Op>,
}

impl<'a> Proof<'a> {
    pub fn find(
        symbols: &'a Symbols<'a>,
        automaton: &Automaton,
        absence: Option<&Cond>,
        filing: &'a Filing,
    ) -> Option<Self> {
        let mut proof = Self { symbols, filing, known: Vec::new(), skips: BTreeSet::new(), has_gaps: false };
        let mut tied_later = BTreeSet::new();
        let tied = loop {
            proof.spread(automaton, &tied_later);
            let is_tied = |&index: &usize| proof.effect(automaton, index, &tied_later).is_tied;
            let tied: BTreeSet<usize> = (0..automaton.transitions.len()).filter(is_tied).collect();
            let found = &proof.tested_later(automaton, &tied) - &tied;
            if found.is_subset(&tied_later) {
                break tied;
            }
            tied_later.extend(found);
        };

        let mut passed = vec![Kinds::new(); automaton.states];
        for (index, transition) in automaton.transitions.iter().enumerate() {
            if proof.passes_others_by(transition) {
                proof.skips.insert(index);
                passed[transition.from].extend(&transition.kinds);
            } else if !tied.contains(&index) {
                return None;
            }
        }
        for transition in automaton.transitions.iter().filter(|transition| transition.to != FINAL) {
            match passed[transition.to].len() {
                0 => proof.has_gaps = true,
                kinds if kinds < symbols.schema.variants.len() => return None,
                _ => {}
            }
        }
        absence.is_none_or(|absence| proof.forbidden(absence, &proof.known_at(FINAL)).is_some()).then_some(proof)
    }

    pub fn remove_tests(&self, automaton: &mut Automaton, absence: &mut Option<Cond>) {
        for (index, transition) in automaton.transitions.iter_mut().enumerate() {
            let known = self.known_at(transition.from);
            transition.ops = match &transition.ops[..] {
                [Op::Require(Cond::Not(forbidden))] if self.skips.contains(&index) => {
                    let forbidden = self.forbidden(forbidden, &known).unwrap_or_else(|| (**forbidden).clone());
                    vec![Op::Require(forbidden.negated())]
                }
                ops => self.run(&transition.kinds, ops, known, true, transition.from == INITIAL).rest,
            };
        }
        if let Some(absence) = absence
            && let Some(rest) = self.forbidden(absence, &self.known_at(FINAL))
        {
            *absence = rest;
        }
    }

    fn known_at(&self, state: usize) -> Registers {
        self.known[state].clone().unwrap_or_default()
    }

    fn is_key(&self, kinds: &Kinds, value: &Value) -> bool {
        kinds.iter().all(|kind| self.filing.get(kind) == Some(value))
    }

    /// Works out `known`: what holds on every path to each state.
    fn spread(&mut self, automaton: &Automaton, tied_later: &BTreeSet<usize>) {
        self.known = vec![None; automaton.states];
        self.known[INITIAL] = Some(Registers::new());
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for (index, transition) in automaton.transitions.iter().enumerate() {
                if self.known[transition.from].is_none() {
                    continue;
                }
                let mut after = self.effect(automaton, index, tied_later).known;
                if let Some(before) = &self.known[transition.to] {
                    after = &after & before;
                }
                has_changed |= self.known[transition.to].as_ref() != Some(&after);
                self.known[transition.to] = Some(after);
            }
        }
    }

    fn effect(&self, automaton: &Automaton, index: usize, tied_later: &BTreeSet<usize>) -> Effect {
        let Transition { from, kinds, ops, .. } = &automaton.transitions[index];
        let is_tied = *from == INITIAL
            || tied_later.contains(&index)
            || self.run(kinds, ops, self.known_at(*from), false, false).is_tied;
        self.run(kinds, ops, self.known_at(*from), is_tied, false)
    }

    /// With `is_tied`, the event is taken to have the run's key from the start.
    fn run(&self, kinds: &Kinds, ops: &[Op], known: Registers, is_tied: bool, is_first: bool) -> Effect {
        let mut effect = Effect { is_tied, known, rest: Vec::new() };
        for op in ops {
            let Op::Require(cond) = op else {
                match op {
                    Op::Set(register, value) if is_tied && self.is_key(kinds, value) => effect.known.insert(*register),
                    Op::Raise(flag, Cond::Const(true)) => effect.known.insert(*flag),
                    _ => op.written().is_some_and(|register| effect.known.remove(&register)),
                };
                effect.rest.push(op.clone());
                continue;
            };
            let mut parts = Vec::new();
            for part in conjuncts(cond) {
                let tie = Tie::of(self.symbols, part).filter(|tie| self.is_key(kinds, &tie.value));
                let is_written = |flag: &usize| effect.rest.iter().any(|op| op.written() == Some(*flag));
                parts.push(match tie {
                    Some(tie) if tie.only_after.iter().chain([&tie.register]).all(|id| effect.known.contains(id)) => {
                        effect.is_tied = true;
                        tie.rest
                    }
                    Some(Tie { only_after: Some(seen), .. }) if is_first && !is_written(&seen) => Cond::TRUE,
                    _ => part.clone(),
                });
            }
            effect.is_tied |= parts.contains(&Cond::FALSE);
            effect.rest.extend(Some(Cond::all(parts)).filter(|cond| *cond != Cond::TRUE).map(Op::Require));
        }
        effect
    }

    /// The transitions that put their event in a register which a tied transition is sure to test.
    fn tested_later(&self, automaton: &Automaton, tied: &BTreeSet<usize>) -> BTreeSet<usize> {
        let all: Registers = (0..self.symbols.registers.len()).collect();
        let mut tested = vec![all; automaton.states];
        tested[FINAL].clear();
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for (index, transition) in automaton.transitions.iter().enumerate().rev() {
                let mut before = tested[transition.to].clone();
                for op in transition.ops.iter().rev() {
                    if let Some(register) = op.written() {
                        before.remove(&register);
                    } else if let (Op::Require(cond), true) = (op, tied.contains(&index)) {
                        let ties = conjuncts(cond).into_iter().filter_map(|part| Tie::of(self.symbols, part));
                        let ties =
                            ties.filter(|tie| tie.only_after.is_none() && self.is_key(&transition.kinds, &tie.value));
                        before.extend(ties.map(|tie| tie.register));
                    }
                }
                has_changed |= !tested[transition.from].is_subset(&before);
                tested[transition.from].retain(|register| before.contains(register));
            }
        }
        let is_tested = |transition: &Transition| {
            tested[transition.to].iter().any(|&register| {
                let last_write = transition.ops.iter().rfind(|op| op.written() == Some(register));
                matches!(last_write, Some(Op::Set(_, value)) if self.is_key(&transition.kinds, value))
            })
        };
        (0..automaton.transitions.len()).filter(|&index| is_tested(&automaton.transitions[index])).collect()
    }

    fn passes_others_by(&self, transition: &Transition) -> bool {
        let passes = match &transition.ops[..] {
            [] => true,
            [Op::Require(Cond::Not(forbidden))] => self.forbidden(forbidden, &self.known_at(transition.from)).is_some(),
            _ => false,
        };
        passes && transition.from == transition.to && transition.items.is_empty()
    }

    /// What a `NOT` forbids among the events of the run's own key, if it forbids no others.
    fn forbidden(&self, cond: &Cond, known: &Registers) -> Option<Cond> {
        match cond {
            Cond::Any(parts) => {
                parts.iter().map(|part| self.forbidden(part, known)).collect::<Option<_>>().map(Cond::Any)
            }
            Cond::Fires(kinds, ops) => {
                let effect = self.run(kinds, ops, known.clone(), false, false);
                effect.is_tied.then(|| Cond::Fires(kinds.clone(), effect.rest))
            }
            _ => None,
        }
    }
}
