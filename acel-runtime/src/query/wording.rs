//! A query's steps in its own words. They are constants, which only `progress` reads.

use alloc::format;
use alloc::string::String;
use core::fmt::Debug;

use crate::attribute::value::Probe;

/// The words of a query, or of one of the rules that share a plan.
pub struct Wording {
    /// Its name in a set.
    pub rule: Option<&'static str>,
    /// What a new match waits for.
    pub first: &'static str,
    pub states: &'static [StateWords],
    /// The step that each label stands for.
    pub labels: &'static [&'static str],
    pub lets: &'static [&'static str],
    /// In a shared plan, a move that closes its matches, or the lane in which they are counted.
    pub closing: usize,
    pub lane: usize,
}

pub struct StateWords {
    pub state: u32,
    pub waits_for: &'static str,
}

/// The value of a `LET`, by `Debug` if it has that.
pub trait ShowByDebug {
    fn shown(&self) -> String;
}

impl<T: Debug> ShowByDebug for &Probe<'_, T> {
    fn shown(&self) -> String {
        self.0.map_or_else(|| "NULL".into(), |value| format!("{value:?}"))
    }
}

pub trait ShowNothing {
    fn shown(&self) -> String;
}

impl<T> ShowNothing for Probe<'_, T> {
    fn shown(&self) -> String {
        if self.0.is_some() { "a value without `Debug`" } else { "NULL" }.into()
    }
}
