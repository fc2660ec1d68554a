//! Checks an automaton that is written out.

use std::collections::{BTreeMap, BTreeSet};

use super::predicate::Names;
use super::{
    Checker, Count, Form, Holds, Input, Item, Operand, Origin, RegisterId, Role, Transition, Ty, Value, View, Written,
};
use crate::suggest::advice;
use crate::syntax::{self, Name, Output, type_name};

type Registers = BTreeMap<String, (RegisterId, Ty)>;

/// The names in scope on a transition.
struct OnTransition<'t> {
    registers: &'t Registers,
    /// The event, under the name of the transition's `ON`.
    items: BTreeSet<Item>,
    on: String,
    reads: Vec<Name>,
}

impl OnTransition<'_> {
    fn attributes(&self) -> impl Iterator<Item = &String> {
        self.items.iter().flat_map(|item| item.holders.values()).flat_map(|view| view.attributes.keys())
    }
}

impl Names for OnTransition<'_> {
    fn known(&self) -> BTreeSet<String> {
        self.attributes().chain(self.registers.keys()).cloned().collect()
    }

    fn own(&mut self, checker: &mut Checker<'_>, name: &Name) -> (Operand, Ty) {
        let Some((register, ty)) = self.registers.get(&name.text) else {
            return (Operand::Own(name.text.clone()), checker.attribute(&self.items, &self.on, name).0);
        };
        self.reads.push(name.clone());
        (Operand::Register(*register), ty.clone())
    }
}

impl Checker<'_> {
    pub(super) fn automaton(&mut self, written: &syntax::Written) -> Written {
        let mut registers = Registers::new();
        for (name, ty) in &written.registers {
            if self.is_taken(&name.text) {
                self.error(
                    name.span,
                    format!("`{}` is already an attribute or a parameter; rename the register", name.text),
                );
            }
            let ty = Ty::new(&type_name(ty), Form::Written(Box::new(ty.clone())));
            let register = self.register(Holds::Value(ty.clone()), Role::Other, format!("the register {}", name.text));
            self.symbols.registers[register].nullable = false;
            registers.insert(name.text.clone(), (register, ty));
        }

        let mut states = vec![written.start.text.clone()];
        for transition in &written.transitions {
            if !states.contains(&transition.to.text) {
                states.push(transition.to.text.clone());
            }
        }
        let finals = written.finals.iter().filter_map(|name| self.state(&states, name)).collect();
        let (mut transitions, mut reads) = (Vec::new(), Vec::new());
        for transition in &written.transitions {
            if let (Some(from), Some(to)) = (self.state(&states, &transition.from), self.state(&states, &transition.to))
            {
                let (checked, read) = self.transition(transition, (from, to), &registers);
                transitions.push(checked);
                reads.push(read);
            }
        }
        let automaton = Written { states, finals, transitions };
        self.check_set_before_read(&automaton, &reads, &registers);
        self.items =
            automaton.transitions.iter().flat_map(|transition| transition.items.iter().flatten().cloned()).collect();
        automaton
    }

    fn state(&mut self, states: &[String], name: &Name) -> Option<usize> {
        let state = states.iter().position(|state| *state == name.text);
        if state.is_none() {
            self.error(
                name.span,
                format!(
                    "no transition leads to `{}`; {}",
                    name.text,
                    advice(&name.text, "states", states.iter().map(String::as_str))
                ),
            );
        }
        state
    }

    /// The transition, and the registers that it reads before and after its assignments.
    fn transition(
        &mut self,
        written: &syntax::Transition,
        (from, to): (usize, usize),
        registers: &Registers,
    ) -> (Transition, [Vec<Name>; 2]) {
        let schema = self.symbols.schema;
        let mut kinds: Vec<_> = written.types.iter().filter_map(|name| Some((self.kind(name)?, name.span))).collect();
        self.named.extend(&kinds);
        if kinds.len() < written.types.len().max(1) {
            self.has_unknown_type |= !written.types.is_empty();
            kinds = (0..schema.variants.len()).map(|kind| (kind, written.from.span)).collect();
        }
        let kinds: Vec<_> = kinds.into_iter().map(|(kind, _)| kind).collect();
        let on = if written.types.is_empty() {
            "_".to_owned()
        } else {
            written.types.iter().map(|name| name.text.as_str()).collect::<Vec<_>>().join(", ")
        };
        let items = kinds.iter().map(|&kind| Item::new(Origin::Stream, &on, View::of(&self.symbols, kind))).collect();
        let mut names = OnTransition { registers, items, on, reads: Vec::new() };

        let mut assignments = Vec::<(_, _, _, Vec<_>)>::new();
        for (name, value) in &written.assignments {
            match (registers.get(&name.text), value) {
                (None, _) => self.error(
                    name.span,
                    format!(
                        "there is no register `{}`; {}",
                        name.text,
                        advice(&name.text, "registers", registers.keys().map(String::as_str))
                    ),
                ),
                (_, Err(error)) => self.report(error.clone()),
                (Some((register, _)), _) if assignments.iter().any(|assignment| assignment.0 == *register) => {
                    self.error(name.span, format!("`{}` is assigned twice", name.text));
                }
                (Some((register, ty)), Ok(value)) => {
                    let (function, inputs) = self.function(value, ty.clone(), &mut names);
                    let operands: Vec<_> = inputs
                        .iter()
                        .filter_map(
                            |input| if let Input::Operand(operand) = input { Some(operand.clone()) } else { None },
                        )
                        .collect();
                    if operands.len() < inputs.len() {
                        self.error(
                            name.span,
                            "`is_null` and `type` belong in `IF`; write one transition for each case",
                        );
                    }
                    self.symbols.functions.push(function);
                    let next = self.register(Holds::Value(ty.clone()), Role::Other, format!("the next {}", name.text));
                    assignments.push((*register, next, self.symbols.functions.len() - 1, operands));
                }
            }
        }
        let before = std::mem::take(&mut names.reads);
        let logic = match &written.predicate {
            Some(Ok(predicate)) => Some(self.logic(predicate, &mut names)),
            Some(Err(error)) => {
                self.report(error.clone());
                None
            }
            None => None,
        };
        let items = kinds.iter().map(|&kind| self.outputs(&written.outputs, kind, &mut names)).collect();
        (Transition { from, to, kinds, assignments, logic, items }, [before, names.reads])
    }

    fn outputs(&mut self, outputs: &[(Name, Output)], kind: usize, names: &mut OnTransition<'_>) -> Vec<Item> {
        let event = View::of(&self.symbols, kind);
        let mut items = vec![Item { origin: Origin::Stream, holders: BTreeMap::new() }];
        for (variable, output) in outputs {
            self.bound.insert(variable.text.clone(), variable.span);
            let mut view = event.clone();
            match output {
                Output::Event => {}
                Output::Projected(kept) => {
                    kept.names.iter().for_each(|name| drop(self.attribute(&names.items, &names.on, name)));
                    view.cut(&kept.names.iter().map(|name| name.text.clone()).collect(), kept.has_type);
                }
                Output::Created(attributes) => {
                    let copy = |(attribute, source): &(Name, Name)| match names.own(self, source).0 {
                        Operand::Register(register) => Some((attribute.text.clone(), Value::Register(register))),
                        Operand::Own(name) => Some((attribute.text.clone(), event.attributes.get(&name)?.clone())),
                    };
                    let view = View { kind: None, attributes: attributes.iter().filter_map(copy).collect() };
                    items.push(Item::new(Origin::Created(items.len()), &variable.text, view));
                    continue;
                }
            }
            if items[0].holders.insert(variable.text.clone(), view).is_some() {
                self.error(variable.span, format!("`{}` already holds this event", variable.text));
            }
        }
        items.retain(|item| !item.holders.is_empty());
        items
    }

    fn check_set_before_read(&mut self, automaton: &Written, reads: &[[Vec<Name>; 2]], registers: &Registers) {
        for (name, (register, _)) in registers {
            let assigns =
                |transition: &Transition| transition.assignments.iter().any(|assignment| assignment.0 == *register);
            let unset =
                automaton.flow(true, |unset, transition| unset && !assigns(transition), |left, right| left || right);
            for (transition, [before, after]) in
                automaton.transitions.iter().zip(reads).filter(|(transition, _)| unset[transition.from] == Some(true))
            {
                if let Some(read) =
                    before.iter().chain(after.iter().filter(|_| !assigns(transition))).find(|read| read.text == *name)
                {
                    let state = &automaton.states[transition.from];
                    self.error(
                        read.span,
                        format!("`{name}` may be unset in state `{state}`; `SET` it on every path that leads there"),
                    );
                }
            }
        }
    }
}

impl Written {
    /// What is known in each reachable state, over all paths to it.
    fn flow<T: Copy + PartialEq>(
        &self,
        initial: T,
        step: impl Fn(T, &Transition) -> T,
        join: impl Fn(T, T) -> T,
    ) -> Vec<Option<T>> {
        let (mut known, mut pending) = (vec![None; self.states.len()], vec![(0, initial)]);
        while let Some((state, arriving)) = pending.pop() {
            let joined = known[state].map_or(arriving, |known| join(known, arriving));
            if known[state].replace(joined) != Some(joined) {
                let leaving = self.transitions.iter().filter(|transition| transition.from == state);
                pending.extend(leaving.map(|transition| (transition.to, step(joined, transition))));
            }
        }
        known
    }

    pub(super) fn count(&self, variable: &str) -> Count {
        let step = |before: Count, transition: &Transition| {
            let held = transition
                .items
                .first()
                .map_or(0, |items| items.iter().filter(|item| item.holders.contains_key(variable)).count());
            before.plus(Count(held, held))
        };
        let counts = self.flow(Count::NONE, step, Count::or);
        let accepting = self.transitions.iter().filter(|transition| self.finals.contains(&transition.to));
        accepting
            .filter_map(|transition| Some(step(counts[transition.from]?, transition)))
            .reduce(Count::or)
            .unwrap_or(Count::NONE)
    }
}
