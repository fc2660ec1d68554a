//! A list of runs at compile time, and the fields that it needs at run time.

use std::collections::{BTreeMap, BTreeSet};

use super::pattern::{ClassId, LoopId, Pattern};
use super::term::{Computed, Deadline, EventId, LASTING, PRESENT, Part, Span, Term, is_present};
use crate::automaton::{FINAL, State};
use crate::check::RegisterId;

/// The registers that are not empty.
pub type Registers = BTreeMap<RegisterId, Term>;

/// What a run has written into its match.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Mark {
    Event {
        class: ClassId,
        event: EventId,
    },
    /// Events that an `AGG` created at this one, with the values that they show.
    Created {
        holdings: usize,
        event: EventId,
        values: Registers,
    },
    /// The queued events from `first` to `last` that a loop took. It is closed once that loop has taken
    /// one that this run has not.
    Stretch {
        of_loop: LoopId,
        first: EventId,
        last: EventId,
        is_closed: bool,
    },
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Run {
    pub state: State,
    pub registers: Registers,
    /// The rounds so far, in a state that counts them.
    pub round: Option<Term>,
    /// Whether it has passed its guards, where that is left to the runtime.
    pub is_alive: Option<Term>,
    pub start: EventId,
    /// That of a match.
    pub end: Option<EventId>,
    pub marks: Vec<Mark>,
    /// How `SELECT` ranks its footprint so far. Less is better.
    pub rank: usize,
    /// The edge that it has taken in this turn. A state does not remember it.
    pub edge: Option<usize>,
}

/// A state in which the queue may have a run that the list leaves out.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Standby {
    pub state: State,
    /// The loop that took its last event.
    pub in_loop: Option<LoopId>,
}

/// A list of runs: one variant of the state's `enum`, or of that of the matches.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Shape {
    pub runs: Vec<Run>,
    pub standbys: BTreeSet<Standby>,
    /// How far before the present event some of the others are, so that they need no position of their own.
    pub distances: BTreeMap<EventId, usize>,
    pub computed: Vec<Computed>,
}

impl Run {
    pub fn is_match(&self) -> bool {
        self.state == FINAL
    }

    /// The event from which its `GAP` runs.
    pub fn gap(&self, pattern: &Pattern<'_>) -> Option<Deadline> {
        let gap = pattern.gap?;
        let &Term::Of(since, _) = self.registers.get(&gap.register)? else { return None };
        Some(Deadline { span: Span::Other(gap.span), since })
    }

    pub fn window(&self, pattern: &Pattern<'_>) -> Option<Deadline> {
        pattern.query.clauses.window.as_ref().map(|_| Deadline { span: Span::Window, since: self.start })
    }

    /// What ends a run, or the wait of a match that ends in `NOT`.
    pub fn deadlines(&self, pattern: &Pattern<'_>) -> Vec<Deadline> {
        match (self.end, pattern.quiet) {
            (None, _) => self.gap(pattern).into_iter().chain(self.window(pattern)).collect(),
            (Some(since), Some(span)) => vec![Deadline { span, since }],
            (Some(_), None) => self.window(pattern).into_iter().filter(|_| pattern.program.absence.is_some()).collect(),
        }
    }

    pub fn stretches(&self) -> impl Iterator<Item = EventId> {
        self.marks.iter().filter_map(|mark| if let Mark::Stretch { first, .. } = *mark { Some(first) } else { None })
    }

    fn each_term(&mut self, mut visit: impl FnMut(&mut Term)) {
        self.registers.values_mut().chain(&mut self.round).chain(&mut self.is_alive).for_each(&mut visit);
        for mark in &mut self.marks {
            if let Mark::Created { values, .. } = mark {
                values.values_mut().for_each(&mut visit);
            }
        }
    }

    fn each_event(&mut self, mut visit: impl FnMut(&mut EventId)) {
        [&mut self.start].into_iter().chain(&mut self.end).for_each(&mut visit);
        for mark in &mut self.marks {
            match mark {
                Mark::Event { event, .. } | Mark::Created { event, .. } => visit(event),
                Mark::Stretch { first, last, .. } => [first, last].into_iter().for_each(&mut visit),
            }
        }
        self.each_term(|term| {
            if let Term::Of(event, _) = term {
                visit(event);
            }
        });
    }
}

/// A shape, and where the values of its fields come from.
pub struct Filled {
    pub shape: Shape,
    /// In the order of [`Shape::fields`], and in the terms of the shape before.
    pub values: Vec<Term>,
}

impl Shape {
    /// Numbers what these runs hold in a standard way, so that equal lists are seen to be. A match that is
    /// reported has its results worked out, and any other keeps the state of its aggregates.
    pub fn fill(pattern: &Pattern<'_>, before: &Self, mut runs: Vec<Run>, is_reported: bool) -> Filled {
        let mut computed = Vec::<(Term, Computed)>::new();
        let mut events = BTreeSet::new();
        for run in &mut runs {
            run.edge = None;
            run.each_term(|term| set_aside(term, before, is_reported, &mut computed));
            run.each_event(|event| _ = events.insert(*event));
        }
        let events = Vec::from_iter(events);
        let renumbered = |event: EventId| LASTING + 1 + events.partition_point(|&other| other < event);
        runs.iter_mut().for_each(|run| run.each_event(|event| *event = renumbered(*event)));

        // In a loop only the last event is a known distance away.
        let distance = |event: EventId| match event {
            _ if !pattern.is_consecutive || is_reported => None,
            PRESENT => Some(1),
            _ => before.distances.get(&event).filter(|_| !pattern.has_loops()).map(|distance| distance + 1),
        };
        let distances = events.iter().filter_map(|&event| Some((renumbered(event), distance(event)?))).collect();
        let shape =
            Self { runs, distances, computed: computed.iter().map(|(_, kind)| *kind).collect(), ..Self::default() };
        let value = |field: Term| match field {
            Term::Of(event, part) => {
                let event = events[event - LASTING - 1];
                Term::Of(if is_present(event) { PRESENT } else { event }, part)
            }
            Term::Computed(number) => computed[number].0.clone(),
            field => field,
        };
        let values = shape.fields(pattern).into_iter().map(value).collect();
        Filled { shape, values }
    }

    /// What its variant stores.
    pub fn fields(&self, pattern: &Pattern<'_>) -> Vec<Term> {
        let mut fields: BTreeSet<Term> = (0..self.computed.len()).map(Term::Computed).collect();
        for run in &self.runs {
            fields.extend([run.start].into_iter().chain(run.end).map(|event| Term::Of(event, Part::Position)));
            fields.extend(run.deadlines(pattern).into_iter().map(|deadline| pattern.clock(deadline)));
            run.clone().each_term(|term| fields.extend(matches!(term, Term::Of(..)).then(|| term.clone())));
            for mark in &run.marks {
                match *mark {
                    Mark::Event { class, event } => {
                        fields.extend(
                            pattern.parts(class).into_iter().chain([Part::Position]).map(|part| Term::Of(event, part)),
                        );
                    }
                    Mark::Created { event, .. } => _ = fields.insert(Term::Of(event, Part::Position)),
                    Mark::Stretch { first, last, .. } => {
                        let parts = [Part::Cursor].into_iter().chain(pattern.is_consecutive.then_some(Part::Position));
                        fields.extend(parts.flat_map(|part| [Term::Of(first, part), Term::Of(last, part)]));
                    }
                }
            }
        }
        fields.retain(|field| !matches!(field, Term::Of(event, Part::Position) if self.distances.contains_key(event)));
        fields.into_iter().collect()
    }

    pub fn holds_match(&self) -> bool {
        self.runs.iter().any(Run::is_match)
    }

    /// The deadlines of which any one makes its matches due. All its runs have the same.
    pub fn due_after(&self, pattern: &Pattern<'_>) -> Vec<Deadline> {
        self.runs.first().filter(|_| self.holds_match()).map_or_else(Vec::new, |run| run.deadlines(pattern))
    }
}

/// Replaces what a step works out by its number among the `computed`.
fn set_aside(term: &mut Term, before: &Shape, is_reported: bool, computed: &mut Vec<(Term, Computed)>) {
    let kind = match term {
        Term::Null | Term::Unit | Term::Raised | Term::Of(..) => return,
        Term::Result(_, state) if !is_reported => return set_aside(state, before, is_reported, computed),
        Term::Computed(number) => before.computed[*number],
        Term::Fold(register, ..) | Term::Result(register, _) => Computed::Register(*register),
        Term::FirstRound | Term::NextRound(_) => Computed::Round,
        Term::Truth(_) => Computed::Truth,
    };
    let number = computed.iter().position(|(known, _)| known == term).unwrap_or_else(|| {
        computed.push((term.clone(), kind));
        computed.len() - 1
    });
    *term = Term::Computed(number);
}
