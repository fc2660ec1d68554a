//! x
#![no_std]

pub use acel_macros::Event;
pub use acel_runtime::*;

#[doc(hidden)]
pub mod __private {
    pub use acel_macros::{compile, split};
    pub use acel_runtime::__private::*;
}

/// Compiles queries.
#[macro_export]
macro_rules! acel {
    ($($queries:tt)*) => {
        $crate::__private::split! { [$crate] $($queries)* }
    };
}
