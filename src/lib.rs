#![doc = include_str!("../docs/language.md")]
#![no_std]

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
#[doc = include_str!("../docs/architecture.md")]
#[doc = include_str!("../docs/automata.md")]
#[doc = include_str!("../docs/checkpoints.md")]
#[doc = include_str!("../docs/clusters.md")]
#[doc = include_str!("../docs/cookbook.md")]
#[doc = include_str!("../docs/debugging.md")]
#[doc = include_str!("../docs/drivers.md")]
#[doc = include_str!("../docs/embedded.md")]
#[doc = include_str!("../docs/events.md")]
#[doc = include_str!("../docs/files.md")]
#[doc = include_str!("../docs/incidents.md")]
#[doc = include_str!("../docs/production.md")]
#[doc = include_str!("../docs/rules.md")]
#[doc = include_str!("../docs/totals.md")]
#[doc = include_str!("../docs/tutorial.md")]
struct Guides;
