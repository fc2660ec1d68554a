//! A sliding aggregate with two stacks, and `lag`.
//!
//! A queue is split in two. Each source of the *front* notes the fold from itself to the split, and
//! the *back* has one fold for all its sources:
//!
//! ```text
//! inputs    3   1   4 │ 1   5
//! notes     8   5   4 │   6        sum = 8 + 6, and 5 + 6 once the 3 has left
//! ```
//!
//! When the front runs out, the back becomes the front in one pass, which is constant time for each
//! source. Nothing is ever subtracted, so any monoid works, and a value that has left leaves no trace.

use super::sources::{Covered, Derivation, Queue, Reach, Sources, Summary};
use crate::attribute::aggregate::{Fold, Function, Nullness};
use crate::memory::NIL;
use crate::memory::keys::Vacant;
use crate::memory::storage::{Fixed, Storage};

#[derive(Clone)]
pub struct Split<T> {
    front: u32,
    /// `None` while it is empty.
    back: Option<T>,
}

impl<T: Clone> Vacant for Split<T> {
    const VACANT: Self = Self { front: 0, back: None };
}

fn flip<D, F, N, S>(sources: &mut Sources<D, S>, queue: &mut Queue<D>)
where
    D: Derivation<Summary = Fold<F, N>>,
    F: Function<Input = D::Input>,
    N: Nullness,
    S: Storage,
{
    let (mut cell, mut suffix) = (queue.newest, Fold::<F, N>::default());
    for _ in 0..queue.len {
        let source = &mut sources.pool[cell];
        suffix.add_before(source.input.as_ref());
        sources.noted_bytes -= D::summary_bytes(&core::mem::replace(&mut source.note, suffix.clone()));
        sources.noted_bytes += D::summary_bytes(&source.note);
        cell = source.older;
    }
    sources.noted_bytes -= queue.total.back.as_ref().map_or(0, D::summary_bytes);
    queue.total = Split { front: queue.len, back: None };
}

impl<D: Derivation<Summary = Self>, F: Function<Input = D::Input>, N: Nullness> Summary<D> for Fold<F, N> {
    type Output = F::Output;
    type Note = Self;
    type Total = Split<Self>;
    type Finding = ();
    type Index<S: Storage> = Fixed<0>;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn look<S: Storage>(
        sources: &mut Sources<D, S>,
        queue: &mut Queue<D>,
        covered: Covered,
        own: Option<Option<&D::Input>>,
        _: Reach,
    ) -> (Option<F::Output>, ()) {
        let mut fold = Self::default();
        if covered.first != NIL {
            if covered.skipped >= queue.total.front {
                flip(sources, queue);
            }
            fold = sources.pool[covered.first].note.clone();
            // A user's `Summable` may have no way to join two sums.
            if queue.total.back.as_ref().is_some_and(|back| !fold.join(back)) {
                flip(sources, queue);
                fold = sources.pool[covered.first].note.clone();
            }
        }
        if let Some(input) = own {
            fold.add(input);
        }
        (fold.result(), ())
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn enter<S: Storage>(sources: &mut Sources<D, S>, queue: &mut Queue<D>, cell: u32, (): ()) {
        sources.noted_bytes -= queue.total.back.as_ref().map_or(0, D::summary_bytes);
        let back = queue.total.back.get_or_insert_default();
        back.add(sources.pool[cell].input.as_ref());
        sources.noted_bytes += D::summary_bytes(back);
    }

    /// A source that leaves from the back spoils its fold. The next look flips before it reads that.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn leave<S: Storage>(sources: &mut Sources<D, S>, queue: &mut Queue<D>, cell: u32) {
        if const { core::mem::needs_drop::<Self>() } {
            let last_back = queue.total.back.take_if(|_| queue.len == 1);
            sources.noted_bytes -=
                D::summary_bytes(&sources.pool[cell].note) + last_back.as_ref().map_or(0, D::summary_bytes);
        }
        queue.total.front = queue.total.front.saturating_sub(1);
    }
}

/// The queue keeps the last `n` sources, so the `n`th before an event is the oldest of a full one.
#[derive(Clone)]
pub struct Lag;

impl<D: Derivation<Summary = Self>> Summary<D> for Lag {
    type Output = D::Input;
    type Note = ();
    type Total = ();
    type Finding = ();
    type Index<S: Storage> = Fixed<0>;

    const COUNTS_ITSELF: bool = false;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn look<S: Storage>(
        sources: &mut Sources<D, S>,
        queue: &mut Queue<D>,
        covered: Covered,
        _: Option<Option<&D::Input>>,
        reach: Reach,
    ) -> (Option<D::Input>, ()) {
        let is_full = queue.len - covered.skipped == reach.0;
        (if is_full { sources.pool[covered.first].input.clone() } else { None }, ())
    }
}
