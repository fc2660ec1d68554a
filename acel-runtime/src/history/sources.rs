//! One `LET`: each key's sources as a queue, and what its reach leaves of them at an event.
//!
//! The queues are linked lists in one pool, so no key allocates. What is made of the sources is up
//! to a [`Summary`].

use core::borrow::Borrow;
use core::marker::PhantomData;

use super::{Each, Lets, NO_SOURCE, Reading, Role};
use crate::Error;
use crate::attribute::seed::Seed;
use crate::attribute::value::Hasher;
use crate::memory::budget::Budget;
use crate::memory::keys::Vacant;
use crate::memory::storage::{Storage, is_oversized};
use crate::memory::{Chains, Headroom, NIL, Pool};
use crate::query::window::{Tick, Window};
use crate::query::{Enriched, Query, Time};

type Parameters<D> = <<D as Derivation>::Query as Query>::Parameters;

/// The `n` of `LAST n` and of `lag`.
#[derive(Clone, Copy)]
pub struct Reach(pub(super) u32);

impl Reach {
    pub const ALL: Self = Self(u32::MAX);

    #[inline]
    pub fn new(sources: impl TryInto<u32>) -> Result<Self, Error> {
        sources.try_into().ok().filter(|&sources| sources > 0).map(Self).ok_or(Error::InvalidWindow)
    }
}

/// One attribute of `LET`. The type is a marker.
pub trait Derivation: Copy + 'static {
    type Query: Query;
    type Input: Clone;
    type Summary: Summary<Self>;

    /// Whether it reads an earlier attribute of `LET`.
    const IS_CHAINED: bool;

    fn is_source(parameters: &Parameters<Self>, event: &Enriched<'_, '_, Self::Query>) -> bool;
    fn input(event: &Enriched<'_, '_, Self::Query>) -> Option<impl Borrow<Self::Input>>;
    fn kept_input(event: &Enriched<'_, '_, Self::Query>) -> Option<Self::Input>;
    fn give(event: &mut Enriched<'_, '_, Self::Query>, value: Option<<Self::Summary as Summary<Self>>::Output>);
    /// Whether `OVER` still covers a source.
    fn covers(parameters: &Parameters<Self>, then: Time<Self::Query>, now: Time<Self::Query>) -> bool;
    fn reach(parameters: &Parameters<Self>) -> Reach;
    fn hash(input: Option<&Self::Input>, hasher: &mut Hasher);
    fn heap_bytes(input: Option<&Self::Input>) -> usize;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn summary_bytes(_: &Self::Summary) -> usize {
        0
    }
}

/// A function of a queue of sources.
pub trait Summary<D: Derivation>: Clone {
    type Output;
    /// What it keeps beside each source, and for each key.
    type Note: Clone + Default;
    type Total: Vacant;
    /// What a look at the sources tells the commit.
    type Finding: Default;
    /// [`Fixed<0>`](crate::Fixed) unless it looks sources up.
    type Index<S: Storage>: Storage;

    const IS_INDEXED: bool = false;
    /// Whether an event is among its own sources.
    const COUNTS_ITSELF: bool = true;

    /// The value at an event, whose `own` input is there if it is a source. It may reorganise the
    /// notes, but loses nothing.
    fn look<S: Storage>(
        sources: &mut Sources<D, S>,
        queue: &mut Queue<D>,
        covered: Covered,
        own: Option<Option<&D::Input>>,
        reach: Reach,
    ) -> (Option<Self::Output>, Self::Finding);

    /// Hears of a source after it has been added, and before it is dropped.
    fn enter<S: Storage>(_: &mut Sources<D, S>, _: &mut Queue<D>, _cell: u32, _: Self::Finding) {}
    fn leave<S: Storage>(_: &mut Sources<D, S>, _: &mut Queue<D>, _cell: u32) {}

    /// The hash under which a source is indexed, if it is.
    fn filing(_: &Self::Note) -> Option<u32> {
        None
    }
}

#[derive(Clone)]
pub struct Source<D: Derivation> {
    pub at: u64,
    /// The earliest position on which it depends.
    since: u64,
    time: Time<D::Query>,
    pub input: Option<D::Input>,
    /// The pool links each source to the next.
    pub older: u32,
    pub note: <D::Summary as Summary<D>>::Note,
}

impl<D: Derivation> Default for Source<D> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn default() -> Self {
        let time = <D::Query as Query>::Window::NEVER;
        Self { at: 0, since: 0, time, input: None, older: NIL, note: Default::default() }
    }
}

/// One key's sources.
#[derive(Clone)]
pub struct Queue<D: Derivation> {
    pub oldest: u32,
    pub newest: u32,
    pub len: u32,
    pub total: <D::Summary as Summary<D>>::Total,
}

impl<D: Derivation, Rest: Vacant> Vacant for (Queue<D>, Rest) {
    const VACANT: Self = (Queue { oldest: NIL, newest: NIL, len: 0, total: Vacant::VACANT }, Rest::VACANT);
}

/// The sources that count at some moment: from `first` on, after so many that do not.
#[derive(Clone, Copy)]
pub struct Covered {
    pub first: u32,
    pub skipped: u32,
}

#[derive(Clone)]
pub struct Sources<D: Derivation, S: Storage> {
    pub pool: Pool<Source<D>, S>,
    pub index: Chains<<D::Summary as Summary<D>>::Index<S>>,
    pub seed: Seed,
    /// What the summary's notes and totals own, and how much of that the budget has heard of.
    pub noted_bytes: usize,
    counted: usize,
    headroom: Headroom,
}

impl<D: Derivation, S: Storage> Sources<D, S> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn covered(&self, queue: &Queue<D>, most: u32, parameters: &Parameters<D>, now: Time<D::Query>) -> Covered {
        let mut covered = Covered { first: queue.oldest, skipped: 0 };
        while covered.first != NIL
            && (queue.len - covered.skipped > most || !D::covers(parameters, self.pool[covered.first].time, now))
        {
            covered = Covered { first: self.pool.next(covered.first), skipped: covered.skipped + 1 };
        }
        covered
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn append(&mut self, queue: &mut Queue<D>, source: Source<D>) -> u32 {
        let cell = self.pool.cons(Source { older: queue.newest, ..source }, NIL);
        if queue.len == 0 {
            queue.oldest = cell
        } else {
            self.pool.set_next(queue.newest, cell)
        }
        queue.newest = cell;
        queue.len += 1;
        cell
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn drop_oldest(&mut self, queue: &mut Queue<D>, count: u32, budget: &mut Budget) {
        for _ in 0..count {
            D::Summary::leave(self, queue, queue.oldest);
            let (source, next) = self.pool.uncons(queue.oldest);
            budget.release(D::heap_bytes(source.input.as_ref()));
            queue.oldest = next;
            queue.len -= 1;
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn capacity(&self) -> usize {
        if D::Summary::IS_INDEXED { self.pool.capacity().min(self.index.capacity()) } else { self.pool.capacity() }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn recount(&mut self, budget: &mut Budget) {
        if const { core::mem::needs_drop::<D::Summary>() } {
            budget.recount(&mut self.counted, self.noted_bytes);
        }
    }

    fn reserve(&mut self, total: usize, budget: &mut Budget) -> Result<(), Error> {
        self.pool.reserve(total, budget)?;
        if D::Summary::IS_INDEXED && self.index.capacity() < self.pool.capacity() {
            self.reindex(budget)
        } else {
            Ok(())
        }
    }

    fn reindex(&mut self, budget: &mut Budget) -> Result<(), Error> {
        self.index.reset(self.pool.capacity(), 2 * self.pool.capacity(), budget)?;
        for (cell, source) in self.pool.cells().enumerate() {
            if let Some(hash) = D::Summary::filing(&source.note) {
                self.index.link(hash, cell);
            }
        }
        self.index.trim(budget);
        Ok(())
    }

    /// Moves all sources to a smaller pool, if there is room for both meanwhile.
    fn shrink(&mut self, each: Each<'_, Queue<D>>, budget: &mut Budget) {
        let mut other = Pool::EMPTY;
        if other.reserve(4 * self.pool.len() + 1, budget).is_err() {
            return;
        }
        core::mem::swap(&mut self.pool, &mut other);
        each(&mut |queue| {
            let mut cell = queue.oldest;
            for _ in 0..core::mem::take(&mut queue.len) {
                let (source, next) = other.uncons(cell);
                self.append(queue, source);
                cell = next;
            }
        });
        other.release(budget);
        if D::Summary::IS_INDEXED {
            // A smaller index takes no memory.
            let _ = self.reindex(budget);
        }
    }
}

/// A `LET`, and those after it.
#[derive(Clone)]
pub struct Let<D: Derivation, Rest, S: Storage> {
    sources: Sources<D, S>,
    rest: Rest,
    derivation: PhantomData<D>,
}

pub struct Draft<D: Derivation, Rest> {
    is_source: bool,
    /// The oldest sources that the event ends.
    dropped: u32,
    since: u64,
    heap_bytes: usize,
    finding: <D::Summary as Summary<D>>::Finding,
    rest: Rest,
}

impl<D: Derivation, Rest: Lets<D::Query>, S: Storage> Let<D, Rest, S> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn has_room(&self, draft: &Draft<D, Rest::Draft>, budget: &Budget) -> bool {
        let has_cell = self.sources.pool.len() < self.sources.capacity() || draft.dropped > 0 || !draft.is_source;
        has_cell && budget.check(draft.heap_bytes).is_ok()
    }
}

impl<Q: Query, D: Derivation<Query = Q>, Rest: Lets<Q>, S: Storage> Lets<Q> for Let<D, Rest, S> {
    const EMPTY: Self = Self {
        sources: Sources {
            pool: Pool::EMPTY,
            index: Chains::EMPTY,
            seed: Seed::PUBLIC,
            noted_bytes: 0,
            counted: 0,
            headroom: Headroom::NEW,
        },
        rest: Rest::EMPTY,
        derivation: PhantomData,
    };

    type Queues = (Queue<D>, Rest::Queues);
    type Draft = Draft<D, Rest::Draft>;

    fn seed(&mut self, seed: Seed) {
        self.sources.seed = seed;
        self.rest.seed(seed);
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn derive(
        &mut self,
        (queue, others): &mut Self::Queues,
        reading: &mut Reading<'_, '_, '_, Q>,
        no_source: Role,
    ) -> Self::Draft {
        let Reading { parameters, tick, .. } = *reading;
        if (reading.taken * NO_SOURCE) & no_source != 0 {
            let rest = self.rest.derive(others, reading, no_source << 1);
            return Draft {
                is_source: false,
                dropped: 0,
                since: tick.at,
                heap_bytes: 0,
                finding: Default::default(),
                rest,
            };
        }
        let is_source = reading.trace.role & no_source == 0 && D::is_source(parameters, reading.event);
        reading.trace.role |= no_source * Role::from(!is_source);
        let since = if D::IS_CHAINED { reading.trace.since } else { tick.at };

        let reach = D::reach(parameters);
        let most = reach.0 - u32::from(is_source && D::Summary::COUNTS_ITSELF);
        let covered = self.sources.covered(queue, most, parameters, tick.time);
        if covered.first != NIL {
            reading.trace.since = reading.trace.since.min(self.sources.pool[covered.first].since);
        }
        let input = if is_source { D::input(reading.event) } else { None };
        let own = is_source.then_some(input.as_ref().map(Borrow::borrow));
        // A fold that owns something takes room for every source, whatever its input.
        let owns = is_source && core::mem::needs_drop::<D::Summary>();
        let heap_bytes = D::heap_bytes(own.flatten()) + usize::from(owns);
        let (value, finding) = D::Summary::look(&mut self.sources, queue, covered, own, reach);
        drop(input);
        D::give(reading.event, value);

        let dropped = covered.skipped + u32::from(is_source && queue.len - covered.skipped == reach.0);
        Draft {
            is_source,
            dropped,
            since,
            heap_bytes,
            finding,
            rest: self.rest.derive(others, reading, no_source << 1),
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn has_source(draft: &Self::Draft) -> bool {
        draft.is_source || Rest::has_source(&draft.rest)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn fits(&self, draft: &Self::Draft, budget: &Budget) -> bool {
        self.has_room(draft, budget) && self.rest.fits(&draft.rest, budget)
    }

    fn reserve(&mut self, draft: &Self::Draft, budget: &mut Budget) -> Result<(), Error> {
        let needed = self.sources.pool.len() + usize::from(draft.is_source && draft.dropped == 0);
        let own = self.sources.reserve(needed, budget).and_then(|()| budget.check(draft.heap_bytes));
        own.and(self.rest.reserve(&draft.rest, budget))
    }

    fn expiry_would_help(
        &self,
        draft: &Self::Draft,
        each: Each<'_, Self::Queues>,
        parameters: &Q::Parameters,
        now: Time<Q>,
        budget: &Budget,
    ) -> bool {
        let mut helps = self.has_room(draft, budget);
        each(&mut |(queue, _)| helps |= self.sources.covered(queue, u32::MAX, parameters, now).skipped > 0);
        helps
            && self.rest.expiry_would_help(
                &draft.rest,
                &mut |visit| each(&mut |(_, others)| visit(others)),
                parameters,
                now,
                budget,
            )
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn commit(
        &mut self,
        (queue, others): &mut Self::Queues,
        draft: Self::Draft,
        event: &Enriched<'_, '_, Q>,
        tick: &Tick<Q::Window>,
        budget: &mut Budget,
    ) {
        let source = || {
            let input = D::kept_input(event);
            Source { at: tick.at, since: draft.since, time: tick.time, input, ..Source::default() }
        };
        if !D::Summary::COUNTS_ITSELF && draft.is_source && queue.len == 1 && draft.dropped == 1 {
            // The usual `lag` keeps one source, and has no notes.
            let replaced = core::mem::replace(&mut self.sources.pool[queue.oldest], source());
            budget.release(D::heap_bytes(replaced.input.as_ref()));
            budget.used += D::heap_bytes(self.sources.pool[queue.oldest].input.as_ref());
        } else {
            self.sources.drop_oldest(queue, draft.dropped, budget);
            if draft.is_source {
                let cell = self.sources.append(queue, source());
                budget.used += D::heap_bytes(self.sources.pool[cell].input.as_ref());
                D::Summary::enter(&mut self.sources, queue, cell, draft.finding);
            }
        }
        self.sources.recount(budget);
        self.rest.commit(others, draft.rest, event, tick, budget);
    }

    fn expire(
        &mut self,
        (queue, others): &mut Self::Queues,
        parameters: &Q::Parameters,
        now: Time<Q>,
        budget: &mut Budget,
    ) {
        let expired = self.sources.covered(queue, u32::MAX, parameters, now).skipped;
        self.sources.drop_oldest(queue, expired, budget);
        self.sources.recount(budget);
        self.rest.expire(others, parameters, now, budget);
    }

    fn adjust(&mut self, keys: usize, each: Each<'_, Self::Queues>, budget: &mut Budget) {
        // A collection visits every key, so as many events must come before the next.
        let (len, capacity) = (self.sources.pool.len(), self.sources.capacity());
        let ample = len.max(keys);
        if S::CAPACITY.is_none() && is_oversized(ample, capacity) {
            self.sources.shrink(&mut |visit| each(&mut |(queue, _)| visit(queue)), budget);
        } else if S::CAPACITY.is_none() && self.sources.headroom.is_short(capacity - len, ample) {
            let _ = self.sources.reserve(len + ample, budget);
        }
        self.rest.adjust(keys, &mut |visit| each(&mut |(_, others)| visit(others)), budget);
    }

    fn is_empty((queue, others): &Self::Queues) -> bool {
        queue.len == 0 && Rest::is_empty(others)
    }

    fn horizon(&self, (queue, others): &Self::Queues, parameters: &Q::Parameters, now: Time<Q>) -> Option<u64> {
        let first = self.sources.covered(queue, u32::MAX, parameters, now).first;
        let own = (first != NIL).then(|| self.sources.pool[first].since);
        own.into_iter().chain(self.rest.horizon(others, parameters, now)).min()
    }
}
