//! What a journal tells a push, and what it learns from a matcher.

#[cfg(feature = "checkpoint")]
use alloc::{boxed::Box, vec::Vec};

use crate::history::Role;
#[cfg(feature = "checkpoint")]
use crate::query::Query;

/// The number of a plan that needs events kept. A query has one, and a set has many.
pub type Holder = u32;

/// Why a plan needs an event.
#[derive(Clone, Copy)]
#[cfg_attr(not(feature = "checkpoint"), allow(dead_code))]
pub struct Claim {
    pub holder: Holder,
    pub role: Role,
    /// The earliest position on which its derived attributes depend.
    pub since: u64,
    /// Whether it is a source, or began a pause.
    pub is_remembered: bool,
}

pub trait Watch {
    const IS_ON: bool;

    /// Only a replay knows a role beforehand, or hides an event from a plan.
    fn role(&self, holder: Holder) -> Option<Role>;
    /// If not, an event that would be claimed is refused.
    fn has_room(&self) -> bool;
    fn claim(&mut self, claim: Claim);
}

/// No journal.
impl Watch for () {
    const IS_ON: bool = false;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn role(&self, _: Holder) -> Option<Role> {
        Some(0)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn has_room(&self) -> bool {
        true
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn claim(&mut self, _: Claim) {}
}

/// How far back a plan's later results can reach, as of some moment.
#[cfg(feature = "checkpoint")]
pub trait Outlook<Q: Query> {
    /// The number of keys, and the one that an event is filed under.
    fn keys(&self) -> usize;
    fn key(&self, event: &Q::Event) -> Option<usize>;
    /// The earliest positions that a key's runs and a partition's stage need.
    fn runs_horizon(&self, key: usize) -> Option<u64>;
    fn stage_horizon(&self, event: &Q::Event) -> Option<u64>;
    /// A hash of the event's partition.
    fn partition(&self, event: &Q::Event) -> u32;
}

/// That of each holder that is still there.
#[cfg(feature = "checkpoint")]
pub type Outlooks<'a, Q> = Vec<Option<Box<dyn Outlook<Q> + 'a>>>;
