//! The part of a matcher that is the same under every plan: the clock, the limit and the counters.

use core::fmt;

use crate::Error;
use crate::attribute::seed::Seed;
use crate::history::{PAUSED, PAUSING, Reading, Role, Stage, Trace, UNREAD};
use crate::matcher::matches::Matches;
use crate::memory::budget::{Budget, DEFAULT_LIMIT};
use crate::memory::storage::Storage;
use crate::plan::{Arrival, Census, Plan, Planned, prepare};
use crate::query::window::{Clock, Cutoff, Tick, Window, check_order};
use crate::query::{Enriched, Stamp, Time};

/// The bytes up to which an idle matcher keeps its tables for the next event.
const WORTH_FREEING: u64 = 1 << 20;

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
pub struct Engine<Q: Planned, S: Storage> {
    pub(crate) plan: Q::Plan<S>,
    pub(crate) stage: Q::Stage<S>,
    pub(crate) parameters: Q::Parameters,
    /// Evaluated at the first push, since `fixed` is a `const fn` and the size need not be constant.
    window: Option<Q::Window>,
    position: u64,
    time: Time<Q>,
    max_jump: Option<<Time<Q> as Clock>::Span>,
    budget: Budget,
    pub(crate) seed: Seed,
    /// The key that was last found to have runs, and probably still has.
    live_key: usize,
    /// Whether a driver has yet to take results.
    pub(crate) pending: bool,
    pub(crate) postponed: Postponed<Time<Q>>,
}

/// What a journal tells a push, and learns from it.
#[derive(Default)]
pub struct Watch {
    /// If not, an event that it would have to keep is refused.
    pub has_room: bool,
    /// Whether the event changes a run.
    pub is_noticed: bool,
    /// Whether the stage remembers it.
    pub is_source: bool,
}

/// What a driver was told while results were pending, and does once they have been taken.
#[derive(Clone, Copy)]
pub struct Postponed<T> {
    pub time: Option<T>,
    pub ends: bool,
}

impl<T> Postponed<T> {
    pub const NOTHING: Self = Self { time: None, ends: false };

    #[inline]
    pub fn is_nothing(&self) -> bool {
        self.time.is_none() && !self.ends
    }
}

impl<Q: Planned, S: Storage> Engine<Q, S> {
    pub const fn fixed(parameters: Q::Parameters) -> Self {
        Self {
            plan: Plan::EMPTY,
            stage: Stage::EMPTY,
            parameters,
            window: None,
            position: 0,
            time: Q::Window::NEVER,
            max_jump: None,
            budget: Budget::new(DEFAULT_LIMIT),
            seed: Seed::PUBLIC,
            live_key: 0,
            pending: false,
            postponed: Postponed::NOTHING,
        }
    }

    /// Hashes keys with a random seed, so that a stream cannot be made to collide.
    #[cfg(feature = "alloc")]
    pub fn new(parameters: Q::Parameters) -> Self {
        let mut engine = Self::fixed(parameters);
        engine.seed = Seed::random();
        engine.plan.seed(engine.seed);
        engine.stage.seed(engine.seed);
        engine
    }

    /// The window's clock, as of the last event or move of time.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn now(&self) -> Stamp<Q> {
        Q::Window::stamp(self.position.saturating_sub(1), self.time)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn tick(&mut self, at: u64, time: Time<Q>) -> Result<Tick<Q::Window>, Error> {
        let window = match self.window {
            _ if Q::LITERAL_WINDOW => Q::window(&self.parameters)?,
            Some(window) => window,
            None => *self.window.insert(Q::window(&self.parameters)?),
        };
        check_order(&self.time, &time)?;
        Ok(Tick { at, time, cutoff: Cutoff { window, now: Q::Window::stamp(at, time) }, previous: self.now() })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn push(&mut self, event: &Q::Lent<'_>) -> Result<Matches<'_, Q, S>, Error> {
        self.check_jump(self.time, Q::clock(Q::time(event)))?;
        self.push_at(self.position, event)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn check_jump(&self, last: Time<Q>, next: Time<Q>) -> Result<(), Error> {
        match self.max_jump {
            Some(most) if last.jumps_to(next, most) => Err(Error::TimeJumped),
            _ => Ok(()),
        }
    }

    /// Pushes an event of a stream that has gaps, as a shard sees it.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn push_at(&mut self, at: u64, event: &Q::Lent<'_>) -> Result<Matches<'_, Q, S>, Error> {
        self.accept::<false>(at, event, 0, &mut Watch::default())
    }

    /// The same for a journal. Only a replay knows an event's role beforehand.
    #[cfg(feature = "checkpoint")]
    #[inline]
    pub(crate) fn push_watched(
        &mut self,
        at: u64,
        event: &Q::Lent<'_>,
        role: Role,
        watch: &mut Watch,
    ) -> Result<bool, Error> {
        Ok(!self.accept::<true>(at, event, role, watch)?.is_empty())
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn accept<const IS_WATCHED: bool>(
        &mut self,
        at: u64,
        event: &Q::Lent<'_>,
        role: Role,
        watch: &mut Watch,
    ) -> Result<Matches<'_, Q, S>, Error> {
        self.pending = false;
        let tick = self.tick(at, Q::clock(Q::time(event)))?;
        let any = if Q::in_partition(event) {
            self.read::<IS_WATCHED>(event, &tick, role, watch)?
        } else {
            self.plan.advance(&self.parameters, &tick, &mut self.budget)
        };
        (self.position, self.time) = (at + 1, tick.time);
        Ok(Matches::new(&mut self.plan, &mut self.parameters, tick.cutoff, any))
    }

    /// The stage and the plan both reserve before either changes. It tells whether there are results.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn read<const IS_WATCHED: bool>(
        &mut self,
        raw: &Q::Lent<'_>,
        tick: &Tick<Q::Window>,
        role: Role,
        watch: &mut Watch,
    ) -> Result<bool, Error> {
        let Self { plan, stage, parameters, budget, .. } = self;
        let mut event = Enriched { raw, derived: Q::underived(tick.at) };
        let mut reading = Reading { parameters, event: &mut event, tick: *tick, trace: Trace { role, since: tick.at } };
        let derivation = stage.prepare(&mut reading, budget)?;

        let may_start = reading.trace.role & PAUSED == 0;
        let arrival = Arrival { parameters, event: reading.event, tick: *tick, may_start };
        let is_read = reading.trace.role & UNREAD == 0 && (may_start || Q::Plan::<S>::HOLDS_MATCHES_BACK);
        let draft = if is_read { prepare(plan, &arrival, budget)? } else { None };
        if const { IS_WATCHED } {
            watch.is_noticed = draft.as_ref().is_some_and(|draft| !plan.is_inert(draft, &arrival));
            watch.is_source = Q::Stage::<S>::is_source(&derivation) || role & PAUSING != 0;
            if !watch.has_room && (watch.is_noticed || watch.is_source) {
                return Err(budget.refusal());
            }
        }
        let any = match draft {
            Some(draft) => plan.commit(draft, &arrival, budget),
            None => plan.advance(parameters, tick, budget),
        };
        if plan.has_consumed(any) {
            reading.trace.role |= PAUSING;
        }
        stage.commit(derivation, &mut reading, budget);
        Ok(any)
    }

    pub fn advance_to(&mut self, time: Q::Time) -> Result<Matches<'_, Q, S>, Error> {
        self.catch_up(self.position, Q::clock(time))
    }

    /// Moves on as if the stream had reached `position` and `time` with no event of interest.
    pub(crate) fn catch_up(&mut self, position: u64, time: Time<Q>) -> Result<Matches<'_, Q, S>, Error> {
        self.pending = false;
        let tick = self.tick(position.saturating_sub(1), time)?;
        let any = self.plan.advance(&self.parameters, &tick, &mut self.budget);
        (self.position, self.time) = (position, time);
        if S::CAPACITY.is_none() && !any && self.budget.used as u64 > WORTH_FREEING {
            self.free_if_idle(&tick.cutoff);
        }
        Ok(Matches::new(&mut self.plan, &mut self.parameters, tick.cutoff, any))
    }

    /// Pushes free memory bit by bit. This does it for a stream that has fallen silent.
    #[cold]
    fn free_if_idle(&mut self, cutoff: &Cutoff<Q::Window>) {
        let is_live = |&key: &usize| self.plan.key_horizon(key, &self.parameters, cutoff).is_some();
        let last_live = Some(self.live_key).filter(|&key| key < self.plan.slots());
        if let Some(key) = last_live.into_iter().chain((0..self.plan.slots()).rev()).find(is_live) {
            self.live_key = key;
            return;
        }
        if self.stage.is_idle(&self.parameters, self.time) {
            self.empty_stage();
        }
        self.empty_plan();
    }

    fn empty_stage(&mut self) {
        self.stage = Stage::EMPTY;
        self.stage.seed(self.seed);
    }

    pub fn finish(&mut self) -> Result<Matches<'_, Q, S>, Error> {
        self.pending = false;
        let tick = self.tick(self.position.saturating_sub(1), self.time)?;
        let any = self.plan.finish(&self.parameters, &tick, &mut self.budget);
        if !any {
            self.empty_plan();
        }
        Ok(Matches::new(&mut self.plan, &mut self.parameters, tick.cutoff, any))
    }

    fn empty_plan(&mut self) {
        self.plan = Plan::EMPTY;
        self.plan.seed(self.seed);
        self.budget.keep_only(self.stage.bytes());
    }

    pub(crate) fn cutoff(&self) -> Option<Cutoff<Q::Window>> {
        let window = if Q::LITERAL_WINDOW { Q::window(&self.parameters).ok() } else { self.window };
        window.map(|window| Cutoff { window, now: self.now() })
    }

    /// The position of the next event, and the latest time.
    pub fn clock(&self) -> (u64, Time<Q>) {
        (self.position, self.time)
    }

    pub fn reset(&mut self) {
        self.empty_stage();
        self.empty_plan();
        (self.position, self.time) = (0, Q::Window::NEVER);
        self.pending = false;
        self.postponed = Postponed::NOTHING;
    }

    pub fn limit(&self) -> usize {
        self.budget.limit
    }

    pub(crate) fn bytes(&self) -> usize {
        self.budget.used
    }

    pub fn set_limit(&mut self, bytes: usize) {
        self.budget.limit = bytes;
    }

    pub fn set_max_jump(&mut self, span: Option<<Time<Q> as Clock>::Span>) {
        self.max_jump = span;
    }

    pub fn stats(&self) -> Stats {
        let Census { live_keys, stored_events } =
            self.cutoff().map(|cutoff| self.plan.census(&self.parameters, &cutoff)).unwrap_or_default();
        let live_keys = live_keys.max(self.stage.live_keys(&self.parameters, self.time));
        Stats { events: self.position, live_keys, stored_events, bytes: self.budget.used }
    }

    pub fn describe(&self, name: &str, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct(name).field("stats", &self.stats()).field("limit", &self.limit()).finish_non_exhaustive()
    }
}
