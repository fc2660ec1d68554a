use std::collections::{BTreeMap, BTreeSet};

use crate::check::{AggregateId, FunctionId, Item, Key, Query, RegisterId, Symbols, Timer, Value, View};
use crate::schema::Kind;

pub type State = usize;
pub type Kinds = BTreeSet<Kind>;
pub type Registers = BTreeSet<RegisterId>;

/// No transition enters the initial state, and none leaves the final one.
pub const INITIAL: State = 0;
pub const FINAL: State = 1;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Op {
    Require(Cond),
    Set(RegisterId, Value),
    /// Raises a flag if a condition holds.
    Raise(RegisterId, Cond),
    Fold(RegisterId, Value),
    Clear(RegisterId),
}

/// A condition in two-valued logic.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cond {
    Const(bool),
    All(Vec<Cond>),
    Any(Vec<Cond>),
    Not(Box<Cond>),
    Raised(RegisterId),
    IsNull(Value),
    Same(Value, Value),
    Less(Value, Value),
    /// No argument is NULL, and the function returns this.
    Returns(FunctionId, Vec<Argument>, bool),
    /// A transition of a one-event formula would fire.
    Fires(Kinds, Vec<Op>),
    /// As many hold on the left as on the right.
    SameCount(Vec<Cond>, Vec<Cond>),
    /// One of a table's tests, which has been evaluated already.
    Test(usize),
    /// The event is the run's `n`th in a state that counts them. The one that entered the state was the first.
    Round(usize),
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Argument {
    Value(Value),
    Truth(Cond),
}

/// Sees each value that is read, with the function whose only argument it is.
pub type Visitor<'v> = dyn FnMut(&Value, Option<FunctionId>) + 'v;

fn visit_value(value: &Value, function: Option<FunctionId>, visit: &mut Visitor<'_>) {
    match value {
        Value::Call(_, arguments) => arguments.iter().for_each(|argument| visit_value(argument, None, visit)),
        value => visit(value, function),
    }
}

impl Op {
    pub fn written(&self) -> Option<RegisterId> {
        match *self {
            Self::Require(_) => None,
            Self::Set(register, _) | Self::Raise(register, _) | Self::Fold(register, _) | Self::Clear(register) => {
                Some(register)
            }
        }
    }

    pub fn visit(&self, visit: &mut Visitor<'_>) {
        match self {
            Self::Require(cond) | Self::Raise(_, cond) => cond.visit(visit),
            Self::Set(_, value) | Self::Fold(_, value) => visit_value(value, None, visit),
            Self::Clear(_) => {}
        }
    }

    pub fn reads(&self) -> Registers {
        let mut read = Registers::new();
        self.visit(&mut |value, _| {
            if let Value::Register(register) | Value::Folded(register) = *value {
                read.insert(register);
            }
        });
        read
    }
}

impl Cond {
    pub const TRUE: Self = Self::Const(true);
    pub const FALSE: Self = Self::Const(false);

    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::join(parts, true, Self::All)
    }

    pub fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::join(parts, false, Self::Any)
    }

    fn join(parts: impl IntoIterator<Item = Self>, unit: bool, join: fn(Vec<Self>) -> Self) -> Self {
        let mut kept = Vec::new();
        for part in parts {
            match part {
                Self::Const(value) if value == unit => {}
                Self::Const(_) => return part,
                part => kept.push(part),
            }
        }
        if kept.len() > 1 { join(kept) } else { kept.pop().unwrap_or(Self::Const(unit)) }
    }

    pub fn negated(self) -> Self {
        match self {
            Self::Const(value) => Self::Const(!value),
            Self::Not(inner) => *inner,
            cond => Self::Not(Box::new(cond)),
        }
    }

    pub fn visit(&self, visit: &mut Visitor<'_>) {
        match self {
            Self::Const(_) | Self::Test(_) | Self::Round(_) => {}
            Self::All(parts) | Self::Any(parts) => parts.iter().for_each(|part| part.visit(visit)),
            Self::SameCount(left, right) => left.iter().chain(right).for_each(|part| part.visit(visit)),
            Self::Not(inner) => inner.visit(visit),
            Self::Raised(flag) => visit(&Value::Register(*flag), None),
            Self::IsNull(value) => visit_value(value, None, visit),
            Self::Same(left, right) | Self::Less(left, right) => {
                [left, right].into_iter().for_each(|value| visit_value(value, None, visit))
            }
            Self::Returns(function, arguments, _) => arguments.iter().for_each(|argument| match argument {
                Argument::Value(value) => visit_value(value, Some(*function), visit),
                Argument::Truth(cond) => cond.visit(visit),
            }),
            Self::Fires(_, ops) => ops.iter().for_each(|op| op.visit(visit)),
        }
    }
}

/// The parts of a condition that must all hold.
pub fn conjuncts(cond: &Cond) -> Vec<&Cond> {
    if let Cond::All(parts) = cond { parts.iter().flat_map(conjuncts).collect() } else { vec![cond] }
}

#[derive(Clone)]
pub struct Transition {
    pub from: State,
    pub to: State,
    pub kinds: Kinds,
    pub ops: Vec<Op>,
    /// In the order of a bag.
    pub items: Vec<Item>,
}

impl Transition {
    pub fn require(&mut self, cond: Cond) {
        if cond != Cond::TRUE {
            self.ops.push(Op::Require(cond));
        }
    }
}

#[derive(Clone)]
pub struct Automaton {
    pub states: usize,
    pub transitions: Vec<Transition>,
}

/// The distance of each state from `root`, along `arcs`.
pub fn distances(states: usize, root: State, arcs: impl Iterator<Item = (State, State)>) -> Vec<Option<usize>> {
    let (mut next, mut distances) = (vec![Vec::new(); states], vec![None; states]);
    arcs.for_each(|(from, to)| next[from].push(to));
    let mut pending = std::collections::VecDeque::from([(root, 0)]);
    while let Some((state, distance)) = pending.pop_front() {
        if distances[state].is_none() {
            distances[state] = Some(distance);
            pending.extend(next[state].iter().map(|&to| (to, distance + 1)));
        }
    }
    distances
}

impl Automaton {
    /// Drops the transitions that are on no path from the initial state to the final one.
    pub fn trim(&mut self) {
        self.transitions.retain(|transition| !transition.ops.contains(&Op::Require(Cond::FALSE)));
        let arcs = || self.transitions.iter().map(|transition| (transition.from, transition.to));
        let (reached, reaching) = (
            distances(self.states, INITIAL, arcs()),
            distances(self.states, FINAL, arcs().map(|(from, to)| (to, from))),
        );
        self.transitions.retain(|transition| reached[transition.from].is_some() && reaching[transition.to].is_some());
    }
}

/// Each variable's events at one position, in order.
pub type Holdings = BTreeMap<String, Vec<View>>;

/// What a transition leaves in a match. Label 0 is the empty one.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Label {
    pub holds: Holdings,
    /// The inputs of late aggregates.
    pub folds: Vec<(AggregateId, Value)>,
    /// The `AGG`s whose late aggregates end here.
    pub finishes: BTreeSet<usize>,
}

impl Label {
    pub fn values(&self) -> impl Iterator<Item = &Value> {
        self.holds
            .values()
            .flatten()
            .flat_map(|view| view.attributes.values())
            .chain(self.folds.iter().map(|(_, value)| value))
    }

    /// The registers whose values go into the match.
    pub fn stored(&self) -> Registers {
        self.values()
            .filter_map(|value| if let Value::Stored(register) = *value { Some(register) } else { None })
            .collect()
    }
}

/// The body of a transition.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Action {
    pub kinds: Kinds,
    pub ops: Vec<Op>,
    pub label: usize,
    /// The registers that matter afterwards. The rest are emptied, so that runs merge.
    pub keeps: Registers,
    /// Whether it also stands for passing by the events that the index files elsewhere.
    pub passes_other_keys: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Edge {
    pub from: State,
    pub to: State,
    pub action: usize,
}

/// The automaton as it is run.
#[derive(Clone)]
pub struct Program {
    pub states: usize,
    /// Sorted by the state that they leave.
    pub edges: Vec<Edge>,
    pub actions: Vec<Action>,
    pub labels: Vec<Label>,
    /// What every match holds at its end, after its last label.
    pub epilogue: Holdings,
    /// The aggregates that are folded when a match is listed, and the `AGG`s that span it whole.
    pub late: BTreeSet<AggregateId>,
    pub whole: BTreeSet<usize>,
    /// The events that a closing `NOT` forbids.
    pub absence: Option<Cond>,
    /// The equalities that became part of the key.
    pub index: Vec<Key>,
    /// Whether two runs may give one match.
    pub is_ambiguous: bool,
    /// The counts that stop early.
    pub caps: BTreeMap<AggregateId, u64>,
}

impl Program {
    pub fn leaving(&self, state: State) -> impl Iterator<Item = (&Edge, &Action)> {
        let first = self.edges.partition_point(|edge| edge.from < state);
        self.edges[first..]
            .iter()
            .take_while(move |edge| edge.from == state)
            .map(|edge| (edge, &self.actions[edge.action]))
    }

    /// Whether an edge lets a run pass an event by, unchanged.
    pub fn stays(&self, edge: &Edge) -> bool {
        let action = &self.actions[edge.action];
        edge.from == edge.to
            && action.label == 0
            && action.ops.iter().all(|op| op.written().is_none())
            && !self.counts(edge)
    }

    /// Whether an edge takes a round that is counted, and not the last.
    pub fn counts(&self, edge: &Edge) -> bool {
        let is_round = |op: &Op| matches!(op, Op::Require(Cond::Not(inner)) if matches!(**inner, Cond::Round(_)));
        edge.from == edge.to && self.actions[edge.action].ops.iter().any(is_round)
    }

    /// The event types that a state passes by without a test.
    pub fn skipped(&self, state: State) -> Kinds {
        let skips = self.leaving(state).filter(|(edge, action)| self.stays(edge) && action.ops.is_empty());
        skips.flat_map(|(_, action)| action.kinds.iter().copied()).collect()
    }

    /// Whether a state's runs outlast an event that the index files under another key.
    pub fn passes_other_keys(&self, state: State) -> bool {
        self.leaving(state).any(|(_, action)| action.passes_other_keys)
    }

    /// Whether a run can be ended by an event that went to another key of the index.
    pub fn has_gaps(&self) -> bool {
        !self.index.is_empty() && self.working_states().skip(1).any(|state| !self.passes_other_keys(state))
    }

    /// The attributes by which its state is looked up.
    pub fn keys<'k>(&'k self, query: &'k Query<'_>) -> Vec<&'k Key> {
        // Where no run outlasts its first event, there is nothing to keep apart.
        let is_stateless =
            self.edges.iter().all(|edge| edge.to == FINAL) && self.absence.is_none() && query.clauses.totals.is_empty();
        query.clauses.partition.iter().chain(&self.index).filter(|_| !is_stateless).collect()
    }

    /// The registers that some state keeps.
    pub fn registers(&self) -> Registers {
        self.actions.iter().flat_map(|action| action.keeps.iter().copied()).collect()
    }

    /// The timers that some state keeps, and that end its runs.
    pub fn deadlines<'s>(&self, symbols: &'s Symbols<'_>) -> Vec<&'s Timer> {
        let kept = self.registers();
        symbols.timers.iter().filter(|timer| timer.is_deadline && kept.contains(&timer.register)).collect()
    }

    /// The states but the final one.
    pub fn working_states(&self) -> impl Iterator<Item = State> + Clone + use<> {
        (0..self.states).filter(|&state| state != FINAL)
    }
}
