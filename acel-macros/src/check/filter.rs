//! `FILTER`: which events each test reads, and the registers that remember them.

use std::collections::BTreeSet;

use syn::Expr;

use super::formula::{Scope, Typed};
use super::predicate::{Names, call_of, name_of};
use super::{AggregateId, Checker, Holds, Logic, Memory, Node, Operand, RegisterId, Role, Test, Ty, Verdict, item};
use crate::suggest::nearest;
use crate::syntax::{Assignment, Condition, Name, readable};

/// The names in scope in `X[…]`.
struct InTest<'t> {
    inner: &'t Typed,
    variable: &'t str,
    text: String,
    memories: Vec<Memory>,
    running: Vec<AggregateId>,
    uses_previous: bool,
}

impl InTest<'_> {
    fn remember(&mut self, checker: &mut Checker<'_>, variable: &str, attribute: &Name, role: Role) -> (Operand, Ty) {
        let ty = checker.attribute(&self.inner.items, variable, attribute).0;
        (Operand::Register(checker.memory(&mut self.memories, variable, attribute, &ty, role, &self.text)), ty)
    }
}

impl Names for InTest<'_> {
    fn known(&self) -> BTreeSet<String> {
        let views = self.inner.items.iter().filter_map(|item| item.holders.get(self.variable));
        views.flat_map(|view| view.attributes.keys().cloned()).collect()
    }

    fn own(&mut self, checker: &mut Checker<'_>, attribute: &Name) -> (Operand, Ty) {
        (Operand::Own(attribute.text.clone()), checker.attribute(&self.inner.items, self.variable, attribute).0)
    }

    fn previous(&mut self, checker: &mut Checker<'_>, attribute: &Name) -> Option<(Operand, Ty)> {
        self.uses_previous = true;
        Some(self.remember(checker, self.variable, attribute, Role::Neighbour))
    }

    fn running(&mut self, checker: &mut Checker<'_>, aggregate: &Assignment) -> Option<(Operand, Ty)> {
        let id = checker.running(self.inner, aggregate, &self.text);
        self.running.push(id);
        let aggregate = &checker.symbols.aggregates[id];
        // The variable may have had no event yet.
        checker.symbols.registers[aggregate.result].nullable = true;
        Some((Operand::Register(aggregate.result), aggregate.output.clone()))
    }

    fn earlier(&mut self, checker: &mut Checker<'_>, variable: &Name, attribute: &Name) -> Option<(Operand, Ty)> {
        let (name, own) = (variable.text.as_str(), item::variables(&self.inner.items));
        if own.contains(name) {
            if !self.inner.node.precedes(&[name].into(), &[self.variable].into()) {
                let remedy = if name == self.variable {
                    format!("for the event itself, write `{}`", attribute.text)
                } else {
                    format!("test `{name}` against `{}` instead", self.variable)
                };
                checker.error(
                    variable.span,
                    format!(
                        "`{name}.{}` reads an earlier event, but `{name}` never comes before `{}`; {remedy}",
                        attribute.text, self.variable
                    ),
                );
            }
            return Some(self.remember(checker, name, attribute, Role::Other));
        }
        let has_it = |scope: &Scope| item::variables(&scope.items).contains(name) || scope.unordered.contains(name);
        if let Some(depth) = checker.scopes.iter().rposition(has_it) {
            if checker.scopes[depth].unordered.contains(name) {
                let message = format!(
                    "`{name}` is another step of this `PERMUTE`, and may come later; write the orders out, as in `(A ; B) OR (B ; A)`, and test each"
                );
                checker.error(variable.span, message);
                return Some((Operand::Own(String::new()), Ty::unknown()));
            }
            let mut scope = std::mem::take(&mut checker.scopes[depth]);
            let ty = checker.attribute(&scope.items, name, attribute).0;
            let register = checker.memory(&mut scope.recalls, name, attribute, &ty, Role::Other, &self.text);
            checker.scopes[depth] = scope;
            return Some((Operand::Register(register), ty));
        }
        // Otherwise it is a field of a constant, unless it was surely meant as a variable.
        let outer: Vec<String> =
            checker.scopes.iter().flat_map(|scope| item::variables(&scope.items)).map(str::to_owned).collect();
        if checker.projected.contains(name) || checker.negated.contains(name) {
            checker.has_variable(&self.inner.items, variable);
        } else if checker.all_variables.contains(name) {
            checker.error(
                variable.span,
                format!(
                    "`{name}.{}` reads an earlier event, but `{name}` never comes before `{}`",
                    attribute.text, self.variable
                ),
            );
        } else if let Some(meant) = nearest(name, own.into_iter().chain(outer.iter().map(String::as_str)))
            .filter(|_| name != name.to_uppercase())
        {
            checker.error(variable.span, format!("there is no variable `{name}`; did you mean `{meant}`?"));
        } else {
            return None;
        }
        Some((Operand::Own(String::new()), Ty::unknown()))
    }
}

impl Checker<'_> {
    pub(super) fn filter(&mut self, inner: Typed, condition: &Condition) -> Typed {
        let mut tests = Vec::new();
        let verdict = self.condition(&inner, condition, false, &mut tests);
        Typed { node: Node::Filter(Box::new(inner.node), tests, verdict), items: inner.items }
    }

    fn condition(&mut self, inner: &Typed, condition: &Condition, is_optional: bool, tests: &mut Vec<Test>) -> Verdict {
        let mut each = |parts: &[Condition], is_optional| {
            parts.iter().map(|part| self.condition(inner, part, is_optional, tests)).collect()
        };
        match condition {
            Condition::And(parts) => Verdict::All(each(parts, is_optional)),
            Condition::Or(parts) => Verdict::Any(each(parts, true)),
            Condition::Test(variable, predicate) => {
                let is_known = self.has_variable(&inner.items, variable);
                match &**predicate {
                    Ok(predicate) if is_known => tests.push(self.test(inner, variable, predicate, is_optional)),
                    Ok(_) => {}
                    Err(error) => self.report(error.clone()),
                }
                tests.last().and_then(|test| test.failed).map_or(Verdict::All(Vec::new()), Verdict::Passed)
            }
        }
    }

    fn test(&mut self, inner: &Typed, variable: &Name, predicate: &Expr, is_optional: bool) -> Test {
        let text = format!("{}[{}]", variable.text, readable(predicate));
        let mut names = InTest {
            inner,
            variable: &variable.text,
            text: text.clone(),
            memories: Vec::new(),
            running: Vec::new(),
            uses_previous: false,
        };
        let logic = match call_of(predicate, &["same", "increasing", "decreasing"])
            .and_then(|(function, argument)| Some((function, name_of(argument)?)))
        {
            Some((function, attribute)) => {
                let (own, previous) = (
                    Operand::Own(attribute.text.clone()),
                    names.remember(self, &variable.text, &attribute, Role::Neighbour).0,
                );
                names.uses_previous = true;
                match function {
                    "same" => Logic::Same(own, previous),
                    "increasing" => Logic::Less(previous, own),
                    _ => Logic::Less(own, previous),
                }
            }
            None => {
                self.check_bare_attribute(&mut names, predicate);
                self.logic(predicate, &mut names)
            }
        };
        let mut flag =
            |is_wanted: bool, role: Role, purpose: String| is_wanted.then(|| self.register(Holds::Flag, role, purpose));
        let seen = flag(names.uses_previous, Role::Neighbour, format!("whether {text} has seen an event"));
        let failed = flag(is_optional, Role::Other, format!("whether {text} has failed"));
        if let Some(failed) = failed {
            self.symbols.registers[failed].spelling = Some(text);
        }
        Test { variable: variable.text.clone(), logic, memories: names.memories, running: names.running, seen, failed }
    }

    /// `X[id]` is how the paper and SASE write `same(id)`.
    fn check_bare_attribute(&mut self, names: &mut InTest<'_>, predicate: &Expr) {
        if let Some(name) = name_of(predicate).filter(|name| names.known().contains(&name.text)) {
            let ty = names.own(self, &name).1;
            if !ty.is("bool") && !ty.is_unknown() {
                self.error(
                    name.span,
                    format!(
                        "`{0}` is `{ty}`, not a `bool`; to require one `{0}` throughout, write `same({0})`",
                        name.text
                    ),
                );
            }
        }
    }

    fn memory(
        &mut self,
        memories: &mut Vec<Memory>,
        variable: &str,
        attribute: &Name,
        ty: &Ty,
        role: Role,
        test: &str,
    ) -> RegisterId {
        let is_it = |memory: &&Memory| {
            memory.variable == variable
                && memory.attribute == attribute.text
                && self.symbols.registers[memory.register].role == role
        };
        if let Some(memory) = memories.iter().find(is_it) {
            return memory.register;
        }
        let name = &attribute.text;
        let spelling = if role == Role::Neighbour { format!("prev({name})") } else { format!("{variable}.{name}") };
        let register = self.register(
            Holds::Value(ty.clone()),
            role,
            format!("the last {variable}.{}, for {test}", attribute.text),
        );
        self.symbols.registers[register].spelling = Some(spelling);
        memories.push(Memory { variable: variable.to_owned(), attribute: attribute.text.clone(), register });
        register
    }
}
