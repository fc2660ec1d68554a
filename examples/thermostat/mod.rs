//! Four ever hotter readings in a row from one probe, all above 80 °C.

use acel::{Event, Fixed, acel};

#[derive(Event)]
pub struct Reading {
    #[acel(time)]
    pub second: u32,
    pub probe: u8,
    pub decidegrees: i16,
}

acel! {
    #[acel(constant_time, bounded_memory)]
    pub query Runaway<Reading>(threshold: i16) {
        AGG climb[by <- range(hot.decidegrees)] (
            Reading:{4,} AS hot FILTER hot[decidegrees > threshold] AND hot[increasing(decidegrees)]
        )
        PARTITION BY probe
        WITHIN 10
        CONSUME
    }
}

/// One reading a second is at most 11 in the window, and the next one needs room too.
pub type Alarm = Runaway<Fixed<12>>;

pub const THRESHOLD: i16 = 800;
