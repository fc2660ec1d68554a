//! A parser for valid queries that shares nothing with the compiler's.

use std::collections::VecDeque;
use std::fmt::Debug;
use std::str::FromStr;

use proc_macro2::{TokenStream, TokenTree};

#[derive(Clone)]
pub struct Step {
    /// Whether `:` is before it.
    pub contiguous: bool,
    pub mode: Mode,
    pub formula: Formula,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Mode {
    Required,
    Optional { is_lazy: bool },
    Forbidden { span: Option<u64> },
}

impl Step {
    pub fn is_forbidden(&self) -> bool {
        matches!(self.mode, Mode::Forbidden { .. })
    }
}

#[derive(Clone, Copy)]
pub struct Rounds {
    pub contiguous: bool,
    pub least: usize,
    pub most: usize,
    pub is_lazy: bool,
}

#[derive(Clone)]
pub enum Formula {
    Type(String),
    Chain(Vec<Step>),
    Or(Box<Formula>, Box<Formula>),
    And(Box<Formula>, Box<Formula>),
    Repeat(Box<Formula>, Rounds),
    /// The size, and whether it counts events.
    Within(Box<Formula>, u64, bool),
    As(Box<Formula>, String),
    Filter(Box<Formula>, Condition),
    Keep(Box<Formula>, Vec<String>),
    Cut(Box<Formula>, String, Vec<String>),
    Agg(Box<Formula>, String, Vec<Call>, usize),
    Next(Box<Formula>),
}

#[derive(Clone)]
pub enum Condition {
    Test(String, Box<Predicate>),
    Or(Box<Condition>, Box<Condition>),
    And(Box<Condition>, Box<Condition>),
}

#[derive(Clone)]
pub struct Predicate {
    pub expression: syn::Expr,
    pub running: Vec<Call>,
    pub skips_first: bool,
}

#[derive(Clone)]
pub struct Call {
    pub name: String,
    pub function: String,
    pub variable: String,
    pub attribute: Option<String>,
    pub is_distinct: bool,
    pub ignores_nulls: bool,
    /// In `LET`, what a source must satisfy, and how far back `lag` looks.
    pub predicate: Option<Box<Predicate>>,
    pub back: usize,
}

/// An attribute of `LET`.
pub struct Derivation {
    pub call: Call,
    pub over: Option<u64>,
    pub last: Option<usize>,
}

pub struct Query {
    pub formula: Formula,
    pub partition: Vec<String>,
    pub derivations: Vec<Derivation>,
    /// The size, the slide, and whether they count events.
    pub window: Option<(u64, u64, bool)>,
    pub gap: Option<u64>,
    pub select: String,
    pub consume: bool,
    pub pause: Option<u64>,
    /// `first(X)` or `last(X)`.
    pub until: Option<Call>,
    pub totals: Vec<Call>,
}

/// The `OR` of all chains that begin with `first`, and go on with `rest` in any order.
fn orders(first: Vec<Step>, rest: &[Step]) -> Formula {
    let going_on_with =
        |next: usize| orders([&first, &rest[next..=next]].concat(), &[&rest[..next], &rest[next + 1..]].concat());
    let any = (0..rest.len()).map(going_on_with).reduce(|left, right| Formula::Or(Box::new(left), Box::new(right)));
    any.unwrap_or(Formula::Chain(first))
}

/// Gives the `NOT` steps of a chain the tests of their variables, and returns the other tests.
fn narrow(formula: &mut Formula, condition: Condition) -> Option<Condition> {
    match (&mut *formula, condition) {
        (_, Condition::And(left, right)) => {
            let rest = [narrow(formula, *left), narrow(formula, *right)].into_iter().flatten();
            rest.reduce(|left, right| Condition::And(Box::new(left), Box::new(right)))
        }
        (Formula::Chain(steps), test @ Condition::Test(..)) => {
            let Condition::Test(variable, ..) = &test else { unreachable!() };
            let mut binders = steps.iter_mut().filter(|step| step.formula.variables().contains(variable));
            let (Some(step), None) = (binders.next().filter(|step| step.is_forbidden()), binders.next()) else {
                return Some(test);
            };
            step.formula = Formula::Filter(Box::new(step.formula.clone()), test);
            None
        }
        (_, condition) => Some(condition),
    }
}

struct Tokens(VecDeque<TokenTree>);

impl Tokens {
    fn peek(&self, ahead: usize) -> String {
        self.0.get(ahead).map(ToString::to_string).unwrap_or_default()
    }

    fn take(&mut self) -> String {
        self.0.pop_front().unwrap().to_string()
    }

    fn eat(&mut self, word: &str) -> bool {
        self.peek(0) == word && self.0.pop_front().is_some()
    }

    fn group(&mut self) -> Self {
        let Some(TokenTree::Group(group)) = self.0.pop_front() else { panic!("expected brackets") };
        Self(group.stream().into_iter().collect())
    }

    fn commas<T>(&mut self, item: fn(&mut Self) -> T) -> Vec<T> {
        let first = item(self);
        std::iter::once(first).chain(std::iter::from_fn(|| self.eat(",").then(|| item(self)))).collect()
    }

    fn joined<T>(&mut self, word: &str, join: fn(Box<T>, Box<T>) -> T, part: fn(&mut Self) -> T) -> T {
        let left = part(self);
        if self.eat(word) { join(Box::new(left), Box::new(self.joined(word, join, part))) } else { left }
    }

    fn formula(&mut self) -> Formula {
        let mut formula = self.joined("OR", Formula::Or, |this| this.joined("AND", Formula::And, Self::chain));
        while self.eat("FILTER") {
            let condition = self.condition();
            if let Some(rest) = narrow(&mut formula, condition) {
                formula = Formula::Filter(Box::new(formula), rest);
            }
        }
        formula
    }

    fn chain(&mut self) -> Formula {
        let mut steps = vec![self.step(false)];
        while [";", ":"].contains(&self.peek(0).as_str()) {
            let contiguous = self.take() == ":";
            steps.push(self.step(contiguous));
        }
        Formula::Chain(steps)
    }

    fn step(&mut self, contiguous: bool) -> Step {
        let is_forbidden = self.eat("NOT");
        let (mut mode, mut formula) = (Mode::Required, self.primary());
        loop {
            let is_run = self.peek(1).starts_with(['+', '*', '{']) && self.eat(":");
            let is_lazy = self.peek(1) == "LAZY";
            if self.peek(0).starts_with(['?', '*']) {
                mode = Mode::Optional { is_lazy };
            }
            let any = Rounds { contiguous: is_run, least: 1, most: usize::MAX, is_lazy };
            formula = if self.eat("AS") {
                Formula::As(Box::new(formula), self.take())
            } else if self.eat("+") || self.eat("*") {
                Formula::Repeat(Box::new(formula), any)
            } else if self.peek(0).starts_with('{') {
                let mut bounds = self.group();
                let least = bounds.take().parse().unwrap();
                let most = if bounds.eat(",") { bounds.peek(0).parse().unwrap_or(usize::MAX) } else { least };
                Formula::Repeat(Box::new(formula), Rounds { least, most, ..any })
            } else if self.eat("?") || self.eat("LAZY") {
                formula
            } else {
                let mode = if is_forbidden { Mode::Forbidden { span: self.number_after("FOR") } } else { mode };
                return Step { contiguous, mode, formula };
            };
        }
    }

    fn operand(&mut self) -> Box<Formula> {
        let mut inside = self.group();
        let formula = Box::new(inside.formula());
        match inside.number_after("WITHIN") {
            Some(size) => Box::new(Formula::Within(formula, size, inside.eat("EVENTS"))),
            None => formula,
        }
    }

    fn primary(&mut self) -> Formula {
        if self.peek(0).starts_with('(') {
            return *self.operand();
        }
        match self.take().as_str() {
            "NEXT" => Formula::Next(self.operand()),
            "PERMUTE" => {
                let Formula::Chain(steps) = self.group().chain() else { unreachable!() };
                let contiguous = steps[steps.len() - 1].contiguous;
                orders(Vec::new(), &Vec::from_iter(steps.into_iter().map(|step| Step { contiguous, ..step })))
            }
            "AGG" => {
                // An inner `AGG` has the shorter text, so its events come first.
                let (target, calls, rank) = (self.take(), self.group().commas(Self::assignment), self.peek(0).len());
                Formula::Agg(self.operand(), target, calls, rank)
            }
            "PROJECT" if self.peek(1).starts_with('[') => {
                let (variable, kept) = (self.take(), self.group().commas(Self::take));
                Formula::Cut(self.operand(), variable, kept)
            }
            "PROJECT" => {
                let kept = self.commas(Self::take);
                Formula::Keep(self.operand(), kept)
            }
            name => Formula::Type(name.to_owned()),
        }
    }

    fn assignment(&mut self) -> Call {
        let [name, _, _] = [(); 3].map(|()| self.take());
        self.call(name)
    }

    fn call(&mut self, name: String) -> Call {
        let function = self.take();
        let mut argument = self.group();
        let is_distinct = argument.eat("DISTINCT");
        let variable = argument.take();
        let predicate = argument.peek(0).starts_with('[').then(|| Box::new(argument.group().predicate()));
        let attribute = argument.eat(".").then(|| argument.take());
        let back = argument.number_after(",").unwrap_or(1);
        Call {
            name,
            function,
            variable,
            attribute,
            is_distinct,
            ignores_nulls: argument.eat("IGNORE"),
            predicate,
            back,
        }
    }

    fn number_after<T: FromStr<Err: Debug>>(&mut self, word: &str) -> Option<T> {
        self.eat(word).then(|| self.take().parse().unwrap())
    }

    fn derivation(&mut self) -> Derivation {
        Derivation { call: self.assignment(), over: self.number_after("OVER"), last: self.number_after("LAST") }
    }

    fn condition(&mut self) -> Condition {
        self.joined("OR", Condition::Or, |this| this.joined("AND", Condition::And, Self::test))
    }

    fn test(&mut self) -> Condition {
        if self.peek(0).starts_with('(') {
            return self.group().condition();
        }
        Condition::Test(self.take(), Box::new(self.group().predicate()))
    }

    /// Each `RUNNING` outside parentheses becomes an attribute of its own.
    fn predicate(&mut self) -> Predicate {
        let (mut text, mut running) = (TokenStream::new(), Vec::new());
        while !self.0.is_empty() {
            if self.eat("RUNNING") {
                running.push(self.call(format!("running{}", running.len())));
                text.extend(running[running.len() - 1].name.parse::<TokenStream>());
            } else {
                text.extend(self.0.pop_front());
            }
        }
        let text = text.to_string().replace("type", "kind");
        let skips_first = ["prev", "same", "creasing"].iter().any(|word| text.contains(word));
        Predicate { expression: syn::parse_str(&text).unwrap(), running, skips_first }
    }
}

impl Query {
    pub fn parse(text: &str) -> Self {
        let mut tokens = Tokens(text.parse::<TokenStream>().unwrap().into_iter().collect());
        let mut query = Self {
            formula: tokens.formula(),
            partition: Vec::new(),
            derivations: Vec::new(),
            window: None,
            gap: None,
            select: "ALL".into(),
            consume: false,
            pause: None,
            until: None,
            totals: Vec::new(),
        };
        while !tokens.0.is_empty() {
            match tokens.take().as_str() {
                "PARTITION" if tokens.eat("BY") => query.partition = tokens.commas(Tokens::take),
                "WITHIN" | "WINDOW" => {
                    let size = tokens.take().parse().unwrap();
                    let slide = tokens.number_after("SLIDE").unwrap_or(size);
                    query.window = Some((size, slide, tokens.eat("EVENTS")));
                }
                "GAP" => query.gap = tokens.take().parse().ok(),
                "SELECT" => query.select = tokens.take(),
                "LET" => query.derivations = tokens.commas(Tokens::derivation),
                "CONSUME" => (query.consume, query.pause) = (true, tokens.number_after("FOR")),
                "UNTIL" => query.until = Some(tokens.call(String::new())),
                "TOTAL" => query.totals = tokens.commas(Tokens::assignment),
                other => panic!("unexpected {other}"),
            }
        }
        query
    }
}
