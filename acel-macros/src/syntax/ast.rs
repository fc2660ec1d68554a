use proc_macro2::{Span, TokenStream};
use syn::{Attribute, Expr, Path, Type, Visibility};

/// A name as the user wrote it, without any `r#`.
#[derive(Clone)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

/// What surrounds a query's body. It is enough to stand in for a query that has a mistake.
pub struct Header {
    /// The path of the `acel` crate.
    pub krate: TokenStream,
    pub attributes: Vec<Attribute>,
    pub visibility: Visibility,
    pub name: Name,
    pub is_inline: bool,
    pub form: Form,
    pub event: TokenStream,
    pub parameters: TokenStream,
    pub body: TokenStream,
    /// Where to point when the body ends too soon.
    pub end: Span,
    /// All of the above, to pass on.
    pub tokens: TokenStream,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    Query,
    Automaton,
    Rules,
}

/// The spans of the flags of `#[acel(…)]`.
#[derive(Default)]
pub struct Options {
    pub constant_time: Option<Span>,
    pub bounded_memory: Option<Span>,
    pub constant_memory: Option<Span>,
    pub general: bool,
    pub allowed: Vec<Lint>,
}

/// A form that is valid, and does something other than it seems to.
#[derive(Clone, Copy, PartialEq)]
pub enum Lint {
    UncheckedFirstEvent,
    NotBeforeNext,
    FilterMissesNot,
}

impl Lint {
    pub const ALL: [Self; 3] = [Self::UncheckedFirstEvent, Self::NotBeforeNext, Self::FilterMissesNot];

    pub fn name(self) -> &'static str {
        match self {
            Self::UncheckedFirstEvent => "unchecked_first_event",
            Self::NotBeforeNext => "not_before_next",
            Self::FilterMissesNot => "filter_misses_not",
        }
    }
}

pub struct Source {
    pub options: Options,
    pub parameters: Vec<(Name, Type)>,
    pub pattern: Pattern,
    pub clauses: Clauses,
    /// The names that follow an `AS` or an `AGG`.
    pub variables: Vec<String>,
    pub span: Span,
}

pub enum Pattern {
    Formula(Formula),
    Automaton(Written),
}

#[derive(Default)]
pub struct Clauses {
    pub partition: Vec<Name>,
    pub derivations: Vec<Derivation>,
    pub within: Option<Window>,
    pub gap: Option<Window>,
    pub select: Option<(Strategy, Span)>,
    pub consume: Option<Span>,
    /// `CONSUME FOR`.
    pub pause: Option<Window>,
    pub until: Option<Until>,
    pub totals: Option<(Window, Vec<Assignment>)>,
}

/// `CONSUME UNTIL first(X)`, or `last(X)`.
#[derive(Clone)]
pub struct Until {
    pub keyword: Span,
    pub is_first: bool,
    pub variable: Name,
}

/// One attribute of `LET`. The variable of its call is the source's type, or `_`.
pub struct Derivation {
    pub call: Assignment,
    pub predicate: Option<Predicate>,
    pub over: Option<Window>,
    /// The `n` of `LAST n`, or of `lag`.
    pub reach: Option<Expr>,
}

/// A size or a span, and the keyword before it.
pub struct Window {
    pub keyword: Span,
    pub size: Expr,
    pub step: Option<Expr>,
    pub in_events: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Strategy {
    All,
    Next,
    First,
    Last,
    Max,
    Greedy,
}

pub struct Formula {
    pub span: Span,
    pub operator: Operator,
}

/// The operands of a formula, by shared or by unique reference.
macro_rules! operands {
    ($formula:ident, $iter:ident $(, $mutable:tt)?) => {{
        use Operator::*;
        match &$($mutable)? $formula.operator {
            Type(_) | Any => Vec::new(),
            Chain(steps) => steps.$iter().map(|step| &$($mutable)? step.formula).collect(),
            Or(parts) | And(parts) | Permute { steps: parts, .. } => parts.$iter().collect(),
            Repeat(inner, _)
            | As(inner, _)
            | Filter(inner, _)
            | KeepVariables(inner, _)
            | KeepAttributes(inner, ..)
            | Agg(inner, ..)
            | Within(inner, _)
            | Next(inner) => vec![inner],
        }
    }};
}

impl Formula {
    pub fn operands(&self) -> Vec<&Self> {
        operands!(self, iter)
    }

    pub fn operands_mut(&mut self) -> Vec<&mut Self> {
        operands!(self, iter_mut, mut)
    }

    /// Whether a variable may hold its events, going by the text. `_` binds the names of all types.
    pub fn binds(&self, variable: &str, is_type: bool) -> bool {
        match &self.operator {
            Operator::Any => is_type,
            Operator::Type(name) | Operator::As(_, name) | Operator::Agg(_, name, _) if name.text == variable => true,
            Operator::KeepVariables(_, kept) if kept.iter().all(|name| name.text != variable) => false,
            Operator::Chain(steps) => {
                steps.iter().any(|step| step.mode != Mode::Forbidden && step.formula.binds(variable, is_type))
            }
            _ => self.operands().iter().any(|operand| operand.binds(variable, is_type)),
        }
    }
}

pub enum Operator {
    Type(Name),
    Any,
    Chain(Vec<Step>),
    Permute { steps: Vec<Formula>, contiguous: bool },
    Or(Vec<Formula>),
    And(Vec<Formula>),
    Repeat(Box<Formula>, Bounds),
    As(Box<Formula>, Name),
    Filter(Box<Formula>, Condition),
    KeepVariables(Box<Formula>, Vec<Name>),
    KeepAttributes(Box<Formula>, Name, Attributes),
    Agg(Box<Formula>, Name, Vec<Assignment>),
    Next(Box<Formula>),
    Within(Box<Formula>, Box<Window>),
}

#[derive(Default)]
pub struct Attributes {
    pub names: Vec<Name>,
    pub has_type: bool,
}

#[derive(Clone, Copy)]
pub struct Bounds {
    pub contiguous: bool,
    pub least: usize,
    pub most: Option<usize>,
    pub lazy: Option<Span>,
}

pub struct Step {
    /// The `:` before the step, if that is its connector.
    pub contiguous: Option<Span>,
    pub mode: Mode,
    /// The `NOT`, `?` or `*` that gave the step its mode.
    pub marker: Span,
    /// The `LAZY` after that `?` or `*`.
    pub lazy: Option<Span>,
    /// `NOT … FOR`.
    pub quiet: Option<Window>,
    pub formula: Formula,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Mode {
    Required,
    Optional,
    Forbidden,
}

pub enum Condition {
    Test(Name, Box<Predicate>),
    And(Vec<Condition>),
    Or(Vec<Condition>),
}

impl Condition {
    pub fn into_conjuncts(self) -> Vec<Self> {
        if let Self::And(parts) = self {
            parts.into_iter().flat_map(Self::into_conjuncts).collect()
        } else {
            vec![self]
        }
    }

    pub fn and(self, other: Self) -> Self {
        Self::And([self, other].into_iter().flat_map(Self::into_conjuncts).collect())
    }

    /// The variables in front of its brackets.
    pub fn variables(&self) -> Vec<&Name> {
        match self {
            Self::Test(variable, _) => vec![variable],
            Self::And(parts) | Self::Or(parts) => parts.iter().flat_map(Self::variables).collect(),
        }
    }
}

/// A Rust expression in brackets. A mistake in it does not stop the parser.
pub type Predicate = syn::Result<Expr>;

/// What `type` is in a predicate, since it is a keyword to Rust.
pub const TYPE: &str = "__acel_type";

/// In a predicate, `RUNNING f(Y.a)` is a call of this macro with `f(Y.a)`.
pub const RUNNING: &str = "__acel_running";

/// `name <- function(variable.attribute)`. The variable is absent in `count(*)`.
pub struct Assignment {
    pub name: Name,
    pub function: Path,
    pub variable: Option<Name>,
    pub attribute: Option<Name>,
    pub argument: Span,
    pub distinct: Option<Span>,
    pub ignores_nulls: Option<Span>,
}

/// An automaton that is written out.
pub struct Written {
    pub registers: Vec<(Name, Type)>,
    pub start: Name,
    pub finals: Vec<Name>,
    pub transitions: Vec<Transition>,
}

pub struct Transition {
    pub from: Name,
    pub to: Name,
    /// Empty for `_`.
    pub types: Vec<Name>,
    pub assignments: Vec<(Name, Predicate)>,
    pub predicate: Option<Predicate>,
    pub outputs: Vec<(Name, Output)>,
}

pub enum Output {
    Event,
    Projected(Attributes),
    /// Each attribute, and the register or attribute that it copies.
    Created(Vec<(Name, Name)>),
}
