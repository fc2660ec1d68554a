//! Values and tests as the explorer knows them: by where they come from.

use crate::check::{FunctionId, RegisterId, SpanId};
use crate::schema::FieldId;

/// One of the events that a list of runs holds something of. A greater number is an older event.
pub type EventId = usize;

/// The event that a step reads.
pub const PRESENT: EventId = 0;
/// The same event, where a pattern with a loop keeps it for the rest of the run. As the two are told apart,
/// a loop's first round leaves the same state as its later ones.
pub const LASTING: EventId = 1;

pub fn is_present(event: EventId) -> bool {
    event <= LASTING
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Part {
    Position,
    Time,
    /// Its event type.
    Kind,
    /// Its place in the queue.
    Cursor,
    Field(FieldId),
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Term {
    Null,
    /// What `count(X)` counts.
    Unit,
    Raised,
    Of(EventId, Part),
    /// A value that an earlier step worked out, by its number in the state.
    Computed(usize),
    /// The state of an aggregate, with one input more. Its first state is `Null`.
    Fold(RegisterId, Box<Term>, Box<Term>),
    /// The result of such a state, for this register.
    Result(RegisterId, Box<Term>),
    FirstRound,
    NextRound(Box<Term>),
    /// Whether a test holds.
    Truth(Box<Test>),
}

/// The type of a value that a step works out.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Computed {
    Register(RegisterId),
    Round,
    Truth,
}

/// What has a span that time can end.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Span {
    Window,
    Other(SpanId),
}

/// A span that runs from an event.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Deadline {
    pub span: Span,
    pub since: EventId,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Test {
    Const(bool),
    All(Vec<Test>),
    Any(Vec<Test>),
    Not(Box<Test>),
    IsNull(Term),
    Same(Term, Term),
    Less(Term, Term),
    /// No argument is NULL, and the function returns this.
    Returns(FunctionId, Vec<Term>, bool),
    /// The deadline has not passed.
    InTime(Deadline),
    /// A counter is one short of this number.
    IsRound(Term, usize),
    Holds(Term),
    MayStart,
}

impl Term {
    /// Sees this term, and then those inside it.
    pub fn visit(&self, visit: &mut impl FnMut(&Self)) {
        visit(self);
        match self {
            Self::Fold(_, state, input) => [state, input].into_iter().for_each(|term| term.visit(visit)),
            Self::Result(_, term) | Self::NextRound(term) => term.visit(visit),
            Self::Truth(test) => test.visit(visit),
            _ => {}
        }
    }
}

impl Test {
    pub const TRUE: Self = Self::Const(true);
    pub const FALSE: Self = Self::Const(false);

    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::join(parts, true)
    }

    pub fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::join(parts, false)
    }

    fn join(parts: impl IntoIterator<Item = Self>, is_all: bool) -> Self {
        let mut kept = Vec::new();
        for part in parts {
            match part {
                Self::Const(value) if value == is_all => {}
                Self::Const(_) => return part,
                Self::All(inner) if is_all => kept.extend(inner),
                Self::Any(inner) if !is_all => kept.extend(inner),
                part => kept.push(part),
            }
        }
        let join = if is_all { Self::All } else { Self::Any };
        if kept.len() > 1 { join(kept) } else { kept.pop().unwrap_or(Self::Const(is_all)) }
    }

    pub fn negated(self) -> Self {
        match self {
            Self::Const(value) => Self::Const(!value),
            Self::Not(inner) => *inner,
            test => Self::Not(Box::new(test)),
        }
    }

    pub fn visit(&self, visit: &mut impl FnMut(&Term)) {
        match self {
            Self::Const(_) | Self::InTime(_) | Self::MayStart => {}
            Self::All(parts) | Self::Any(parts) => parts.iter().for_each(|part| part.visit(visit)),
            Self::Not(inner) => inner.visit(visit),
            Self::IsNull(term) | Self::IsRound(term, _) | Self::Holds(term) => term.visit(visit),
            Self::Same(left, right) | Self::Less(left, right) => {
                [left, right].into_iter().for_each(|term| term.visit(visit))
            }
            Self::Returns(_, arguments, _) => arguments.iter().for_each(|argument| argument.visit(visit)),
        }
    }
}

/// The outcomes of the tests on the way to one leaf of a decision tree.
#[derive(Default)]
pub struct Answers(Vec<(Test, bool)>);

impl Answers {
    pub fn with(&self, test: &Test, holds: bool) -> Self {
        let mut known = self.0.clone();
        match test {
            Test::All(parts) | Test::Any(parts) if holds == matches!(test, Test::All(_)) => {
                for part in parts {
                    known.push(if let Test::Not(inner) = part {
                        ((**inner).clone(), !holds)
                    } else {
                        (part.clone(), holds)
                    });
                }
            }
            _ => known.push((test.clone(), holds)),
        }
        Self(known)
    }

    /// What is still open of a test.
    pub fn simplify(&self, test: Test) -> Test {
        let test = match test {
            Test::All(parts) => Test::all(parts.into_iter().map(|part| self.simplify(part))),
            Test::Any(parts) => Test::any(parts.into_iter().map(|part| self.simplify(part))),
            Test::Not(inner) => return self.simplify(*inner).negated(),
            test => test,
        };
        let implied = |(known, holds): &(Test, bool)| match (known, &test) {
            // A span that covers an event covers all later ones.
            (Test::InTime(known), Test::InTime(asked)) if known.span == asked.span => {
                (if *holds { asked.since <= known.since } else { asked.since >= known.since }).then_some(*holds)
            }
            _ => (*known == test).then_some(*holds),
        };
        self.0.iter().find_map(implied).map_or(test, Test::Const)
    }
}
