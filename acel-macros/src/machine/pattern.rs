//! What the explorer needs to know of an automaton before it begins.

use std::collections::{BTreeMap, BTreeSet};

use super::Obstacle;
use super::explore::position_or_push;
use super::term::{Deadline, EventId, LASTING, PRESENT, Part, Span, Term};
use crate::automaton::{Cond, Edge, FINAL, Holdings, INITIAL, Op, Program, State, conjuncts, distances};
use crate::check::{Query, Supplier, Timer, Value};
use crate::schema::{FieldId, Kind};
use crate::syntax::Strategy;

/// What one step of the pattern writes into a match, for each event type that it takes.
pub type Class = BTreeMap<Kind, Held>;
pub type ClassId = usize;
pub type LoopId = usize;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Held {
    /// The variables that hold the event itself.
    pub holdings: Holdings,
    /// A label with those, by which `progress` names the step.
    pub label: usize,
}

/// An edge's label in two parts: the stream's event, and those that an `AGG` creates at its position.
#[derive(Clone, Copy)]
pub struct Writes {
    pub class: Option<ClassId>,
    /// An index into [`Pattern::created`].
    pub created: Option<usize>,
}

pub struct Pattern<'a> {
    pub query: &'a Query<'a>,
    pub program: &'a Program,
    pub classes: Vec<Class>,
    pub created: Vec<Holdings>,
    /// For each edge.
    pub writes: Vec<Writes>,
    /// For each class that a run can write again and again, its loop. Those events are queued.
    pub loops: BTreeMap<ClassId, LoopId>,
    /// For each state, whether a run can be in it for more than one event.
    pub lingers: Vec<bool>,
    /// The edges that leave each state.
    pub leaving: Vec<Vec<usize>>,
    pub gap: Option<&'a Timer>,
    /// The timer of a closing `NOT … FOR`, unless its span is the window.
    pub quiet: Option<Span>,
    /// Whether the events of a run have consecutive positions, which then need not all be stored.
    pub is_consecutive: bool,
}

pub fn is_created(view: &crate::check::View) -> bool {
    view.attributes.values().any(|value| matches!(value, Value::Stored(_)))
}

/// The number that an edge compares its counter with, and whether it must be that round.
pub fn round_of(ops: &[Op]) -> Option<(usize, bool)> {
    ops.iter().find_map(|op| match op {
        Op::Require(Cond::Round(round)) => Some((*round, true)),
        Op::Require(Cond::Not(inner)) => {
            if let Cond::Round(round) = **inner {
                Some((round, false))
            } else {
                None
            }
        }
        _ => None,
    })
}

impl<'a> Pattern<'a> {
    pub fn of(query: &'a Query<'a>, program: &'a Program) -> Result<Self, Obstacle> {
        let (symbols, clauses) = (&query.symbols, &query.clauses);
        let gap = clauses.gap.map(|gap| &symbols.timers[gap]);
        if program.deadlines(symbols).iter().any(|timer| gap.is_none_or(|gap| gap.register != timer.register)) {
            return Err(Obstacle::InnerWindow);
        }
        let mut leaving = vec![Vec::new(); program.states];
        program.edges.iter().enumerate().for_each(|(index, edge)| leaving[edge.from].push(index));
        let arcs = || program.edges.iter().map(|edge| (edge.from, edge.to));
        let reach: Vec<_> = (0..program.states).map(|state| distances(program.states, state, arcs())).collect();
        let is_cyclic = |edge: &Edge| reach[edge.to][edge.from].is_some();
        let lingers =
            (0..program.states).map(|state| leaving[state].iter().any(|&edge| is_cyclic(&program.edges[edge])));

        let holds_matches = clauses.strategy == Strategy::Greedy || program.absence.is_some();
        let is_consecutive = clauses.partition.is_empty()
            && !holds_matches
            && !clauses.window.as_ref().is_some_and(|window| window.in_events)
            && !program.edges.iter().any(|edge| program.stays(edge));
        let mut pattern = Self {
            query,
            program,
            classes: Vec::new(),
            created: Vec::new(),
            writes: Vec::new(),
            loops: BTreeMap::new(),
            lingers: lingers.collect(),
            leaving,
            gap,
            quiet: quiet(query, program)?,
            is_consecutive,
        };
        pattern.classify()?;
        for (edge, writes) in program.edges.iter().zip(&pattern.writes).filter(|(edge, _)| is_cyclic(edge)) {
            if writes.created.is_some() {
                return Err(Obstacle::CreatesInLoop);
            }
            // The least state of a cycle names its loop, and cycles with a step in common are one.
            let least =
                (0..edge.from).find(|&other| reach[other][edge.from].is_some() && reach[edge.from][other].is_some());
            let own = least.unwrap_or(edge.from);
            if let Some(known) = writes.class.and_then(|class| pattern.loops.insert(class, own)) {
                pattern.loops.values_mut().filter(|other| **other == known).for_each(|other| *other = own);
            }
        }
        Ok(pattern)
    }

    /// Edges with the same ends that differ in their event type are one step, such as `(A OR B) AS X`.
    fn classify(&mut self) -> Result<(), Obstacle> {
        let program = self.program;
        let (mut steps, mut parts) = (BTreeMap::<(State, State), Vec<Class>>::new(), Vec::new());
        let mut first_labels = BTreeMap::new();
        for edge in &program.edges {
            let (action, mut own, mut created) = (&program.actions[edge.action], Holdings::new(), Holdings::new());
            for (variable, views) in &program.labels[action.label].holds {
                for view in views {
                    let is_own = !is_created(view) && !own.contains_key(variable) && !created.contains_key(variable);
                    let part = if is_own { &mut own } else { &mut created };
                    part.entry(variable.clone()).or_default().push(view.clone());
                }
            }
            let reads_event =
                |view: &crate::check::View| view.attributes.values().any(|value| matches!(value, Value::Field(_)));
            if created.values().flatten().any(reads_event) {
                return Err(Obstacle::Conjunction);
            }
            let place = (!own.is_empty()).then(|| {
                let label = *first_labels.entry(own.clone()).or_insert(action.label);
                let classes = steps.entry((edge.from, edge.to)).or_default();
                let is_free = |class: &Class| action.kinds.iter().all(|kind| !class.contains_key(kind));
                let place = classes.iter().position(is_free).unwrap_or(classes.len());
                classes.resize(classes.len().max(place + 1), Class::new());
                classes[place].extend(action.kinds.iter().map(|&kind| (kind, Held { holdings: own.clone(), label })));
                place
            });
            parts.push((place, (!created.is_empty()).then(|| position_or_push(&mut self.created, created))));
        }
        for (edge, (place, created)) in program.edges.iter().zip(parts) {
            let class =
                place.map(|place| position_or_push(&mut self.classes, steps[&(edge.from, edge.to)][place].clone()));
            self.writes.push(Writes { class, created });
        }
        Ok(())
    }

    pub fn has_loops(&self) -> bool {
        self.lingers.contains(&true)
    }

    /// What the present event is called where a run keeps it to its end.
    pub fn lasting(&self) -> EventId {
        let repeats = |edge: &Edge| self.lingers[edge.to] && self.lingers[edge.from] && !self.program.stays(edge);
        if self.program.edges.iter().any(repeats) { LASTING } else { PRESENT }
    }

    pub fn ops(&self, edge: usize) -> &'a [Op] {
        &self.program.actions[self.program.edges[edge].action].ops
    }

    /// The edges that leave a state on an event type, in order of preference.
    pub fn edges(&self, state: State, kind: Kind) -> impl Iterator<Item = usize> {
        let takes = move |edge: &usize| self.program.actions[self.program.edges[*edge].action].kinds.contains(&kind);
        self.leaving[state].iter().copied().filter(takes)
    }

    /// Whether an edge puts its event's position into the footprint of a match.
    pub fn is_held(&self, edge: usize) -> bool {
        let (Writes { class, created }, Edge { from, to, .. }) = (self.writes[edge], self.program.edges[edge]);
        class.is_some() || created.is_some() || from == INITIAL || to == FINAL
    }

    /// The round at which a state's counter ends, if it has one.
    pub fn last_round(&self, state: State) -> Option<usize> {
        self.leaving[state].iter().find_map(|&edge| Some(round_of(self.ops(edge))?.0))
    }

    /// The part of an event that an attribute is.
    pub fn part(&self, field: FieldId) -> Part {
        let symbols = &self.query.symbols;
        let is_timestamp = symbols.time.as_ref().is_some_and(|time| time.is_primitive())
            && symbols.schema.time == Some(field)
            && !symbols.schema.time_varies;
        match symbols.extra(field).map(|extra| extra.supplier) {
            Some(Supplier::Time) => Part::Time,
            Some(Supplier::Position) => Part::Position,
            _ if is_timestamp => Part::Time,
            _ => Part::Field(field),
        }
    }

    /// The parts of an event that a class shows.
    pub fn parts(&self, class: ClassId) -> BTreeSet<Part> {
        let class = &self.classes[class];
        let views = class.values().flat_map(|held| held.holdings.values()).flatten();
        let fields = views.flat_map(|view| view.attributes.values()).filter_map(|value| match *value {
            Value::Field(field) => Some(self.part(field)),
            _ => None,
        });
        fields.chain((class.len() > 1).then_some(Part::Kind)).collect()
    }

    /// What must be known of the event from which a span runs.
    pub fn clock(&self, Deadline { span, since }: Deadline) -> Term {
        let window = match span {
            Span::Window => self.query.clauses.window.as_ref(),
            Span::Other(span) => Some(&self.query.symbols.spans[span]),
        };
        Term::Of(since, if window.is_some_and(|window| window.in_events) { Part::Position } else { Part::Time })
    }

    /// The most events that a run can take, if there is a bound.
    pub fn longest(&self) -> Option<usize> {
        self.longest_from(INITIAL, &mut BTreeMap::new())
    }

    fn longest_from(&self, state: State, known: &mut BTreeMap<State, Option<usize>>) -> Option<usize> {
        if let Some(&length) = known.get(&state) {
            return length;
        }
        known.insert(state, None);
        let mut longest = 0;
        for edge in self.leaving[state].iter().map(|&edge| &self.program.edges[edge]) {
            let is_counted = round_of(&self.program.actions[edge.action].ops).is_some();
            if !(self.program.stays(edge) || (is_counted && edge.to == state)) {
                longest = longest.max(1 + self.longest_from(edge.to, known)?);
            }
        }
        let length = Some(longest + self.last_round(state).map_or(0, |round| round - 2));
        known.insert(state, length);
        length
    }
}

/// The span from a match's end that its closing `NOT` lasts. A machine waits for one span only.
fn quiet(query: &Query<'_>, program: &Program) -> Result<Option<Span>, Obstacle> {
    let (Some(absence), [span, others @ ..]) = (&program.absence, &query.clauses.quiet[..]) else { return Ok(None) };
    let is_timed = |cond: &Cond| {
        let is_timer = |cond: &Cond| matches!(cond, Cond::Returns(function, ..) if query.symbols.timers.iter().any(|timer| timer.covers == *function));
        matches!(cond, Cond::Fires(_, ops) if ops.iter().any(|op| matches!(op, Op::Require(cond) if conjuncts(cond).into_iter().any(is_timer))))
    };
    let parts = if let Cond::Any(parts) = absence { &parts[..] } else { std::slice::from_ref(absence) };
    if others.is_empty() && parts.iter().all(|part| is_timed(part) == is_timed(&parts[0])) {
        Ok(Some(Span::Other(*span)))
    } else {
        Err(Obstacle::SeveralSpans)
    }
}
