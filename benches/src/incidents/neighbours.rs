//! Loops for queries that are one operator away from the common ones.

use std::collections::VecDeque;

use foldhash::HashMap;

use super::Tick;
use super::common::close;
use crate::Tally;

type Runs = HashMap<u32, Vec<(u64, u32)>>;

pub fn rise(events: &[Tick]) -> Tally {
    let (mut tally, mut keys) = (Tally::default(), Runs::default());
    for &Tick { t, id, price } in events {
        let run = keys.entry(id).or_default();
        if run.last().is_some_and(|last| price <= last.1) {
            close(run, run.len() >= 3, &mut tally);
        }
        run.push((t, price));
    }
    keys.values_mut().for_each(|run| close(run, run.len() >= 3, &mut tally));
    tally
}

pub fn record(events: &[Tick]) -> Tally {
    let (mut tally, mut keys) = (Tally::default(), HashMap::<u32, VecDeque<(u64, u32)>>::default());
    for &Tick { t, id, price } in events {
        let falling = keys.entry(id).or_default();
        while falling.pop_front_if(|old| t - old.0 > 5000).is_some() {}
        while falling.pop_back_if(|old| old.1 <= price).is_some() {}
        if falling.is_empty() {
            tally.add(t, t, price.into());
        }
        falling.push_back((t, price));
    }
    tally
}

pub fn batch(events: &[Tick]) -> Tally {
    let (mut tally, mut keys, mut timers) = (Tally::default(), Runs::default(), VecDeque::<(u64, u32)>::new());
    for &Tick { t, id, price } in events {
        while let Some((_, id)) = timers.pop_front_if(|timer| t - timer.0 > 1000) {
            close(keys.entry(id).or_default(), true, &mut tally);
        }
        let run = keys.entry(id).or_default();
        if run.is_empty() {
            timers.push_back((t, id));
        }
        run.push((t, price));
    }
    keys.values_mut().for_each(|run| close(run, !run.is_empty(), &mut tally));
    tally
}

pub fn sparse_session(events: &[Tick]) -> Tally {
    let (mut tally, mut keys, mut timers) = (Tally::default(), Runs::default(), VecDeque::<(u64, u32)>::new());
    for &Tick { t, id, price } in events {
        while let Some((set, id)) = timers.pop_front_if(|timer| t - timer.0 > 300) {
            let run = keys.entry(id).or_default();
            if run[run.len() - 1].0 == set {
                close(run, true, &mut tally);
            }
        }
        if price > 500 {
            keys.entry(id).or_default().push((t, price));
            timers.push_back((t, id));
        }
    }
    keys.values_mut().for_each(|run| close(run, !run.is_empty(), &mut tally));
    tally
}

pub fn timeout(events: &[Tick]) -> Tally {
    let (mut tally, mut latest) = (Tally::default(), HashMap::<u32, Tick>::default());
    let mut timers = VecDeque::<(Tick, u64)>::new();
    for &tick in events {
        while let Some((high, end)) = timers.pop_front_if(|timer| tick.t - timer.1 > 100) {
            if latest[&high.id].t == end {
                tally.add(high.t, end, high.price.into());
            }
        }
        if let Some(high) = latest.insert(tick.id, tick).filter(|last| last.price > 500 && tick.price <= 500) {
            timers.push_back((high, tick.t));
        }
    }
    tally
}

pub fn near_pairs(events: &[Tick]) -> Tally {
    let (mut tally, mut keys) = (Tally::default(), HashMap::<u32, VecDeque<(u64, u32)>>::default());
    for &Tick { t, id, price } in events.iter().filter(|tick| !(100..=900).contains(&tick.price)) {
        let highs = keys.entry(id).or_default();
        while highs.pop_front_if(|old| t - old.0 > 500).is_some() {}
        if price > 900 {
            highs.push_back((t, price));
        } else {
            highs.iter().for_each(|&(start, price)| tally.add(start, t, price.into()));
        }
    }
    tally
}
