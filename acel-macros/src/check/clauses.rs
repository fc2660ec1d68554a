//! The clauses, and which of them go together.

use std::collections::{BTreeMap, BTreeSet};

use super::formula::{Absence, Wait};
use super::predicate::Names;
use super::timer::Timing;
use super::{Bound, Call, Checker, Clauses, Count, Fold, Key, Operand, Shape, SpanId, Ty, Value, Window};
use crate::suggest::advice;
use crate::syntax::{self, Assignment, Name, Strategy};

/// The size of a window may use parameters, and no attribute.
pub struct NoAttributes;

impl Names for NoAttributes {
    fn known(&self) -> BTreeSet<String> {
        BTreeSet::new()
    }

    fn own(&mut self, checker: &mut Checker<'_>, name: &Name) -> (Operand, Ty) {
        checker.error(name.span, "the size of a window cannot depend on an event");
        (Operand::Own(String::new()), Ty::unknown())
    }
}

impl Checker<'_> {
    /// `is_single` if every match is one event.
    pub(super) fn clauses(
        &mut self,
        clauses: &syntax::Clauses,
        variables: &BTreeMap<String, Shape>,
        is_single: bool,
    ) -> Clauses {
        self.check_combination(clauses);
        let window = clauses.totals.as_ref().map(|(window, _)| window).or(clauses.within.as_ref());
        let mut window = window.map(|window| self.window(window));
        match &clauses.until {
            Some(until) if self.is_greedy => drop(self.has_variable(&self.items.clone(), &until.variable)),
            Some(until) => self.error(
                until.keyword,
                "`CONSUME UNTIL` needs one match for each start; write `SELECT GREEDY` before it",
            ),
            None => {}
        }
        let mut quiet = Vec::new();
        match self.absence.take().map(|absence| absence.wait) {
            // After one event, a span from the end is a window from the start.
            Some(Wait::Span(span)) if is_single && window.is_none() => window = Some(*span),
            Some(Wait::Span(span)) => quiet.push(self.add_span(*span)),
            Some(Wait::Spans(spans)) => quiet = spans,
            Some(Wait::Window) | None => {}
        }
        let assignments = clauses.totals.as_ref().map_or(&[][..], |(_, assignments)| assignments);
        self.check_names(assignments);
        Clauses {
            partition: self.partition(&clauses.partition),
            window,
            gap: self.gap,
            quiet,
            strategy: clauses.select.map_or(Strategy::All, |(strategy, _)| strategy),
            consume: clauses.consume.is_some(),
            pause: clauses.pause.as_ref().map(|pause| self.span(pause)),
            until: clauses.until.clone(),
            totals: assignments.iter().map(|assignment| self.total(assignment, variables)).collect(),
        }
    }

    pub(super) fn gap(&mut self, source: &syntax::Source) {
        let Some(gap) = &source.clauses.gap else { return };
        if matches!(source.pattern, syntax::Pattern::Automaton(_)) {
            self.error(gap.keyword, "an automaton does not say which transitions are steps, so it has no `GAP`; keep the time in a register, and test it with `IF`");
        }
        let span = self.span(gap);
        self.gap = Some(self.timer(span, Timing::Gap));
    }

    fn check_combination(&mut self, clauses: &syntax::Clauses) {
        let subject = match (self.absence.as_ref().map(|absence| absence.not), &clauses.totals) {
            (None, None) => return,
            (Some(not), Some(_)) => {
                return self.error(
                    not,
                    "`TOTAL` cannot count absences; report them with `WITHIN`, and count them in your own code",
                );
            }
            (Some(not), None) => {
                if clauses.within.is_none() && matches!(self.absence, Some(Absence { wait: Wait::Window, .. })) {
                    self.error(not, "a closing `NOT` needs a `WITHIN` or a `FOR`, to say how long nothing may happen");
                }
                "a closing `NOT`"
            }
            (None, Some(_)) => {
                if let Some(within) = &clauses.within {
                    self.error(
                        within.keyword,
                        "`WITHIN` does not combine with `TOTAL`, whose `WINDOW` already bounds each match; remove it",
                    );
                }
                "`TOTAL`"
            }
        };
        if let Some((Strategy::First | Strategy::Last | Strategy::Max | Strategy::Greedy, span)) = clauses.select {
            self.error(
                span,
                format!("{subject} does not combine with this strategy; write `SELECT NEXT`, or no `SELECT`"),
            );
        }
        if let Some(span) = clauses.consume {
            self.error(
                span,
                format!(
                    "{subject} does not combine with `CONSUME`; for one match from each start, write `SELECT NEXT`"
                ),
            );
        }
    }

    fn partition(&mut self, names: &[Name]) -> Vec<Key> {
        let (schema, mut keys) = (self.symbols.schema, Vec::<Key>::new());
        let has_all = |kind: &usize| names.iter().all(|name| schema.field_of(*kind, &name.text).is_some());
        for name in names {
            let text = &name.text;
            if keys.iter().any(|key| key.name == *text) {
                self.error(name.span, format!("`{text}` is listed twice"));
            }
            if self.symbols.extras.iter().any(|extra| extra.name == *text) {
                self.error(name.span, format!("`LET` works out `{text}` inside each partition, so it cannot be the key; to require one value throughout a match, write `same({text})`"));
                continue;
            }
            let known: BTreeSet<&str> = schema.fields.iter().map(|field| field.name.as_str()).collect();
            if !known.contains(text.as_str()) {
                self.error(
                    name.span,
                    format!(
                        "no event has an attribute `{text}`; {}",
                        advice(text, "attributes", known.iter().copied())
                    ),
                );
                continue;
            }
            for (kind, span) in
                self.named.clone().into_iter().filter(|(kind, _)| schema.field_of(*kind, text).is_none())
            {
                let kind = &schema.variants[kind].name;
                self.error(span, format!("`{kind}` has no `{text}`, so it is in no partition and could never match; add the attribute, or partition by another"));
            }
            let kinds = (0..schema.variants.len()).filter(has_all);
            let fields: BTreeMap<_, _> = kinds.filter_map(|kind| Some((kind, schema.field_of(kind, text)?))).collect();
            let mut types = fields.values().map(|&field| self.symbols.ty(&Value::Field(field)));
            let Some(ty) = types.next() else {
                if self.errors.is_empty() && names.iter().all(|name| known.contains(name.text.as_str())) {
                    self.error(name.span, "no event type has all of these attributes");
                }
                continue;
            };
            if let Some(other) = types.find(|other| *other != ty) {
                self.error(
                    name.span,
                    format!("`{text}` is `{ty}` in some event types and `{other}` in others; a key needs one type, which `#[acel({text}: Type = …)]` on a struct or variant can give it"),
                );
            }
            // Hashing would fall back on a scan, which a partition must not do silently.
            let ty = self.require(ty, Bound::Key, name.span);
            keys.push(Key { name: text.clone(), ty, fields, nulls: Vec::new() });
        }
        keys
    }

    pub(super) fn window(&mut self, window: &syntax::Window) -> Window {
        self.sized(window, "this window", ", or count in `EVENTS`")
    }

    pub(super) fn span(&mut self, span: &syntax::Window) -> SpanId {
        let span = self.sized(span, "this span", "");
        self.add_span(span)
    }

    pub(super) fn add_span(&mut self, span: Window) -> SpanId {
        self.symbols.spans.push(span);
        self.symbols.spans.len() - 1
    }

    pub(super) fn sized(&mut self, window: &syntax::Window, subject: &str, alternative: &str) -> Window {
        let schema = self.symbols.schema;
        let field = schema.time.filter(|_| !window.in_events);
        if !window.in_events && field.is_none() && !std::mem::replace(&mut self.lacks_time, true) {
            let remedy = format!("mark a field `#[acel(time)]`{alternative}");
            self.error(
                window.keyword,
                format!("{subject} is in time, but `{}` has no timestamp; {remedy}", schema.name),
            );
        }
        if let (Some(field), None) = (field, &self.symbols.time) {
            let ty = self.symbols.ty(&Value::Field(field));
            self.symbols.time = Some(self.require(ty, Bound::Timestamp, window.keyword));
        }
        let mut size = |size| self.function(size, Ty::unknown(), &mut NoAttributes).0;
        Window { size: size(&window.size), step: window.step.as_ref().map(size), in_events: window.in_events }
    }

    fn total(&mut self, assignment: &Assignment, variables: &BTreeMap<String, Shape>) -> Call {
        let mut argument = (Ty::unknown(), false, Count::ONE);
        if let Some(variable) = &assignment.variable {
            let items = self.items.clone();
            if let (true, Some(shape)) = (self.has_variable(&items, variable), variables.get(&variable.text)) {
                argument.2 = shape.count;
                if let Some(attribute) = &assignment.attribute {
                    (argument.0, argument.1) = self.attribute(&items, &variable.text, attribute);
                }
            }
        }
        let call = self.call(assignment, argument, true);
        if matches!(call.fold, Fold::First | Fold::Last | Fold::Custom(_)) {
            self.error(call.span, "`TOTAL` has `count`, `sum`, `min`, `max`, `avg` and `range`; apply other aggregates to each match with `AGG`, and total the result");
        }
        call
    }
}
