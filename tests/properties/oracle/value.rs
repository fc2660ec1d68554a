//! Attributes, aggregates and predicates. `None` is NULL, and unknown.

use std::collections::{BTreeMap, BTreeSet};

use syn::{BinOp, Expr, Lit, Member, UnOp};

use super::formula::{Match, Scope};
use super::parse::{Call, Condition, Derivation};

/// Numbers are kept in billionths, so that they have a total order.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Datum {
    Truth(bool),
    Number(i64),
    Text(String),
}

pub const ONE: i64 = 1_000_000_000;

impl Datum {
    fn number(&self) -> i64 {
        let Self::Number(number) = self else { panic!("expected a number") };
        *number
    }
}

/// An event. Its type is the attribute `kind`, and a rank above 0 means that it was created.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Item {
    pub at: usize,
    pub rank: usize,
    pub attributes: BTreeMap<String, Datum>,
}

impl Item {
    pub fn get(&self, attribute: &str) -> Option<Datum> {
        self.attributes.get(attribute).cloned()
    }

    pub fn time(&self) -> u64 {
        (self.attributes["t"].number() / ONE) as u64
    }
}

pub fn fold(call: &Call, bag: &[&Item]) -> Option<Datum> {
    let read = |item: &&Item| call.attribute.as_ref().map_or(Some(Datum::Number(0)), |name| item.get(name));
    let values = bag.iter().map(read).filter(|value| value.is_some() || !call.ignores_nulls);
    let values: Vec<Datum> = values.collect::<Option<_>>()?;
    let (least, greatest, sum) =
        (values.iter().min(), values.iter().max(), || values.iter().map(Datum::number).sum::<i64>());
    match call.function.as_str() {
        "count" if call.is_distinct => Some(Datum::Number(BTreeSet::from_iter(&values).len() as i64 * ONE)),
        "count" => Some(Datum::Number(values.len() as i64 * ONE)),
        "sum" => Some(Datum::Number(sum())),
        "avg" => sum().checked_div(values.len() as i64).map(Datum::Number),
        "range" => Some(Datum::Number(greatest?.number() - least?.number())),
        "min" => least.cloned(),
        "max" => greatest.cloned(),
        "first" => values.first().cloned(),
        _ => values.last().cloned(),
    }
}

/// The value of an attribute of `LET` at the last of a partition's events so far.
pub fn derive(Derivation { call, over, last }: &Derivation, events: &[Item]) -> Option<Datum> {
    let now = events.last()?.time();
    let is_source = |event: &&Item| {
        let context = Context { event, previous: event, earlier: &|_| None };
        (call.variable == "_" || event.get("kind") == Some(Datum::Text(call.variable.clone())))
            && call.predicate.iter().all(|predicate| context.value(&predicate.expression) == Some(Datum::Truth(true)))
            && over.is_none_or(|span| now - event.time() <= span)
    };
    if call.function == "lag" {
        return events.iter().rev().skip(1).filter(is_source).nth(call.back - 1)?.get(call.attribute.as_ref()?);
    }
    let mut sources: Vec<_> = events.iter().rev().filter(is_source).take(last.unwrap_or(usize::MAX)).collect();
    sources.reverse();
    fold(call, &sources)
}

pub fn holds(condition: &Condition, found: &Match, own: &BTreeSet<String>, scope: &Scope) -> bool {
    match condition {
        Condition::And(left, right) => holds(left, found, own, scope) && holds(right, found, own, scope),
        Condition::Or(left, right) => holds(left, found, own, scope) || holds(right, found, own, scope),
        Condition::Test(variable, predicate) => {
            let bag = found.bag(variable);
            (usize::from(predicate.skips_first)..bag.len()).all(|index| {
                let earlier = |name: &str| match own.contains(name) {
                    true => found
                        .bag(name)
                        .into_iter()
                        .rfind(|other| (other.at, other.rank) < (bag[index].at, bag[index].rank))
                        .cloned(),
                    false => scope[name].clone(),
                };
                let mut event = bag[index].clone();
                for call in &predicate.running {
                    let mut so_far = found.bag(&call.variable);
                    so_far.retain(|other| (other.at, other.rank) <= (event.at, event.rank));
                    event.attributes.extend(fold(call, &so_far).map(|value| (call.name.clone(), value)));
                }
                Context { event: &event, previous: bag[index.saturating_sub(1)], earlier: &earlier }
                    .value(&predicate.expression)
                    == Some(Datum::Truth(true))
            })
        }
    }
}

struct Context<'a> {
    event: &'a Item,
    previous: &'a Item,
    earlier: &'a dyn Fn(&str) -> Option<Item>,
}

fn name(expression: &Expr) -> String {
    let Expr::Path(path) = expression else { panic!("expected a name") };
    path.path.get_ident().unwrap().to_string()
}

impl Context<'_> {
    fn value(&self, expression: &Expr) -> Option<Datum> {
        use Datum::{Number, Text, Truth};
        Some(match expression {
            Expr::Paren(inner) => self.value(&inner.expr)?,
            Expr::Path(_) if name(expression).starts_with(char::is_uppercase) => Text(name(expression)),
            Expr::Path(_) => self.event.get(&name(expression))?,
            Expr::Field(syn::ExprField { base, member: Member::Named(attribute), .. }) => {
                (self.earlier)(&name(base))?.get(&attribute.to_string())?
            }
            Expr::Lit(literal) => match &literal.lit {
                Lit::Str(text) => Text(text.value()),
                Lit::Int(number) => Number(number.base10_parse::<i64>().unwrap() * ONE),
                Lit::Float(number) => Number((number.base10_parse::<f64>().unwrap() * ONE as f64) as i64),
                _ => panic!("unknown literal"),
            },
            Expr::Unary(unary) if matches!(unary.op, UnOp::Neg(_)) => Number(-self.value(&unary.expr)?.number()),
            Expr::Unary(unary) => Truth(self.value(&unary.expr)? == Truth(false)),
            Expr::Call(call) if name(&call.func) == "is_null" => Truth(self.value(&call.args[0]).is_none()),
            Expr::Call(call) => {
                let (now, before) = (self.value(&call.args[0]), self.previous.get(&name(&call.args[0])));
                match name(&call.func).as_str() {
                    "same" => Truth(now == before),
                    "increasing" => Truth(before? < now?),
                    "decreasing" => Truth(before? > now?),
                    _ => before?,
                }
            }
            Expr::Binary(binary) => match (binary.op, self.value(&binary.left), self.value(&binary.right)) {
                (BinOp::And(_), Some(Truth(false)), _) | (BinOp::And(_), _, Some(Truth(false))) => Truth(false),
                (BinOp::Or(_), Some(Truth(true)), _) | (BinOp::Or(_), _, Some(Truth(true))) => Truth(true),
                (BinOp::And(_) | BinOp::Or(_), left, right) => left.and(right)?,
                (BinOp::Sub(_), left, right) => Number(left?.number() - right?.number()),
                (BinOp::Eq(_), left, right) => Truth(left? == right?),
                (BinOp::Ne(_), left, right) => Truth(left? != right?),
                (BinOp::Lt(_), left, right) => Truth(left? < right?),
                (BinOp::Le(_), left, right) => Truth(left? <= right?),
                (BinOp::Gt(_), left, right) => Truth(left? > right?),
                (BinOp::Ge(_), left, right) => Truth(left? >= right?),
                _ => panic!("unknown operator"),
            },
            _ => panic!("unknown expression"),
        })
    }
}
