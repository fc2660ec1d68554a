//! A thermostat's alarm on fixed storage. `embedded/on-chip` runs the same query on a Cortex-M0.

mod thermostat;

use std::sync::Mutex;

use thermostat::{Alarm, Reading, Runaway, THRESHOLD};

static ALARM: Mutex<Alarm> = Mutex::new(Runaway::fixed(THRESHOLD));

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut alarm = ALARM.lock()?;
    for second in 0..40 {
        let probe = (second % 2) as u8;
        let reading = Reading {
            second,
            probe,
            decidegrees: if probe == 1 && second > 24 { 600 + 9 * second as i16 } else { 215 },
        };
        alarm.push(&reading)?.for_each(|m| {
            println!("probe {probe} is running away at {second} s: up {} tenths of a degree", m.climb.by)
        });
    }
    println!("the matcher takes {} bytes", size_of::<Alarm>());
    Ok(())
}
