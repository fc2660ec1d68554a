//! A query with its names resolved and its registers allotted.

use std::collections::{BTreeMap, BTreeSet};

use proc_macro2::{Ident, Span};
use syn::Expr;

pub use super::item::Relabel;
use super::{Form, Item, Shape, Ty, Value, View, Warning};
use crate::schema::{FieldId, Kind, Schema};
use crate::syntax::{Bounds, Mode, Strategy, Until};

pub type RegisterId = usize;
pub type AggregateId = usize;
pub type FunctionId = usize;
pub type SpanId = usize;
pub type TimerId = usize;

pub struct Query<'a> {
    pub symbols: Symbols<'a>,
    pub pattern: Pattern,
    pub variables: BTreeMap<String, Shape>,
    pub clauses: Clauses,
    pub warnings: Vec<Warning>,
    pub span: Span,
}

impl Query<'_> {
    /// Whether it has `LET` or a pause.
    pub fn has_stage(&self) -> bool {
        !self.symbols.derivations.is_empty() || self.clauses.pause.is_some()
    }
}

pub struct Symbols<'a> {
    pub schema: &'a Schema,
    /// The attributes that events lack and the query gives them. Their ids follow the schema's.
    pub extras: Vec<Extra>,
    pub derivations: Vec<Derivation>,
    pub spans: Vec<Window>,
    pub timers: Vec<Timer>,
    /// The type of the timestamps, if the query uses them.
    pub time: Option<Ty>,
    pub registers: Vec<Register>,
    pub aggregates: Vec<Aggregate>,
    pub functions: Vec<Function>,
    pub requirements: Vec<Requirement>,
    /// The number of `AGG` operators.
    pub groups: usize,
}

impl Symbols<'_> {
    pub fn extra(&self, field: FieldId) -> Option<&Extra> {
        self.extras.get(field.checked_sub(self.schema.fields.len())?)
    }

    pub fn field_name(&self, field: FieldId) -> &str {
        self.extra(field).map_or_else(|| &self.schema.fields[field].name, |extra| &extra.name)
    }

    /// The attributes of an event type, with those of `LET`.
    pub fn fields_of(&self, kind: Kind) -> impl Iterator<Item = FieldId> {
        let derived = self.derivations.iter().map(move |derivation| derivation.fields[kind]);
        self.schema.variants[kind].fields.iter().copied().chain(derived)
    }

    pub fn ty(&self, value: &Value) -> Ty {
        match *value {
            Value::Field(field) | Value::Recent { field, .. } => match self.extra(field) {
                Some(extra) => extra.ty.clone(),
                None => {
                    let declared = &self.schema.fields[field];
                    Ty::new(
                        &declared.ty,
                        declared.lending.map_or(Form::Field(field), |lending| Form::Lent(field, lending)),
                    )
                }
            },
            Value::Register(id) | Value::Stored(id) | Value::OtherStored(id) | Value::Folded(id) => {
                match &self.registers[id].holds {
                    Holds::Value(ty) => ty.clone(),
                    Holds::Fold(aggregate) => self.aggregates[*aggregate].output.clone(),
                    Holds::Flag => Ty::primitive("bool"),
                }
            }
            Value::Late(aggregate) => self.aggregates[aggregate].output.clone(),
            Value::Call(function, _) => self.functions[function].output.clone(),
            Value::Null | Value::Unit => Ty::unknown(),
        }
    }

    pub fn is_nullable(&self, value: &Value) -> bool {
        match *value {
            Value::Unit => false,
            Value::Field(field) | Value::Recent { field, .. } => {
                self.extra(field).map_or_else(|| self.schema.fields[field].optional, |extra| extra.nullable)
            }
            Value::Register(id) | Value::Stored(id) | Value::OtherStored(id) => self.registers[id].nullable,
            Value::Late(aggregate) => self.registers[self.aggregates[aggregate].result].nullable,
            Value::Null | Value::Folded(_) | Value::Call(..) => true,
        }
    }

    /// Whether an aggregate goes up by one with every input.
    pub fn counts(&self, aggregate: AggregateId) -> bool {
        matches!(self.aggregates[aggregate].call.fold, Fold::Count)
    }

    /// The aggregate whose state or result a register is.
    pub fn aggregate_of(&self, register: RegisterId) -> Option<AggregateId> {
        if let Role::Aggregate(aggregate) = self.registers[register].role { Some(aggregate) } else { None }
    }
}

pub struct Extra {
    pub name: String,
    pub ty: Ty,
    pub nullable: bool,
    pub supplier: Supplier,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Supplier {
    /// An index into [`Symbols::derivations`].
    Derivation(usize),
    Time,
    Position,
}

/// A register that holds a moment, and the span that runs from then.
pub struct Timer {
    pub register: RegisterId,
    pub span: SpanId,
    /// The attribute that is the present moment, and the function that tells if the span covers it.
    pub clock: FieldId,
    pub covers: FunctionId,
    /// Whether its run cannot go on once the span is over.
    pub is_deadline: bool,
}

/// One attribute of `LET`.
pub struct Derivation {
    /// Under `lag` it only says what is read.
    pub call: Call,
    pub is_lag: bool,
    /// The event types that can be sources, as this attribute sees them.
    pub sources: Vec<View>,
    pub logic: Option<Logic>,
    pub over: Option<SpanId>,
    pub reach: Option<Function>,
    /// Its id in each event type. Where an event is its own source, it may be one that is never NULL.
    pub fields: Vec<FieldId>,
    pub text: String,
}

impl Derivation {
    /// Whether it is a count, a sum or a mean of integers, from which a source can be taken out again exactly.
    pub fn is_exact(&self) -> bool {
        let input = &self.call.input;
        match self.call.fold {
            Fold::Count => true,
            Fold::Sum | Fold::Avg => input.is_integer() && !input.is("i128") && !input.is("u128"),
            _ => false,
        }
    }

    pub fn has_null_input(&self, symbols: &Symbols<'_>) -> bool {
        self.inputs().iter().any(|input| symbols.is_nullable(input))
    }

    /// What it reads of each type of source.
    pub fn inputs(&self) -> BTreeSet<Value> {
        let input = |view: &View| self.call.attribute.as_ref().map_or(Value::Unit, |name| view.get(name));
        self.sources.iter().map(input).collect()
    }
}

/// A trait that only rustc can check.
pub struct Requirement {
    pub ty: Ty,
    pub bound: Bound,
    pub span: Span,
}

pub enum Bound {
    Key,
    Timestamp,
    Comparable,
    Ordered,
    Summable,
    Ranged,
    /// Summable in `TOTAL`.
    Amount,
    AggregatedBy(syn::Path),
}

/// Every register starts out empty, and the operator that owns it empties it again when it is done.
pub struct Register {
    pub holds: Holds,
    pub role: Role,
    /// What it is for, in the user's terms.
    pub purpose: String,
    /// The attribute that it remembers, or the test whose failure it notes, as the query spells it.
    pub spelling: Option<String>,
    pub nullable: bool,
}

pub enum Holds {
    Flag,
    Value(Ty),
    Fold(AggregateId),
}

#[derive(Clone, PartialEq)]
pub enum Role {
    /// Remembers the previous event, for a test that the first event always passes.
    Neighbour,
    Aggregate(AggregateId),
    Other,
}

#[derive(Clone)]
pub enum Fold {
    Count,
    /// `count(DISTINCT …)`.
    Distinct,
    Sum,
    Avg,
    Range,
    Min,
    Max,
    First,
    Last,
    Custom(syn::Path),
}

impl Fold {
    /// Whether it has a result for an empty bag.
    pub fn has_identity(&self) -> bool {
        matches!(self, Self::Count | Self::Distinct | Self::Sum | Self::Custom(_))
    }

    /// Whether the result is one of the inputs.
    pub fn chooses(&self) -> bool {
        matches!(self, Self::Min | Self::Max | Self::First | Self::Last)
    }
}

/// `name <- function(variable.attribute)`, with its types.
pub struct Call {
    pub name: String,
    pub fold: Fold,
    /// `None` in `count(*)`.
    pub variable: Option<String>,
    pub attribute: Option<String>,
    pub input: Ty,
    /// Whether an input can make the result NULL.
    pub has_null_input: bool,
    pub ignores_nulls: bool,
    /// Whether the result may be NULL.
    pub nullable: bool,
    pub text: String,
    pub span: Span,
}

impl Call {
    /// Whether its state surely owns nothing on the heap.
    pub fn is_plain(&self) -> bool {
        matches!(self.fold, Fold::Count) || (self.input.is_primitive() && !matches!(self.fold, Fold::Custom(_)))
    }
}

pub struct Aggregate {
    pub call: Call,
    pub output: Ty,
    /// The `AGG` that it belongs to.
    pub group: usize,
    pub state: RegisterId,
    pub result: RegisterId,
}

/// A Rust expression of the user's, with placeholders where it read an attribute or a parameter.
pub struct Function {
    pub body: Expr,
    pub inputs: Vec<(Ident, Ty)>,
    pub parameters: Vec<(Ident, usize)>,
    pub output: Ty,
    pub text: String,
    /// Set if it compares its one input with an integer literal.
    pub threshold: Option<Threshold>,
    /// Set if it compares its two inputs with each other.
    pub comparison: Option<Comparison>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Comparison {
    Less,
    AtMost,
    Equal,
    Unequal,
    AtLeast,
    Greater,
}

impl Comparison {
    /// The same comparison, with its sides exchanged.
    pub fn reversed(self) -> Self {
        match self {
            Self::Less => Self::Greater,
            Self::AtMost => Self::AtLeast,
            Self::AtLeast => Self::AtMost,
            Self::Greater => Self::Less,
            Self::Equal | Self::Unequal => self,
        }
    }
}

#[derive(Clone, Copy)]
pub struct Threshold {
    pub literal: u64,
    /// With the input on the left.
    pub comparison: Comparison,
}

impl Threshold {
    pub fn passes(self, value: u64) -> bool {
        match self.comparison {
            Comparison::Less => value < self.literal,
            Comparison::AtMost => value <= self.literal,
            Comparison::Equal => value == self.literal,
            Comparison::Unequal => value != self.literal,
            Comparison::AtLeast => value >= self.literal,
            Comparison::Greater => value > self.literal,
        }
    }

    /// The least value that passes, if all greater ones do.
    pub fn at_least(self) -> Option<u64> {
        match self.comparison {
            Comparison::AtLeast => Some(self.literal),
            Comparison::Greater => Some(self.literal + 1),
            _ => None,
        }
    }
}

pub enum Pattern {
    Formula(Node),
    Automaton(Written),
}

pub enum Node {
    Event(Vec<(Kind, Item)>),
    Chain(Vec<Step>),
    Permute {
        steps: Vec<Node>,
        contiguous: bool,
        span: Span,
    },
    Or(Vec<Node>),
    And(Vec<Node>, Span),
    Repeat(Box<Node>, Bounds, Span),
    Relabel(Box<Node>, Relabel),
    Filter(Box<Node>, Vec<Test>, Verdict),
    Agg(Box<Node>, Item, Vec<AggregateId>),
    Next(Box<Node>),
    Within(Box<Node>, TimerId),
    /// One side of an `AND`, which times its own gaps.
    Lane(Box<Node>, TimerId),
}

pub struct Step {
    pub contiguous: bool,
    pub mode: Mode,
    pub is_lazy: bool,
    pub node: Node,
    /// What the step reads of the steps before it.
    pub recalls: Vec<Memory>,
    /// How long a `NOT` lasts, unless that is up to the next step or the report.
    pub quiet: Option<TimerId>,
}

/// A register that holds an attribute of a variable's latest event.
pub struct Memory {
    pub variable: String,
    pub attribute: String,
    pub register: RegisterId,
}

/// `X[…]`.
pub struct Test {
    pub variable: String,
    pub logic: Logic,
    pub memories: Vec<Memory>,
    /// The aggregates after `RUNNING`.
    pub running: Vec<AggregateId>,
    /// Raised after the first event, if that one is exempt.
    pub seen: Option<RegisterId>,
    /// Raised when an event fails, if an `OR` may yet save the match.
    pub failed: Option<RegisterId>,
}

/// How the tests under an `OR` combine. A leaf is a `failed` flag.
pub enum Verdict {
    Passed(RegisterId),
    All(Vec<Verdict>),
    Any(Vec<Verdict>),
}

/// A predicate in three-valued logic.
pub enum Logic {
    And(Box<Logic>, Box<Logic>),
    Or(Box<Logic>, Box<Logic>),
    Not(Box<Logic>),
    IsNull(Operand),
    IsKind(Kind),
    Same(Operand, Operand),
    Less(Operand, Operand),
    Rust(FunctionId, Vec<Input>),
}

pub enum Input {
    Operand(Operand),
    /// An `is_null` or a test of the type, inside a larger expression.
    Logic(Logic),
}

#[derive(Clone)]
pub enum Operand {
    Own(String),
    Register(RegisterId),
}

pub struct Written {
    /// The first is the initial state.
    pub states: Vec<String>,
    pub finals: Vec<usize>,
    pub transitions: Vec<Transition>,
}

pub struct Transition {
    pub from: usize,
    pub to: usize,
    pub kinds: Vec<Kind>,
    /// Each register, a temporary for its new value, and how that is computed.
    pub assignments: Vec<(RegisterId, RegisterId, FunctionId, Vec<Operand>)>,
    pub logic: Option<Logic>,
    /// The outputs on each of `kinds`.
    pub items: Vec<Vec<Item>>,
}

pub struct Clauses {
    pub partition: Vec<Key>,
    pub window: Option<Window>,
    pub gap: Option<TimerId>,
    /// The spans after a match's end that a closing `NOT … FOR` waits out.
    pub quiet: Vec<SpanId>,
    pub strategy: Strategy,
    pub consume: bool,
    /// `CONSUME FOR`.
    pub pause: Option<SpanId>,
    pub until: Option<Until>,
    pub totals: Vec<Call>,
}

#[derive(Clone)]
pub struct Key {
    pub name: String,
    pub ty: Ty,
    /// The attribute that each event type is filed under.
    pub fields: BTreeMap<Kind, FieldId>,
    /// The event types that are filed under NULL, whatever attributes they have.
    pub nulls: Vec<Kind>,
}

/// `WITHIN`, `WINDOW` if there are totals, or another span.
pub struct Window {
    pub size: Function,
    pub step: Option<Function>,
    pub in_events: bool,
}
