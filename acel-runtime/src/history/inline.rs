//! A `LET` whose last few sources lie inside its key's struct: `lag`, or an aggregate with a small `LAST n`.
//!
//! It needs no pool, so it can never be full. A count, a sum or a mean of integers is kept up to date, and
//! any other aggregate is folded afresh, over at most `n` values.

use core::borrow::Borrow;
use core::marker::PhantomData;

use super::exact::{Addend, Exact, Figure, Tally};
use super::sources::{Derivation, Summary};
use super::{Each, Lag, Lets, NO_SOURCE, Origin, Reading, Role};
use crate::Error;
use crate::attribute::aggregate::{Fold, Function, Nullness};
use crate::attribute::seed::Seed;
use crate::memory::RingBuffer;
use crate::memory::budget::Budget;
use crate::memory::optional::{Container, Vacant};
use crate::query::window::Tick;
use crate::query::{Enriched, Query, Time};

/// How a `LET` stores a source.
pub trait Inlined: Derivation<Summary: Digest<Self>> {
    type StoredInput: Container<Self::Input>;
    /// It takes no room unless there is an `OVER`.
    type StoredTime: Container<<Self::Query as Query>::Time>;
}

/// A function of the last few sources.
pub trait Digest<D: Derivation>: Summary<D> {
    /// What it keeps up to date.
    type Running: Vacant;

    fn enter(_: &mut Self::Running, _: Option<&D::Input>) {}
    fn leave(_: &mut Self::Running, _: Option<&D::Input>) {}

    /// The value over `inputs`, oldest first, which are those that `running` has. `reach` is the `n`.
    fn value<'a>(
        running: &Self::Running,
        inputs: impl ExactSizeIterator<Item = Option<&'a D::Input>>,
        own: Option<Option<&D::Input>>,
        reach: usize,
    ) -> Option<Self::Output>;
}

impl<D: Derivation<Summary = Self>> Digest<D> for Lag {
    type Running = ();

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn value<'a>(
        (): &(),
        mut inputs: impl ExactSizeIterator<Item = Option<&'a D::Input>>,
        _: Option<Option<&D::Input>>,
        reach: usize,
    ) -> Option<D::Input> {
        if inputs.len() == reach { inputs.next()?.cloned() } else { None }
    }
}

impl<D: Derivation<Summary = Self>, F: Function<Input = D::Input>, N: Nullness> Digest<D> for Fold<F, N> {
    type Running = ();

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn value<'a>(
        (): &(),
        inputs: impl ExactSizeIterator<Item = Option<&'a D::Input>>,
        own: Option<Option<&D::Input>>,
        _: usize,
    ) -> Option<F::Output> {
        let mut fold = Self::default();
        for input in inputs {
            fold.add(input);
        }
        if let Some(input) = own {
            fold.add(input);
        }
        fold.result()
    }
}

/// The compiler only chooses this where no input is NULL.
impl<D: Derivation<Summary = Self, Input: Addend>, F: Figure<D::Input>, N: Nullness> Digest<D> for Exact<F, N> {
    type Running = <D::Input as Addend>::Wide;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn enter(sum: &mut Self::Running, input: Option<&D::Input>) {
        *sum += input.map_or(Vacant::VACANT, |input| input.widen());
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn leave(sum: &mut Self::Running, input: Option<&D::Input>) {
        *sum -= input.map_or(Vacant::VACANT, |input| input.widen());
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn value<'a>(
        &(mut sum): &Self::Running,
        inputs: impl ExactSizeIterator<Item = Option<&'a D::Input>>,
        own: Option<Option<&D::Input>>,
        _: usize,
    ) -> Option<F::Output> {
        <Self as Digest<D>>::enter(&mut sum, own.flatten());
        F::of(&Tally { sum, values: inputs.len() as u32 + u32::from(own.is_some()), nulls: 0 })
    }
}

#[derive(Clone)]
struct Source<D: Inlined> {
    input: D::StoredInput,
    time: D::StoredTime,
    since: Origin,
}

impl<D: Inlined> Vacant for Source<D> {
    const VACANT: Self = Self { input: Vacant::VACANT, time: Vacant::VACANT, since: Origin::VACANT };
}

/// One key's last `N` sources, and what it has of the later `LET`s.
#[derive(Clone)]
pub struct LastSources<D: Inlined, Rest, const N: usize> {
    sources: RingBuffer<Source<D>, N>,
    running: <D::Summary as Digest<D>>::Running,
    rest: Rest,
}

impl<D: Inlined, Rest: Vacant, const N: usize> Vacant for LastSources<D, Rest, N> {
    const VACANT: Self = Self { sources: Vacant::VACANT, running: Vacant::VACANT, rest: Rest::VACANT };
}

impl<Q: Query, D: Inlined<Query = Q>, Rest, const N: usize> LastSources<D, Rest, N> {
    /// What is left once time has passed, and a new source has displaced the oldest if it `displaces`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn remaining(&self, displaces: bool, parameters: &Q::Parameters, now: Time<Q>) -> Remaining<D> {
        let mut remaining = Remaining { skipped: 0, running: self.running.clone() };
        if let Some(oldest) = self.sources.next_to_leave().filter(|_| displaces) {
            remaining.skip(oldest);
        }
        while size_of::<D::StoredTime>() > 0
            && let Some(oldest) = self.sources.get(remaining.skipped)
            && oldest.time.held().is_some_and(|&then| !D::covers(parameters, Q::clock(then), now))
        {
            remaining.skip(oldest);
        }
        remaining
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn keep_only(&mut self, Remaining { skipped, running }: Remaining<D>, budget: &mut Budget) {
        for nth in (0..skipped).filter(|_| const { core::mem::needs_drop::<D::Input>() }) {
            let index = self.sources.index(nth);
            if let Some(source) = self.sources.places_mut().get_mut(index) {
                budget.release(D::heap_bytes(core::mem::replace(source, Source::VACANT).input.held()));
            }
        }
        self.sources.drop_oldest(skipped);
        self.running = running;
    }
}

/// The sources that still count.
struct Remaining<D: Inlined> {
    /// The oldest ones, which do not.
    skipped: usize,
    running: <D::Summary as Digest<D>>::Running,
}

impl<D: Inlined> Remaining<D> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn skip(&mut self, oldest: &Source<D>) {
        self.skipped += 1;
        <D::Summary as Digest<D>>::leave(&mut self.running, oldest.input.held());
    }
}

/// A `LET` that reaches back `N` sources, and those after it.
#[derive(Clone)]
pub struct InlineLet<D, Rest, const N: usize> {
    rest: Rest,
    derivation: PhantomData<D>,
}

pub struct Draft<D: Inlined, Rest> {
    is_source: bool,
    remaining: Remaining<D>,
    since: Origin,
    heap_bytes: usize,
    rest: Rest,
}

impl<Q: Query, D: Inlined<Query = Q>, Rest: Lets<Q>, const N: usize> Lets<Q> for InlineLet<D, Rest, N> {
    const EMPTY: Self = Self { rest: Rest::EMPTY, derivation: PhantomData };
    const IS_SELF_CONTAINED: bool = !core::mem::needs_drop::<D::Input>() && Rest::IS_SELF_CONTAINED;

    type Queues = LastSources<D, Rest::Queues, N>;
    type Draft = Draft<D, Rest::Draft>;

    fn seed(&mut self, seed: Seed) {
        self.rest.seed(seed);
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn derive(&mut self, key: &mut Self::Queues, reading: &mut Reading<'_, '_, '_, Q>, no_source: Role) -> Self::Draft {
        let Reading { parameters, tick, .. } = *reading;
        let since = Origin::at(if D::IS_CHAINED { reading.trace.since } else { tick.at });
        let is_taken = (reading.taken * NO_SOURCE) & no_source != 0;
        let is_source = !is_taken && reading.trace.role & no_source == 0 && D::is_source(parameters, reading.event);
        let remaining = key.remaining(is_source && D::Summary::COUNTS_ITSELF, parameters, tick.time);
        let mut heap_bytes = 0;
        if !is_taken {
            reading.trace.role |= no_source * Role::from(!is_source);
            if let Some(oldest) = key.sources.get(remaining.skipped) {
                reading.trace.since = reading.trace.since.min(oldest.since.position());
            }
            let input = if is_source { D::input(reading.event) } else { None };
            let own = is_source.then_some(input.as_ref().map(Borrow::borrow));
            let inputs = (remaining.skipped..key.sources.len()).map(|nth| key.sources.get(nth)?.input.held());
            let value = D::Summary::value(&remaining.running, inputs, own, N);
            heap_bytes = D::heap_bytes(own.flatten());
            drop(input);
            D::give(reading.event, value);
        }
        Draft {
            is_source,
            remaining,
            since,
            heap_bytes,
            rest: self.rest.derive(&mut key.rest, reading, no_source << 1),
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn has_source(draft: &Self::Draft) -> bool {
        draft.is_source || Rest::has_source(&draft.rest)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn fits(&self, draft: &Self::Draft, budget: &Budget) -> bool {
        budget.check(draft.heap_bytes).is_ok() && self.rest.fits(&draft.rest, budget)
    }

    fn reserve(&mut self, draft: &Self::Draft, budget: &mut Budget) -> Result<(), Error> {
        budget.check(draft.heap_bytes).and(self.rest.reserve(&draft.rest, budget))
    }

    fn expiry_would_help(
        &self,
        draft: &Self::Draft,
        each: Each<'_, Self::Queues>,
        parameters: &Q::Parameters,
        now: Time<Q>,
        budget: &Budget,
    ) -> bool {
        let mut helps = draft.remaining.skipped > 0 || budget.check(draft.heap_bytes).is_ok();
        each(&mut |key| helps |= key.remaining(false, parameters, now).skipped > 0);
        let each_rest: Each<'_, _> = &mut |visit| each(&mut |key| visit(&mut key.rest));
        helps && self.rest.expiry_would_help(&draft.rest, each_rest, parameters, now, budget)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn commit(
        &mut self,
        key: &mut Self::Queues,
        draft: Self::Draft,
        event: &Enriched<'_, '_, Q>,
        tick: &Tick<Q::Window>,
        budget: &mut Budget,
    ) {
        key.keep_only(draft.remaining, budget);
        if draft.is_source {
            let input = D::StoredInput::hold(D::kept_input(event));
            budget.used += D::heap_bytes(input.held());
            <D::Summary as Digest<D>>::enter(&mut key.running, input.held());
            let displaced =
                key.sources.push(Source { input, time: Container::hold(Some(Q::time(event))), since: draft.since });
            budget.release(displaced.map_or(0, |displaced| D::heap_bytes(displaced.input.held())));
        }
        self.rest.commit(&mut key.rest, draft.rest, event, tick, budget);
    }

    #[inline]
    fn expire(&mut self, key: &mut Self::Queues, parameters: &Q::Parameters, now: Time<Q>, budget: &mut Budget) {
        key.keep_only(key.remaining(false, parameters, now), budget);
        self.rest.expire(&mut key.rest, parameters, now, budget);
    }

    fn adjust(&mut self, keys: usize, each: Each<'_, Self::Queues>, budget: &mut Budget) {
        self.rest.adjust(keys, &mut |visit| each(&mut |key| visit(&mut key.rest)), budget);
    }

    fn is_empty(key: &Self::Queues) -> bool {
        key.sources.len() == 0 && Rest::is_empty(&key.rest)
    }

    #[inline]
    fn horizon(&self, key: &Self::Queues, parameters: &Q::Parameters, now: Time<Q>) -> Option<u64> {
        let own = key.sources.get(key.remaining(false, parameters, now).skipped).map(|oldest| oldest.since.position());
        earliest(own, self.rest.horizon(&key.rest, parameters, now))
    }
}

/// The lesser of two positions, if there is any.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn earliest(left: Option<u64>, right: Option<u64>) -> Option<u64> {
    left.map(|left| left.min(right.unwrap_or(left))).or(right)
}
