//! Decides whether totals can be counted on a table, and how its deferred guards are answered.

use super::settled;
use crate::automaton::{Argument, Cond, Op, Program};
use crate::check::{Comparison, Holds, Query, Symbols, Value};
use crate::table::{Move, Table, unfold};

/// Which of the values that a state remembers pass a move's guard.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Passing {
    All,
    Low,
    High,
    Scattered,
    /// Each must be tested, and the move carries it on.
    Carried,
}

pub fn table(query: &Query<'_>, program: &Program) -> Option<Table> {
    let symbols = &query.symbols;
    let machine = settled(query, program, &unfold(symbols, program)?, query.clauses.strategy)?;
    let table = Table::assemble(symbols, program, machine)?;
    let is_ordered =
        |register: usize| matches!(&symbols.registers[register].holds, Holds::Value(ty) if ty.is_surely_ordered());
    (!table.accumulates() && !table.has_doubts() && table.registers().into_iter().all(is_ordered)).then_some(table)
}

pub fn passing(symbols: &Symbols<'_>, table: &Table, step: &Move) -> Passing {
    if !table.carries(step).is_empty() {
        return Passing::Carried;
    }
    let Some(last_guard) = step.deferred.iter().rposition(|op| op.written().is_none()) else { return Passing::All };
    let [Op::Require(cond)] = &step.deferred[..=last_guard] else { return Passing::Scattered };
    let (lesser, greater) = match cond {
        Cond::Less(lesser, greater) => (lesser, greater),
        Cond::Returns(function, arguments, wanted) => match (symbols.functions[*function].comparison, &arguments[..]) {
            (Some(Comparison::Equal | Comparison::Unequal), _) => return Passing::Scattered,
            (Some(comparison), [Argument::Value(left), Argument::Value(right)]) => {
                if matches!(comparison, Comparison::Less | Comparison::AtMost) == *wanted {
                    (left, right)
                } else {
                    (right, left)
                }
            }
            _ => return Passing::Scattered,
        },
        _ => return Passing::Scattered,
    };
    match (lesser, greater) {
        _ if table.kept_in(step.from).len() != 1 || symbols.ty(lesser) != symbols.ty(greater) => Passing::Scattered,
        (Value::Register(_), Value::Field(_)) => Passing::Low,
        (Value::Field(_), Value::Register(_)) => Passing::High,
        _ => Passing::Scattered,
    }
}
