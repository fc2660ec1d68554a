//! A sliding `count(DISTINCT …)`.
//!
//! Of the sources that have one value, only the latest counts: it is the last of them to leave. One
//! index over all keys finds it when the value comes again.

use core::hash::Hasher as _;

use super::sources::{Covered, Derivation, Queue, Reach, Sources, Summary};
use crate::attribute::seed::Seed;
use crate::attribute::value::same;
use crate::memory::NIL;
use crate::memory::keys::Vacant;
use crate::memory::storage::Storage;

#[derive(Clone)]
pub struct Distinct<const IGNORES_NULLS: bool>;

/// What the latest source of a value notes.
#[derive(Clone, Copy)]
pub struct Latest {
    hash: u32,
    owner: u64,
}

#[derive(Clone, Copy)]
pub struct Counts {
    values: u32,
    nulls: u32,
    /// Tells this queue from all others: the position at which it last began.
    owner: u64,
}

impl Vacant for Counts {
    const VACANT: Self = Self { values: 0, nulls: 0, owner: 0 };
}

/// The latest source with the event's value.
#[derive(Default)]
pub struct Twin {
    cell: Option<u32>,
    hash: u32,
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn hash<D: Derivation>(seed: Seed, owner: u64, input: Option<&D::Input>) -> u32 {
    seed.hash(|hasher| {
        hasher.write_u64(owner);
        D::hash(input, hasher);
    })
}

impl<D: Derivation<Summary = Self, Input: PartialEq>, const IGNORES_NULLS: bool> Summary<D>
    for Distinct<IGNORES_NULLS>
{
    type Output = u64;
    type Note = Option<Latest>;
    type Total = Counts;
    type Finding = Twin;
    type Index<S: Storage> = S;

    const IS_INDEXED: bool = true;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn look<S: Storage>(
        sources: &mut Sources<D, S>,
        queue: &mut Queue<D>,
        covered: Covered,
        own: Option<Option<&D::Input>>,
        _: Reach,
    ) -> (Option<u64>, Twin) {
        let (mut counts, mut cell) = (queue.total, queue.oldest);
        while cell != covered.first {
            counts.values -= u32::from(sources.pool[cell].note.is_some());
            counts.nulls -= u32::from(sources.pool[cell].input.is_none());
            cell = sources.pool.next(cell);
        }
        let mut twin = Twin::default();
        match own {
            None => {}
            Some(None) => counts.nulls += 1,
            Some(_) if covered.first == NIL => counts.values += 1,
            Some(input) => {
                let is_twin = |cell: usize| {
                    let source = &sources.pool[cell as u32];
                    source.note.is_some_and(|latest| latest.owner == counts.owner) && same(source.input.as_ref(), input)
                };
                twin.hash = hash::<D>(sources.seed, counts.owner, input);
                twin.cell = sources.index.find(twin.hash, is_twin).map(|cell| cell as u32);
                twin.cell = twin.cell.filter(|&cell| sources.pool[cell].at >= sources.pool[covered.first].at);
                counts.values += u32::from(twin.cell.is_none());
            }
        }
        ((IGNORES_NULLS || counts.nulls == 0).then_some(counts.values.into()), twin)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn enter<S: Storage>(sources: &mut Sources<D, S>, queue: &mut Queue<D>, cell: u32, mut twin: Twin) {
        let source = &sources.pool[cell];
        if queue.len == 1 {
            queue.total.owner = source.at;
            twin.hash = hash::<D>(sources.seed, source.at, source.input.as_ref());
        }
        if source.input.is_none() {
            queue.total.nulls += 1;
            return;
        }
        if let Some(earlier) = twin.cell {
            Self::leave(sources, queue, earlier);
        }
        sources.pool[cell].note = Some(Latest { hash: twin.hash, owner: queue.total.owner });
        sources.index.link(twin.hash, cell as usize);
        queue.total.values += 1;
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn leave<S: Storage>(sources: &mut Sources<D, S>, queue: &mut Queue<D>, cell: u32) {
        queue.total.nulls -= u32::from(sources.pool[cell].input.is_none());
        if let Some(Latest { hash, .. }) = sources.pool[cell].note.take() {
            sources.index.unlink(hash, cell as usize);
            queue.total.values -= 1;
        }
    }

    fn filing(note: &Option<Latest>) -> Option<u32> {
        note.map(|latest| latest.hash)
    }
}
