#![cfg_attr(not(doctest), doc = include_str!("guide/links.md"))]
#![doc = include_str!("../docs/language.md")]
#![no_std]

#[cfg(any(doc, doctest))]
pub mod guide;

pub use acel_macros::Event;
pub use acel_runtime::*;

/// Compiles queries. The [crate's page](crate) describes the language.
///
/// | form | is |
/// |---|---|
/// | `acel! { pub query Name<Event>(parameters) { … } … }` | the type `Name`, with `NameMatch` and `NameOwned`, or `NameRow` for totals |
/// | `acel! { pub automaton Name<Event>(parameters) { … } … }` | the same, for an automaton that is written out |
/// | `acel! { pub rules Name<Event>(parameters) { query Rule { … } … } … }` | one matcher for many rules, with the enums `NameMatch` and `NameOwned` |
/// | `acel!(<Event> …)` | a ready matcher |
#[macro_export]
macro_rules! acel {
    ($($queries:tt)*) => {
        $crate::__private::split! { [$crate] $($queries)* }
    };
}

#[doc(hidden)]
pub mod __private {
    pub use acel_macros::{compile, split};
    pub use acel_runtime::__private::*;
}

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
