//! Lists every list of runs that a key can have, and the decision tree that leads on from each.

use std::collections::{BTreeMap, BTreeSet};

use super::dominance::Dominance;
use super::effect::{Effect, Tag};
use super::evaluate::{Evaluator, Stop};
use super::pattern::Pattern;
use super::run::{Filled, Run, Shape};
use super::term::{Answers, Part, Term, Test, is_present};
use super::turn::Turn;
use super::{Mode, Obstacle};
use crate::automaton::Kinds;
use crate::check::Value;
use crate::schema::Kind;

const MAX_RUNS: usize = 16;
const MAX_MARKS: usize = 20;
const MAX_STATES: usize = 48;
/// The most turns to try, which keeps a refusal quick.
const MAX_TURNS: usize = 1_200;

/// A variant, and the value of each of its fields.
#[derive(Clone, PartialEq)]
pub struct Assignment {
    pub variant: usize,
    pub values: Vec<Term>,
}

#[derive(Clone, PartialEq)]
pub struct Leaf {
    /// `None` if the state stays as it is.
    pub next: Option<Assignment>,
    pub found: Option<Assignment>,
    pub effect: Effect,
}

#[derive(Clone, PartialEq)]
pub enum Tree {
    Leaf(Leaf),
    Ask { test: Test, yes: Box<Tree>, no: Box<Tree> },
}

pub struct Variant {
    pub shape: Shape,
    /// What follows on each event type.
    pub trees: Vec<(Kinds, Tree)>,
    /// The matches that it holds, as they are reported when their time is over.
    pub held: Option<Assignment>,
}

pub struct Explored {
    /// The first has no runs.
    pub states: Vec<Variant>,
    pub founds: Vec<Shape>,
    pub tags: Vec<Tag>,
    /// Whether the queue can be longer than any one match.
    pub queues_others: bool,
}

impl Tree {
    /// Leaves out a test that decides nothing, and joins two that have one alternative.
    pub fn ask(test: Test, yes: Self, no: Self) -> Self {
        let ask = |test, yes, no| Self::Ask { test, yes, no };
        match (yes, no) {
            (yes, no) if yes == no => yes,
            (Self::Ask { test: inner, yes, no }, other) if *no == other => ask(Test::all([test, inner]), yes, no),
            (Self::Ask { test: inner, yes, no }, other) if *yes == other => {
                ask(Test::all([test, inner.negated()]), no, yes)
            }
            (other, Self::Ask { test: inner, yes, no }) if *yes == other => ask(Test::any([test, inner]), yes, no),
            (other, Self::Ask { test: inner, yes, no }) if *no == other => {
                ask(Test::any([test, inner.negated()]), no, yes)
            }
            (yes, no) => ask(test, Box::new(yes), Box::new(no)),
        }
    }

    /// Sees each test and each leaf.
    pub fn visit<'t>(&'t self, visit: &mut impl FnMut(&'t Self)) {
        visit(self);
        if let Self::Ask { yes, no, .. } = self {
            [yes, no].into_iter().for_each(|branch| branch.visit(visit));
        }
    }
}

impl Explored {
    pub fn leaves(&self) -> Vec<&Leaf> {
        let mut leaves = Vec::new();
        for (_, tree) in self.states.iter().flat_map(|state| &state.trees) {
            tree.visit(&mut |tree| leaves.extend(if let Tree::Leaf(leaf) = tree { Some(leaf) } else { None }));
        }
        leaves
    }
}

struct Explorer<'a> {
    pattern: &'a Pattern<'a>,
    dominance: &'a Dominance<'a>,
    mode: Mode,
    numbers: BTreeMap<Shape, usize>,
    explored: Explored,
    turns: usize,
}

pub fn explore(pattern: &Pattern<'_>, dominance: &Dominance<'_>, mode: Mode) -> Result<Explored, Obstacle> {
    let explored = Explored { states: Vec::new(), founds: Vec::new(), tags: Vec::new(), queues_others: false };
    let mut explorer = Explorer { pattern, dominance, mode, numbers: BTreeMap::new(), explored, turns: 0 };
    explorer.number(Shape::default())?;
    let mut state = 0;
    while let Some(shape) = explorer.explored.states.get(state).map(|state| state.shape.clone()) {
        let mut trees = Vec::<(Kinds, Tree)>::new();
        let is_partitioned =
            |kind: &Kind| pattern.query.clauses.partition.iter().all(|key| key.fields.contains_key(kind));
        for kind in (0..pattern.query.symbols.schema.variants.len()).filter(is_partitioned) {
            let tree = explorer.tree(&shape, kind, &Answers::default())?;
            match trees.iter_mut().find(|(_, known)| *known == tree) {
                Some((kinds, _)) => _ = kinds.insert(kind),
                None => trees.push(([kind].into(), tree)),
            }
        }
        let held = explorer.found(&shape, shape.runs.iter().filter(|run| run.is_match()).cloned().collect());
        explorer.explored.states[state] = Variant { shape, trees, held };
        state += 1;
    }
    Ok(explorer.explored)
}

impl Explorer<'_> {
    fn tree(&mut self, before: &Shape, kind: Kind, answers: &Answers) -> Result<Tree, Obstacle> {
        self.turns += 1;
        if self.turns > MAX_TURNS {
            return Err(Obstacle::TooLarge);
        }
        match self.leaf(before, kind, answers) {
            Ok(leaf) => Ok(Tree::Leaf(leaf)),
            Err(Stop::Blocked(obstacle)) => Err(obstacle),
            Err(Stop::Ask(test)) => {
                let yes = self.tree(before, kind, &answers.with(&test, true))?;
                let no = self.tree(before, kind, &answers.with(&test, false))?;
                Ok(Tree::ask(test, yes, no))
            }
        }
    }

    fn leaf(&mut self, before: &Shape, kind: Kind, answers: &Answers) -> Result<Leaf, Stop> {
        let Self { pattern, dominance, mode, .. } = *self;
        let turn = Turn { pattern, dominance, mode, before, event: Evaluator { pattern, kind, answers } };
        let mut outcome = turn.take()?;
        if outcome.is_stale {
            return Ok(Leaf { next: None, found: None, effect: Effect { is_stale: true, ..Effect::default() } });
        }
        let (queueing, timer) = (turn.queue(&mut outcome)?, turn.timer(&outcome.runs)?);
        self.explored.queues_others |= queueing.has_others;
        let Filled { mut shape, values } = Shape::fill(pattern, before, outcome.runs, false);
        shape.standbys = queueing.standbys;

        let (mut keeps_event, mut kept) = (false, BTreeSet::new());
        for value in &values {
            value.visit(&mut |term| match term {
                Term::Of(event, _) if is_present(*event) => keeps_event = true,
                _ => _ = kept.insert(term.clone()),
            });
        }
        let (fields, symbols) = (before.fields(pattern), &pattern.query.symbols);
        let may_own = |field: &&Term| matches!(field, Term::Of(_, Part::Field(id)) if !symbols.ty(&Value::Field(*id)).is_primitive());
        let discards = fields.iter().filter(may_own).any(|field| !kept.contains(field));
        let is_unchanged = shape == *before && values == fields;
        let is_waiting = pattern.is_consecutive && !shape.runs.is_empty();
        let is_pooled = mode.pools_absences && outcome.accepts;
        let is_remembered = is_pooled || outcome.forbids || (outcome.accepts && pattern.query.clauses.pause.is_some());
        let effect = Effect {
            is_noticed: !is_unchanged || is_waiting || is_remembered || queueing.tag.is_some(),
            needs_key: !shape.runs.is_empty() || is_pooled || queueing.tag.is_some(),
            keeps_event: keeps_event || is_pooled || queueing.tag.is_some(),
            discards,
            accepts: outcome.accepts,
            finds: !outcome.matches.is_empty(),
            forbids: outcome.forbids,
            queues: queueing.tag.map(|tag| position_or_push(&mut self.explored.tags, tag)),
            releases: queueing.releases,
            timer,
            is_stale: false,
        };
        let next = if is_unchanged { None } else { Some(Assignment { variant: self.number(shape)?, values }) };
        Ok(Leaf { next, found: self.found(before, outcome.matches), effect })
    }

    fn found(&mut self, before: &Shape, mut matches: Vec<Run>) -> Option<Assignment> {
        matches.iter_mut().for_each(|found| found.registers.clear());
        let Filled { shape, values } = Shape::fill(self.pattern, before, matches, true);
        (!shape.runs.is_empty())
            .then(|| Assignment { variant: position_or_push(&mut self.explored.founds, shape), values })
    }

    fn number(&mut self, shape: Shape) -> Result<usize, Obstacle> {
        if let Some(&number) = self.numbers.get(&shape) {
            return Ok(number);
        }
        // Two runs that linger in one state are the beginning of any number.
        let flags = |run: &Run| {
            Vec::from_iter(run.registers.iter().filter(|(_, term)| **term == Term::Raised).map(|(&flag, _)| flag))
        };
        for (place, run) in shape.runs.iter().enumerate().filter(|(_, run)| self.pattern.lingers[run.state]) {
            if let Some(twin) =
                shape.runs[..place].iter().find(|other| other.state == run.state && flags(other) == flags(run))
            {
                return Err(Obstacle::of_twins(self.pattern, twin.start == run.start));
            }
        }
        let is_large = shape.runs.len() > MAX_RUNS || shape.runs.iter().any(|run| run.marks.len() > MAX_MARKS);
        if is_large || self.numbers.len() >= MAX_STATES {
            return Err(Obstacle::TooLarge);
        }
        self.numbers.insert(shape.clone(), self.numbers.len());
        self.explored.states.push(Variant { shape, trees: Vec::new(), held: None });
        Ok(self.numbers.len() - 1)
    }
}

pub fn position_or_push<T: PartialEq>(all: &mut Vec<T>, one: T) -> usize {
    all.iter().position(|known| *known == one).unwrap_or_else(|| {
        all.push(one);
        all.len() - 1
    })
}
