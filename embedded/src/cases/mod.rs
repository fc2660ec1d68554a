//! Each case has a query, and a loop written by hand that must give the same results.

mod general;
mod greedy;
mod machine;
mod rules;
mod sliding;
mod thermostat;
#[cfg(feature = "heap")]
mod totals;
mod wrap;

use crate::detector::Print;

/// Replays the stream. It must be called only once, since its state is a `static`.
pub type Program = unsafe fn(Print);

pub struct Case {
    pub name: &'static str,
    pub explain: fn() -> acel::Explanation,
    /// What the explanation must say, so that the case covers what it is meant to.
    pub plan: &'static [&'static str],
    /// The query on the heap, whose results the others must have.
    #[cfg(feature = "heap")]
    pub reference: fn(Print),
    pub query: Program,
    pub by_hand: Program,
}

pub static CASES: &[Case] = &[
    thermostat::CASE,
    general::CASE,
    greedy::CASE,
    machine::CASE,
    sliding::CASE,
    rules::CASE,
    wrap::CASE,
    #[cfg(feature = "heap")]
    totals::CASE,
];

/// A [`Program`] whose detector is a `static` that is filled at the start.
/// With `const { … }` it is copied from flash, as the value of any other `static` is.
macro_rules! program {
    ($detector:ty = $new:expr) => {{
        #[inline(never)]
        fn fill(place: &mut core::mem::MaybeUninit<$detector>) -> &mut $detector {
            place.write($new)
        }
        |print| {
            static mut PLACE: core::mem::MaybeUninit<$detector> = core::mem::MaybeUninit::uninit();
            // SAFETY: a program is called only once.
            let place = unsafe { &mut *core::ptr::addr_of_mut!(PLACE) };
            crate::detector::replay(fill(place), print);
        }
    }};
}
use program;
