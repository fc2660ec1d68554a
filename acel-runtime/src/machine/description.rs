//! What the macro writes for a register machine.

use super::queue::{Cells, Queue};
use crate::history::Remembering;
use crate::memory::Cursor;
use crate::memory::optional::{Flag, Vacant};
#[cfg(feature = "alloc")]
use crate::plan::waiting::Examples;
use crate::query::window::{Cutoff, Window};
use crate::query::{Enriched, Stamp};

/// The moment at which a machine is asked something.
#[derive(Clone, Copy)]
pub struct Now<W: Window> {
    /// The position of the event in a step. Elsewhere, the position that the next event will have.
    pub position: u64,
    pub time: W::Time,
    pub window: W,
    /// The window's clock.
    pub stamp: W::Stamp,
}

impl<W: Window> Now<W> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn new(position: u64, time: W::Time, cutoff: Cutoff<W>) -> Self {
        Self { position, time, window: cutoff.window, stamp: cutoff.now }
    }

    /// The moment of a queued event.
    #[inline]
    pub fn at(position: u64, time: W::Time, window: W) -> Self {
        Self { position, time, window, stamp: W::stamp(position, time) }
    }

    /// For a window of time.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn admits_time(&self, time: W::Time) -> bool {
        self.admits(0, time)
    }

    /// For a window of events.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn admits_position(&self, position: u64) -> bool {
        self.admits(position, self.time)
    }

    /// Whether a run that started then is still inside the window.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn admits(&self, position: u64, time: W::Time) -> bool {
        self.window.still_admits(W::stamp(position, time), self.stamp)
    }
}

#[cfg_attr(not(debug_assertions), inline(always))]
pub fn stamp<W: Window>(position: u64, time: W::Time) -> W::Stamp {
    W::stamp(position, time)
}

/// The state of an aggregate, to add to. One that owns something is moved, as a copy would take time
/// linear in its inputs. Any other is copied, so that a panic in the aggregate leaves it as it was.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn reuse<T: Clone + Default>(state: &mut T) -> T {
    if core::mem::needs_drop::<T>() { core::mem::take(state) } else { state.clone() }
}

/// An event, as a step meets it.
pub struct Input<'a, 'e, Q: RegisterMachine> {
    pub parameters: &'a Q::Parameters,
    pub event: &'a Enriched<'a, 'e, Q>,
    pub now: Now<Q::Window>,
    /// False during a pause.
    pub may_start: bool,
    /// Where the event will be if the step queues it.
    pub cursor: Cursor,
}

/// What a step asks of the runtime, which owns the keys, the queues and the timers.
#[derive(Clone, Copy)]
pub struct Effect {
    /// Whether a replay would need the event.
    pub is_noticed: bool,
    /// Whether the key has something to remember afterwards, and whether that includes part of this event.
    pub needs_key: bool,
    pub keeps_event: bool,
    /// Whether it lets go of an attribute that may own something.
    pub discards: bool,
    /// Whether a run accepts, which begins the pause of `CONSUME FOR`.
    pub accepts: bool,
    /// Whether the step returns a match.
    pub finds: bool,
    /// Whether the event is one that a closing `NOT` forbids.
    pub forbids: bool,
    /// The event joins the key's queue, with this number for the loops that took it.
    pub queues: Option<u8>,
    pub releases: Release,
    pub timer: Timer,
    /// The step has done nothing, because the state rests on a start that has left the window.
    pub is_stale: bool,
}

impl Effect {
    /// Nothing has changed.
    pub const NONE: Self = Self {
        is_noticed: false,
        needs_key: false,
        keeps_event: false,
        discards: false,
        accepts: false,
        finds: false,
        forbids: false,
        queues: None,
        releases: Release::Nothing,
        timer: Timer::Unchanged,
        is_stale: false,
    };
    /// The key's runs have ended, or there were none.
    pub const ENDS: Self = Self { is_noticed: true, ..Self::NONE };
    /// They go on, and keep something of the event.
    pub const TAKES: Self = Self { is_noticed: true, needs_key: true, keeps_event: true, ..Self::NONE };
}

/// The queued events that no run needs any more.
#[derive(Clone, Copy, PartialEq)]
pub enum Release {
    Nothing,
    Before(Cursor),
    /// All but the present one.
    Earlier,
    All,
}

/// What becomes of the match that a key holds back.
#[derive(Clone, Copy, PartialEq)]
pub enum Timer {
    Unchanged,
    /// It holds one, and a span that runs from its last event starts now.
    Start,
    /// It holds none any more.
    Stop,
}

pub struct Outcome<Found> {
    pub effect: Effect,
    pub found: Option<Found>,
}

impl Effect {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn alone<Found>(self) -> Outcome<Found> {
        Outcome { effect: self, found: None }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn with<Found>(self, found: Found) -> Outcome<Found> {
        Outcome { effect: self, found: Some(found) }
    }
}

/// A query whose runs the compiler has fitted into an `enum`.
///
/// A state *holds* a match if that is complete, and only waits for the clock or for a better one.
pub trait RegisterMachine: Remembering {
    /// All runs of one key.
    type State: Vacant;
    /// The matches that one step completes.
    type Found: Clone + 'static;
    /// What the queue keeps of an event.
    type Record: Clone + Default + 'static;
    type Queue: Queue<Self::Record, Cell: 'static>;

    type HasPause: Flag;
    /// Whether a state can hold a match.
    type HoldsMatches: Flag;
    /// Whether the keys that hold one are woken when their window ends.
    type WakesByWindow: Flag;
    /// Whether matches wait out a closing `NOT` outside the state, since a key can have any number.
    type HasAbsences: Flag;
    /// Whether a kept attribute may own something on the heap.
    type Owns: Flag;

    const IS_GREEDY: bool = false;
    /// Whether an event can be a match that leaves its key with nothing to remember.
    const FINDS_WITHOUT_KEY: bool = false;
    /// Whether a held match is due some span after its key's last step.
    const WAKES_BY_SPAN: bool = false;
    /// Whether the queue has the starts that the state leaves out, and a step can be stale.
    const REPLAYS: bool = false;

    /// If not, the event changes nothing whatever its key's state, and costs no lookup.
    fn notices(parameters: &Self::Parameters, event: &Enriched<'_, '_, Self>) -> bool;

    /// Moves a key's runs over one event. All guards have returned before anything is written.
    fn step(state: &mut Self::State, input: &Input<'_, '_, Self>) -> Outcome<Self::Found>;
    /// The effect that the step would have.
    fn foresee(state: &Self::State, input: &Input<'_, '_, Self>) -> Effect;

    /// The start of the earliest run that time has not ended. `queued` gives that of the queue.
    fn horizon(
        state: &Self::State,
        parameters: &Self::Parameters,
        now: &Now<Self::Window>,
        queued: impl FnOnce() -> Option<u64>,
    ) -> Option<u64>;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn matches_in(_: &Self::Found) -> u8 {
        1
    }

    fn view<'a>(found: &'a Self::Found, nth: u8, cells: Cells<'a, Self>) -> Option<Self::Match<'a>>;

    /// The number of events of which a state has attributes.
    fn held_events(state: &Self::State) -> usize;
    #[cfg(feature = "alloc")]
    fn examples(
        state: &Self::State,
        parameters: &Self::Parameters,
        now: &Now<Self::Window>,
        cells: Cells<'_, Self>,
        examples: &mut Examples,
    );

    // For a machine with a queue.

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn record(_: &Input<'_, '_, Self>, _taken_by: u8) -> Self::Record {
        Self::Record::default()
    }

    fn each_cursor(_: &mut Self::State, _: impl FnMut(&mut Cursor)) {}

    // For one that replays.

    /// The position of a queued event, if a run could start at it and would be inside the window.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn start_at(_: &Self::Record, _: &Now<Self::Window>) -> Option<u64> {
        None
    }

    /// Takes the step of a queued event again.
    fn replay(_: &mut Self::State, _: &Self::Parameters, _: Self::Window, _: &Self::Record, _: Cursor) {}

    // For one that holds matches.

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn holds_match(_: &Self::State) -> bool {
        false
    }

    /// Whether the state holds a match, and time has ended all that could replace or forbid it.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn is_due(_: &Self::State, _: &Self::Parameters, _: &Now<Self::Window>) -> bool {
        false
    }

    /// When the window of the held match began.
    fn window_start(_: &Self::State) -> Option<Stamp<Self>> {
        None
    }

    /// Empties the state, and returns the match that it held.
    fn close(state: &mut Self::State) -> Option<Self::Found> {
        *state = Vacant::VACANT;
        None
    }

    // For one with absences.

    /// Whether a match has waited out its closing `NOT`.
    fn has_waited(_: &Self::Found, _: &Self::Parameters, _: &Now<Self::Window>) -> bool {
        true
    }

    fn found_start(_: &Self::Found) -> u64 {
        0
    }

    #[cfg(feature = "alloc")]
    fn found_examples(_: &Self::Found, _: &mut Examples) {}

    // For one that owns something. The first is what a step may come to own.

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn copied_bytes(_: &Enriched<'_, '_, Self>) -> usize {
        0
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn state_bytes(_: &Self::State) -> usize {
        0
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn found_bytes(_: &Self::Found) -> usize {
        0
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn record_bytes(_: &Self::Record) -> usize {
        0
    }
}
