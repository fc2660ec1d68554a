//! Checks each operator of a formula.

use std::collections::BTreeSet;

use proc_macro2::Span;

use super::timer::Timing;
use super::{Checker, Count, Item, Memory, Node, Origin, Relabel, SpanId, Step, View, Window, item};
use crate::suggest::nearest;
use crate::syntax::{self, Formula, Mode, Name, Operator};

/// A formula, and every item that its matches can have.
pub struct Typed {
    pub node: Node,
    pub items: BTreeSet<Item>,
}

/// The steps of a chain that precede the one being checked.
#[derive(Default)]
pub struct Scope {
    pub items: BTreeSet<Item>,
    pub recalls: Vec<Memory>,
    /// In a `PERMUTE`, the variables of the other steps.
    pub unordered: BTreeSet<String>,
}

/// The closing `NOT` steps.
pub struct Absence {
    pub not: Span,
    pub wait: Wait,
}

/// What a match waits out.
pub enum Wait {
    Window,
    Span(Box<Window>),
    /// Each step then has a timer, since it may end before the wait does.
    Spans(Vec<SpanId>),
}

impl Checker<'_> {
    /// `is_outermost` holds where a chain may end in an absence.
    pub(super) fn formula(&mut self, formula: &Formula, is_outermost: bool) -> Typed {
        let schema = self.symbols.schema;
        let event = |events: Vec<(usize, Item)>| Typed {
            items: events.iter().map(|(_, item)| item.clone()).collect(),
            node: Node::Event(events),
        };
        match &formula.operator {
            Operator::Any => {
                event((0..schema.variants.len()).map(|kind| (kind, Item::of(&self.symbols, kind))).collect())
            }
            Operator::Type(name) => event(self.event_type(name)),
            Operator::Chain(steps) => self.chain(steps, is_outermost),
            Operator::Permute { steps, contiguous } => self.permutation(steps, *contiguous, formula.span),
            Operator::Or(parts) => {
                let (nodes, items) = self.parts(parts);
                Typed { node: Node::Or(nodes), items }
            }
            Operator::And(parts) => self.conjunction(parts, formula.span),
            Operator::Within(inner, window) => {
                let Typed { node, items } = self.formula(inner, false);
                let window = self.window(window);
                let span = self.add_span(window);
                Typed { node: Node::Within(Box::new(node), self.timer(span, Timing::Window)), items }
            }
            Operator::Repeat(inner, bounds) => {
                self.is_lazy(bounds.lazy);
                let Typed { node, items } = self.formula(inner, false);
                Typed { node: Node::Repeat(Box::new(node), *bounds, formula.span), items }
            }
            Operator::Next(inner) => {
                let Typed { node, items } = self.single(inner, "NEXT", formula.span);
                Typed { node: Node::Next(Box::new(node)), items }
            }
            Operator::As(inner, variable) => {
                self.bound.insert(variable.text.clone(), variable.span);
                self.formula(inner, is_outermost).relabelled(Relabel::As(variable.text.clone()))
            }
            Operator::KeepVariables(inner, kept) => {
                let inner = self.formula(inner, is_outermost);
                if kept.iter().filter(|variable| !self.has_variable(&inner.items, variable)).count() > 0 {
                    return inner;
                }
                let kept: BTreeSet<String> = kept.iter().map(|variable| variable.text.clone()).collect();
                self.projected.extend(
                    item::variables(&inner.items).into_iter().map(str::to_owned).filter(|name| !kept.contains(name)),
                );
                inner.relabelled(Relabel::KeepVariables(kept))
            }
            Operator::KeepAttributes(inner, variable, kept) => {
                let (inner, errors) = (self.formula(inner, is_outermost), self.errors.len());
                if self.has_variable(&inner.items, variable) {
                    kept.names.iter().for_each(|name| drop(self.attribute(&inner.items, &variable.text, name)));
                }
                if self.errors.len() > errors {
                    return inner;
                }
                let names = kept.names.iter().map(|name| name.text.clone()).collect();
                inner.relabelled(Relabel::KeepAttributes(variable.text.clone(), names, kept.has_type))
            }
            Operator::Filter(inner, condition) => {
                let inner = self.formula(inner, is_outermost);
                self.filter(inner, condition)
            }
            Operator::Agg(inner, target, assignments) => {
                let inner = self.formula(inner, is_outermost);
                self.bound.insert(target.text.clone(), target.span);
                self.agg(inner, target, assignments)
            }
        }
    }

    /// A misspelt type stands for the nearest one, or for all, so that its uses add no errors.
    fn event_type(&mut self, name: &Name) -> Vec<(usize, Item)> {
        let schema = self.symbols.schema;
        if let Some(kind) = self.kind(name) {
            self.named.push((kind, name.span));
            return vec![(kind, Item::of(&self.symbols, kind))];
        }
        self.has_unknown_type = true;
        let guess = nearest(&name.text, schema.kind_names()).and_then(|name| schema.kind(name));
        let stand_in = |kind| {
            let mut item = Item::of(&self.symbols, kind);
            item.holders.extend(Item::new(Origin::Stream, &name.text, View::of(&self.symbols, kind)).holders);
            (kind, item)
        };
        (0..schema.variants.len()).filter(|&kind| guess.is_none_or(|guess| guess == kind)).map(stand_in).collect()
    }

    fn parts(&mut self, parts: &[Formula]) -> (Vec<Node>, BTreeSet<Item>) {
        let (nodes, items): (Vec<_>, Vec<_>) =
            parts.iter().map(|part| self.formula(part, false)).map(|typed| (typed.node, typed.items)).unzip();
        (nodes, items.into_iter().flatten().collect())
    }

    /// Under a projection the sides can take different events, and each must keep the `GAP`.
    fn conjunction(&mut self, parts: &[Formula], span: Span) -> Typed {
        if self.is_greedy {
            self.error(span, "`SELECT GREEDY` has no order for the matches of `AND`; join the filters instead, as in `A+ FILTER A[p] AND A[q]`");
        }
        let (mut nodes, items) = self.parts(parts);
        if let Some(gap) = self.gap.map(|gap| self.symbols.timers[gap].span) {
            nodes = nodes.into_iter().map(|side| Node::Lane(Box::new(side), self.timer(gap, Timing::Gap))).collect();
        }
        Typed { node: Node::And(nodes, span), items }
    }

    fn permutation(&mut self, steps: &[Formula], contiguous: bool, span: Span) -> Typed {
        let (mut nodes, mut items) = (Vec::new(), BTreeSet::new());
        for step in steps {
            let is_unordered = |variable: &&String| {
                let is_type = self.symbols.schema.kind(variable).is_some();
                steps.iter().any(|other| !std::ptr::eq(other, step) && other.binds(variable, is_type))
            };
            let unordered = self.all_variables.iter().filter(is_unordered).cloned().collect();
            self.scopes.push(Scope { unordered, ..Scope::default() });
            let typed = self.formula(step, false);
            self.scopes.pop();
            nodes.push(typed.node);
            items.extend(typed.items);
        }
        Typed { node: Node::Permute { steps: nodes, contiguous, span }, items }
    }

    fn is_lazy(&mut self, lazy: Option<Span>) -> bool {
        if let Some(span) = lazy.filter(|_| !self.is_greedy) {
            self.error(span, "`LAZY` reverses a preference of `SELECT GREEDY`; add that, or remove `LAZY`");
        }
        lazy.is_some()
    }

    fn single(&mut self, formula: &Formula, keyword: &str, span: Span) -> Typed {
        let typed = self.formula(formula, false);
        if typed.node.length() != Count::ONE {
            self.error(span, format!("`{keyword}` takes a formula that matches one event: a type, perhaps with `OR`, `AS` and `FILTER`, but no sequence or repetition"));
        }
        typed
    }

    fn chain(&mut self, steps: &[syntax::Step], is_outermost: bool) -> Typed {
        self.check_modes(steps, is_outermost);
        self.scopes.push(Scope::default());
        let mut checked = Vec::new();
        let closing = steps.iter().rposition(|step| step.mode != Mode::Forbidden).map_or(steps.len(), |last| last + 1);
        for (index, step) in steps.iter().enumerate() {
            let is_whole_wait = index == closing && index + 1 == steps.len();
            let quiet = step.quiet.as_ref().filter(|_| !is_whole_wait).map(|quiet| self.span(quiet));
            let quiet = quiet.map(|span| self.timer(span, Timing::Quiet));
            let is_forbidden = step.mode == Mode::Forbidden;
            let Typed { node, items } = if is_forbidden {
                self.single(&step.formula, "NOT", step.marker)
            } else {
                self.formula(&step.formula, false)
            };
            let mut scope = self.scopes.pop().unwrap_or_default();
            checked.push(Step {
                contiguous: step.contiguous.is_some(),
                mode: step.mode,
                is_lazy: self.is_lazy(step.lazy),
                node,
                recalls: std::mem::take(&mut scope.recalls),
                quiet,
            });
            if is_forbidden {
                self.negated.extend(item::variables(&items).into_iter().map(str::to_owned));
            } else {
                scope.items.extend(items);
            }
            self.scopes.push(scope);
        }
        if is_outermost && steps.iter().any(|step| step.mode == Mode::Required) {
            self.absence = self.absence(&steps[closing..], &checked[closing..]);
        }
        Typed { node: Node::Chain(checked), items: self.scopes.pop().unwrap_or_default().items }
    }

    fn absence(&mut self, steps: &[syntax::Step], checked: &[Step]) -> Option<Absence> {
        let not = steps.last()?.marker;
        let spans: Vec<_> = checked.iter().filter_map(|step| Some(self.symbols.timers[step.quiet?].span)).collect();
        let wait = match steps {
            [syntax::Step { quiet: Some(span), .. }] => Wait::Span(Box::new(self.sized(span, "this span", ""))),
            _ if spans.is_empty() => Wait::Window,
            _ => Wait::Spans(spans),
        };
        if let (Wait::Spans(_), Some(open)) = (&wait, steps.iter().find(|step| step.quiet.is_none())) {
            self.error(
                open.marker,
                "another closing `NOT` has a `FOR`, which says when the match is reported; give this one a `FOR` too",
            );
        }
        Some(Absence { not, wait })
    }

    fn check_modes(&mut self, steps: &[syntax::Step], is_outermost: bool) {
        let is_required = |step: &syntax::Step| step.mode == Mode::Required;
        if steps.iter().all(|step| step.mode == Mode::Optional) {
            self.error(steps[0].marker, "a chain needs a required step, since a match has at least one event; write `+` for `*`, or put `?` outside the parentheses");
        }
        for (index, step) in steps.iter().enumerate().filter(|(_, step)| step.mode == Mode::Forbidden) {
            let (before, after) = (&steps[..index], &steps[index + 1..]);
            if let Some(colon) = step.contiguous.or(after.first().and_then(|next| next.contiguous)) {
                self.error(colon, "`NOT` speaks of the events between two steps, so it needs `;` on both sides");
            } else if !before.iter().any(is_required) {
                self.error(step.marker, "`NOT` needs a required step before it, as in `A ; NOT B ; C`; for \"not preceded by\", write `C FILTER C[n == 0] LET n <- count(B) OVER 60`; for one event of another type, `_ AS X FILTER X[type != B]`");
            } else if after.iter().any(is_required) {
                continue;
            } else if after.iter().any(|step| step.mode == Mode::Optional) {
                self.error(step.marker, "only optional steps follow this `NOT`; make one required, or write the two cases as separate queries");
            } else if !is_outermost {
                self.error(step.marker, "only the outermost chain may end in `NOT`; add a step after it, or move it to the end of the query");
            }
        }
    }
}

impl Typed {
    fn relabelled(self, relabel: Relabel) -> Self {
        let items = self.items.into_iter().filter_map(|item| relabel.apply(item)).collect();
        Self { node: Node::Relabel(Box::new(self.node), relabel), items }
    }
}
