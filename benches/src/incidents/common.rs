//! Loops for a burst, a session, a shape, two sliding figures and a timeout.

use std::cmp::Ordering::{Greater, Less};
use std::collections::VecDeque;

use foldhash::HashMap;

use super::Tick;
use crate::Tally;

/// Tallies a run if it is a match, and empties it.
#[inline]
pub fn close(run: &mut Vec<(u64, u32)>, is_match: bool, tally: &mut Tally) {
    if is_match {
        tally.add(run[0].0, run[run.len() - 1].0, run.iter().map(|tick| u64::from(tick.1)).sum());
    }
    run.clear();
}

pub fn burst(events: &[Tick]) -> Tally {
    let (mut tally, mut keys) = (Tally::default(), HashMap::<u32, Vec<(u64, u32)>>::default());
    let mut end = |run: &mut Vec<_>| close(run, run.len() >= 3, &mut tally);
    for &Tick { t, id, price } in events {
        let run = keys.entry(id).or_default();
        if price > 400 { run.push((t, price)) } else { end(run) }
    }
    keys.values_mut().for_each(end);
    tally
}

pub fn session(events: &[Tick]) -> Tally {
    let (mut tally, mut keys) = (Tally::default(), HashMap::<u32, Vec<(u64, u32)>>::default());
    let mut timers = VecDeque::<(u64, u32)>::new();
    for &Tick { t, id, price } in events {
        while let Some((set, id)) = timers.pop_front_if(|timer| t - timer.0 > 300) {
            if let Some(run) = keys.get_mut(&id).filter(|run| run[run.len() - 1].0 == set) {
                close(run, true, &mut tally);
            }
        }
        keys.entry(id).or_default().push((t, price));
        timers.push_back((t, id));
    }
    keys.values_mut().for_each(|run| close(run, !run.is_empty(), &mut tally));
    tally
}

pub fn vee(events: &[Tick]) -> Tally {
    let (mut tally, mut keys) = (Tally::default(), HashMap::<u32, (bool, Vec<(u64, u32)>)>::default());
    for &Tick { t, id, price } in events {
        let (is_rising, run) = keys.entry(id).or_default();
        match run.last().map(|last| price.cmp(&last.1)) {
            Some(Less) if !*is_rising => {}
            Some(Greater) if run.len() >= 2 => *is_rising = true,
            _ => close(run, std::mem::take(is_rising), &mut tally),
        }
        run.push((t, price));
    }
    keys.values_mut().for_each(|(is_rising, run)| close(run, *is_rising, &mut tally));
    tally
}

pub fn velocity(events: &[Tick]) -> Tally {
    let (mut tally, mut keys) = (Tally::default(), HashMap::<u32, (u64, VecDeque<(u64, u32)>)>::default());
    for &Tick { t, id, price } in events {
        let (spent, recent) = keys.entry(id).or_default();
        while let Some((_, old)) = recent.pop_front_if(|old| t - old.0 > 1000) {
            *spent -= u64::from(old);
        }
        recent.push_back((t, price));
        *spent += u64::from(price);
        if *spent > 7000 {
            tally.add(t, t, *spent);
        }
    }
    tally
}

pub fn spray(events: &[Tick]) -> Tally {
    #[derive(Default)]
    struct Key {
        recent: VecDeque<(u64, u32)>,
        last_seen: HashMap<u32, u64>,
        resumes: u64,
    }

    let (mut tally, mut keys) = (Tally::default(), HashMap::<u32, Key>::default());
    for &Tick { t, id, price } in events {
        let key = keys.entry(id).or_default();
        while let Some((then, old)) = key.recent.pop_front_if(|old| t - old.0 > 1000) {
            if key.last_seen[&old] == then {
                key.last_seen.remove(&old);
            }
        }
        key.recent.push_back((t, price));
        key.last_seen.insert(price, t);
        if key.last_seen.len() > 14 && t >= key.resumes {
            tally.add(t, t, key.last_seen.len() as u64);
            key.resumes = t + 1001;
        }
    }
    tally
}

pub fn heartbeat(events: &[Tick]) -> Tally {
    let (mut tally, mut latest) = (Tally::default(), HashMap::<u32, u64>::default());
    let mut timers = VecDeque::<Tick>::new();
    for &tick in events {
        while let Some(old) = timers.pop_front_if(|old| tick.t - old.t > 300) {
            if latest[&old.id] == old.t {
                tally.add(old.t, old.t, old.price.into());
            }
        }
        latest.insert(tick.id, tick.t);
        timers.push_back(tick);
    }
    tally
}
