//! What tells the rules of a set from those of a later one.

use ciborium::Value;

use crate::attribute::value::Probe;

pub struct RuleText {
    pub name: &'static str,
    /// In the spelling of [`Query::TEXT`](super::Query::TEXT).
    pub text: &'static str,
    /// The places of the parameters that it names, in the order of their names.
    pub parameters: &'static [usize],
    pub is_timed: bool,
}

pub trait StoreBySerde {
    fn stored(&self) -> Value;
}

impl<T: serde::Serialize> StoreBySerde for &Probe<'_, T> {
    fn stored(&self) -> Value {
        Value::serialized(&self.0).unwrap_or(Value::Null)
    }
}

/// A window of such a type is only known by its text.
pub trait StoreNothing {
    fn stored(&self) -> Value {
        Value::Null
    }
}

impl<T> StoreNothing for Probe<'_, T> {}
