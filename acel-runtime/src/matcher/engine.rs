//! The part of a matcher that is the same under every plan: the clock, the limit and the counters.

use core::fmt;

use crate::Error;
#[cfg(feature = "alloc")]
use crate::matcher::core::Results;
use crate::matcher::core::{Core, Driven};
use crate::matcher::matches::Matches;
#[cfg(feature = "alloc")]
use crate::matcher::progress::Progress;
use crate::matcher::watch::Watch;
use crate::memory::budget::{Budget, DEFAULT_LIMIT};
#[cfg(feature = "alloc")]
use crate::memory::optional::Maybe;
use crate::memory::optional::{Compact, Vacant};
use crate::memory::storage::Storage;
use crate::plan::Census;
use crate::query::window::{Clock, Cutoff, Tick, Window, check_order};
use crate::query::{LazyWindow, Stamp, Time};

/// A matcher's counters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// The events accepted so far, which is also the position of the next one.
    pub events: u64,
    /// The keys that have a partial match or an open total. Without keys it is 0 or 1.
    /// If more keys have a source of `LET` or a pause, it is their number.
    pub live_keys: usize,
    /// The events inside the window whose attributes are stored. A query with totals stores none.
    pub stored_events: usize,
    /// The bytes that count toward the limit. Fixed storage is not among them.
    pub bytes: usize,
}

#[derive(Clone)]
pub struct Engine<Q: Driven, S: Storage> {
    pub(crate) core: Q::Core<S>,
    pub(crate) parameters: Q::Parameters,
    window: LazyWindow<Q>,
    position: u64,
    time: <Time<Q> as Clock>::Stored,
    max_jump: Compact<<Time<Q> as Clock>::Span>,
    pub(crate) budget: Budget,
    /// The results that a driver has yet to take.
    #[cfg(feature = "alloc")]
    pub(crate) pending: Maybe<Results<Q, S>>,
    #[cfg(feature = "alloc")]
    pub(crate) postponed: Postponed<Time<Q>>,
}

/// What a driver was told while results were pending, and does once they have been taken.
#[cfg(feature = "alloc")]
#[derive(Clone, Copy)]
pub struct Postponed<T: Copy> {
    pub time: Compact<T>,
    pub flushes: bool,
    pub ends: bool,
}

#[cfg(feature = "alloc")]
impl<T: Copy> Postponed<T> {
    pub const NOTHING: Self = Self { time: Compact::VACANT, flushes: false, ends: false };

    #[inline]
    pub fn is_nothing(&self) -> bool {
        self.time.get().is_none() && !self.flushes && !self.ends
    }
}

impl<Q: Driven, S: Storage> Engine<Q, S> {
    pub const fn fixed(parameters: Q::Parameters) -> Self {
        Self {
            core: Core::EMPTY,
            parameters,
            window: LazyWindow::UNKNOWN,
            position: 0,
            time: Vacant::VACANT,
            max_jump: Vacant::VACANT,
            budget: Budget::new(DEFAULT_LIMIT),
            #[cfg(feature = "alloc")]
            pending: Maybe::None,
            #[cfg(feature = "alloc")]
            postponed: Postponed::NOTHING,
        }
    }

    /// Hashes keys with a random seed, so that a stream cannot be made to collide.
    #[cfg(feature = "alloc")]
    pub fn new(parameters: Q::Parameters) -> Self {
        let mut engine = Self::fixed(parameters);
        engine.core.seed(crate::attribute::seed::Seed::random());
        engine
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn time(&self) -> Time<Q> {
        Clock::load(self.time)
    }

    /// Results do not outlast the next move of the clock.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn drop_pending(&mut self) {
        #[cfg(feature = "alloc")]
        if self.pending.as_ref().is_some() {
            self.pending = Maybe::None;
        }
    }

    /// The window's clock, as of the last event or move of time.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn now(&self) -> Stamp<Q> {
        Q::Window::stamp(self.position.saturating_sub(1), self.time())
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn tick(&mut self, at: u64, time: Time<Q>) -> Result<Tick<Q::Window>, Error> {
        let window = self.window.force(&self.parameters)?;
        check_order(&self.time(), &time)?;
        Ok(Tick { at, time, cutoff: Cutoff { window, now: Q::Window::stamp(at, time) }, previous: self.now() })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn push(&mut self, event: &Q::Lent<'_>) -> Result<Matches<'_, Q, S>, Error> {
        let time = Q::clock(Q::time(event));
        self.drop_pending();
        check_order(&self.time(), &time)?;
        self.check_jump(self.time(), time)?;
        self.accept(None, time, event, &mut ())
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn check_jump(&self, last: Time<Q>, next: Time<Q>) -> Result<(), Error> {
        match self.max_jump.get() {
            Some(most) if last.jumps_to(next, most) => Err(Error::TimeJumped),
            _ => Ok(()),
        }
    }

    /// Pushes an event of a stream that has gaps, as a shard sees it.
    #[cfg(feature = "cluster")]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn push_at(&mut self, at: u64, event: &Q::Lent<'_>) -> Result<Matches<'_, Q, S>, Error> {
        self.accept(Some(at), Q::clock(Q::time(event)), event, &mut ())
    }

    /// Without a position, the event has the next.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn accept(
        &mut self,
        at: Option<u64>,
        time: Time<Q>,
        event: &Q::Lent<'_>,
        watch: &mut impl Watch,
    ) -> Result<Matches<'_, Q, S>, Error> {
        self.drop_pending();
        let tick = self.tick(at.unwrap_or(self.position), time)?;
        let mut is_counted = false;
        let count = || (self.position, self.time, is_counted) = (tick.at + 1, time.store(), true);
        let results = self.core.read(&self.parameters, event, &tick, &mut self.budget, watch, count)?;
        // The position is read again, so that a query that has no use for it need not hold it meanwhile.
        if !is_counted {
            (self.position, self.time) = (at.unwrap_or(self.position) + 1, time.store());
        }
        Ok(Matches::new(&mut self.core, &mut self.parameters, tick.cutoff, results))
    }

    #[cfg_attr(not(debug_assertions), inline)]
    pub fn advance_to(&mut self, time: Q::Time) -> Result<Matches<'_, Q, S>, Error> {
        self.catch_up(self.position, Q::clock(time))
    }

    /// Moves on as if the stream had reached `position` and `time` with no event of interest.
    pub(crate) fn catch_up(&mut self, position: u64, time: Time<Q>) -> Result<Matches<'_, Q, S>, Error> {
        self.drop_pending();
        let tick = self.tick(position.saturating_sub(1), time)?;
        let results = self.core.advance(&self.parameters, &tick, &mut self.budget);
        (self.position, self.time) = (position, time.store());
        Ok(Matches::new(&mut self.core, &mut self.parameters, tick.cutoff, results))
    }

    pub fn finish(&mut self) -> Result<Matches<'_, Q, S>, Error> {
        self.drop_pending();
        let tick = self.tick(self.position.saturating_sub(1), self.time())?;
        let results = self.core.finish(&self.parameters, &tick, &mut self.budget);
        Ok(Matches::new(&mut self.core, &mut self.parameters, tick.cutoff, results))
    }

    #[cfg(feature = "alloc")]
    pub(crate) fn release_held(&mut self) -> Result<Matches<'_, Q, S>, Error> {
        self.drop_pending();
        let tick = self.tick(self.position.saturating_sub(1), self.time())?;
        let results = self.core.flush(&self.parameters, &tick, &mut self.budget);
        Ok(Matches::new(&mut self.core, &mut self.parameters, tick.cutoff, results))
    }

    pub(crate) fn cutoff(&self) -> Option<Cutoff<Q::Window>> {
        self.window.get(&self.parameters).ok().map(|window| Cutoff { window, now: self.now() })
    }

    /// The position of the next event, and the latest time.
    pub fn clock(&self) -> (u64, Time<Q>) {
        (self.position, self.time())
    }

    pub fn reset(&mut self) {
        self.core.clear(&mut self.budget);
        (self.position, self.time) = (0, Vacant::VACANT);
        self.drop_pending();
        #[cfg(feature = "alloc")]
        {
            self.postponed = Postponed::NOTHING;
        }
    }

    pub fn limit(&self) -> usize {
        self.budget.limit()
    }

    #[cfg(feature = "alloc")]
    pub(crate) fn bytes(&self) -> usize {
        self.budget.used
    }

    pub fn set_limit(&mut self, bytes: usize) {
        self.budget.set_limit(bytes);
    }

    pub fn set_max_jump(&mut self, span: Option<<Time<Q> as Clock>::Span>) {
        self.max_jump = Compact::new(span);
    }

    pub fn stats(&self) -> Stats {
        let Census { live_keys, stored_events } =
            self.cutoff().map(|cutoff| self.core.census(&self.parameters, &cutoff, self.time())).unwrap_or_default();
        Stats { events: self.position, live_keys, stored_events, bytes: self.budget.used }
    }

    /// It is empty if a size is invalid, which every push reports.
    #[cfg(feature = "alloc")]
    pub fn progress(&self, event: &Q::Lent<'_>) -> Progress {
        let Ok(window) = Q::window(&self.parameters) else { return Progress::default() };
        let cutoff = Cutoff { window, now: self.now() };
        let tick = Tick { at: self.position.saturating_sub(1), time: self.time(), cutoff, previous: cutoff.now };
        self.core.progress(&self.parameters, event, &tick)
    }

    pub fn describe(&self, name: &str, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct(name).field("stats", &self.stats()).field("limit", &self.limit()).finish_non_exhaustive()
    }
}
