//! Queries for a C program, with neither `std` nor an allocator. If anything needed one, this
//! library would not build.

#![no_std]

#[path = "../../examples/thermostat/mod.rs"]
mod thermostat;

use acel::acel;
use thermostat::{Alarm, Reading};

static mut ALARM: Alarm = thermostat::ALARM;

/// Returns how far the temperature has climbed if that is an alarm, 0 if not, and -1 on an error.
///
/// # Safety
///
/// Calls must not overlap.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn thermostat_read(second: u32, probe: u8, decidegrees: i16) -> i64 {
    // SAFETY: only this function uses `ALARM`, and its calls do not overlap.
    let alarm = unsafe { &mut *core::ptr::addr_of_mut!(ALARM) };
    let mut climb = 0;
    match alarm.push(&Reading { second, probe, decidegrees }) {
        Ok(matches) => matches.for_each(|m| climb = m.climb.by),
        Err(_) => climb = -1,
    }
    climb
}

/// The bytes of RAM that the alarm takes.
#[unsafe(no_mangle)]
pub extern "C" fn thermostat_bytes() -> usize {
    size_of::<Alarm>()
}

acel! {
    /// Needs the general plan: it is ambiguous, has registers, and ends in an absence.
    query NeverCools<Reading> {
        PROJECT warm (
            Reading AS warm ; (Reading AS warmer FILTER warmer[decidegrees > warm.decidegrees])+
            ; NOT (Reading AS cool FILTER cool[decidegrees < warm.decidegrees])
        )
        WITHIN 4
    }
}

/// Counts the readings of a rising ramp after which it never cools, or returns -1 on an error.
#[unsafe(no_mangle)]
pub extern "C" fn ramp_matches(readings: u8) -> i32 {
    let mut query = NeverCools::fixed::<64>();
    let count = |second: u8| {
        query.push(&Reading { second: second.into(), probe: 0, decidegrees: second.into() }).map(acel::Matches::count)
    };
    (0..readings).map(count).sum::<Result<usize, _>>().map_or(-1, |count| count as i32)
}

#[panic_handler]
fn halt(_: &core::panic::PanicInfo<'_>) -> ! {
    loop {}
}

/// The precompiled `core` of a hosted target names this, though nothing here unwinds.
#[unsafe(no_mangle)]
extern "C" fn rust_eh_personality() {}
