use core::convert::Infallible;
use core::fmt;
use core::ops::ControlFlow;

use super::core::{Core, Driven, Results};
use crate::memory::storage::{Heap, Storage};
use crate::query::Own;
use crate::query::window::Cutoff;

/// What one push completed: matches, or rows of totals.
///
/// It is lazy, and dropping it costs nothing. [`for_each`](Self::for_each) lends each match, and
/// a `for` loop gives owned ones. Their order is unspecified, but the same on every run.
#[must_use = "the matches of this push are lost unless they are read before the next one"]
pub struct Matches<'a, Q: Driven, S: Storage = Heap> {
    core: &'a mut Q::Core<S>,
    /// Listing can test guards. The borrow is unique so that this is `Send` whenever the matcher is.
    parameters: &'a mut Q::Parameters,
    cutoff: Cutoff<Q::Window>,
    pub(crate) results: Option<Results<Q, S>>,
}

impl<'a, Q: Driven, S: Storage> Matches<'a, Q, S> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn new(
        core: &'a mut Q::Core<S>,
        parameters: &'a mut Q::Parameters,
        cutoff: Cutoff<Q::Window>,
        results: Option<Results<Q, S>>,
    ) -> Self {
        Self { core, parameters, cutoff, results }
    }

    /// Whether the push completed nothing. It takes constant time.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn is_empty(&self) -> bool {
        self.results.is_none()
    }

    /// Calls `visit` with each match.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn for_each(self, mut visit: impl FnMut(Q::Match<'_>)) {
        let Ok(()) = self.try_for_each(|found| {
            visit(found);
            Ok::<(), Infallible>(())
        });
    }

    /// Calls `visit` with each match until it fails.
    ///
    /// # Errors
    ///
    /// The first error of `visit`. The remaining matches are not listed.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn try_for_each<E>(self, mut visit: impl FnMut(Q::Match<'_>) -> Result<(), E>) -> Result<(), E> {
        let mut result = Ok(());
        if let Some(results) = self.results {
            self.core.try_for_each(results, self.parameters, self.cutoff, |found| {
                result = visit(found);
                if result.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
            });
        }
        result
    }

    /// The number of matches. It lists them, so use `TOTAL` where there are very many.
    #[inline]
    pub fn count(self) -> usize {
        let mut count = 0;
        self.for_each(|_| count += 1);
        count
    }
}

impl<Q: Driven, S: Storage> fmt::Debug for Matches<'_, Q, S> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Matches").field("is_empty", &self.is_empty()).finish_non_exhaustive()
    }
}

impl<'a, Q: Own + Driven, S: Storage> IntoIterator for Matches<'a, Q, S> {
    type Item = Q::Owned;
    type IntoIter = OwnedMatches<'a, Q, S>;

    fn into_iter(self) -> Self::IntoIter {
        if self.results.is_some() {
            self.core.rewind();
        }
        OwnedMatches(self)
    }
}

/// Lists [`Matches`] lazily, cloning each one's attributes.
pub struct OwnedMatches<'a, Q: Driven, S: Storage = Heap>(Matches<'a, Q, S>);

impl<Q: Own + Driven, S: Storage> Iterator for OwnedMatches<'_, Q, S> {
    type Item = Q::Owned;

    fn next(&mut self) -> Option<Q::Owned> {
        let matches = &mut self.0;
        matches.core.next(matches.results.as_mut()?, matches.parameters, &matches.cutoff)
    }
}
