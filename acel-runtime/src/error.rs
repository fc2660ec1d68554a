/// Why a matcher refused an event. The matcher is as it was before the call.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Error {
    /// The timestamp is before the matcher's clock. Skip the event, or put a reorder buffer in
    /// front of the matcher.
    #[error("the timestamp goes back: it is earlier than one that was already accepted")]
    TimeWentBack,

    /// The timestamp is NaN.
    #[error("the timestamp is NaN")]
    TimeIsNan,

    /// The event would take the matcher's state past its limit. Raise the limit and push the event
    /// again, skip the event, let the window move on, or reset the matcher.
    #[error(
        "the matcher's state would pass its limit of {limit} bytes; raise it with `set_limit`, or narrow the window"
    )]
    #[non_exhaustive]
    LimitReached {
        /// The limit in bytes.
        limit: usize,
    },

    /// The event does not fit in fixed storage. Let the window move on, or reset the matcher.
    /// Skipping the event can give false matches as well as lose true ones.
    #[error("the matcher's fixed storage of {capacity} entries is full; choose a larger `N`, or narrow the window")]
    #[non_exhaustive]
    StorageFull {
        /// The `N` of `fixed::<N>`.
        capacity: usize,
    },

    /// The event is further behind than a reorder buffer's lateness allows.
    #[error("the event is later than the reorder buffer allows")]
    TooLate,

    /// A reorder buffer is full. Raise its capacity, or move its clock with `feed_time`.
    #[error("the reorder buffer is full at {capacity} events; raise its capacity, or lower its lateness")]
    #[non_exhaustive]
    BufferFull {
        /// The most events that may wait.
        capacity: usize,
    },

    /// A span or the size of `WITHIN` is negative or NaN, or that of `WINDOW`, `SLIDE`, `LAST` or
    /// `lag` is not positive.
    #[error(
        "the window is invalid: `WITHIN`, `GAP`, `FOR` and `OVER` must not be negative, and `WINDOW`, `SLIDE`, `LAST` and `lag` must be positive"
    )]
    InvalidWindow,

    /// The timestamp is further ahead of the clock than `set_max_jump` allows. Skip the event, or if
    /// the stream really was silent for so long, move the clock first.
    #[error(
        "the timestamp is further ahead than `set_max_jump` allows; if it is right, move the clock there first with `advance_to` or `feed_time`"
    )]
    TimeJumped,

    /// Neighbouring floats at this timestamp are further apart than the size or the slide of `WINDOW`,
    /// so the event's windows cannot be told apart.
    #[error(
        "the timestamp is a float too large for so small a `WINDOW` or `SLIDE`; use `f64` or an integer, or count time from a later zero"
    )]
    TimeTooCoarse,
}
