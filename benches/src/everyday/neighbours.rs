//! Queries that are one operator away from the commonest, as an expert would write them.

use std::collections::VecDeque;

use foldhash::HashMap;

use crate::hand::Recent;
use crate::{Ev, Tally};

/// Keeps each key's recent As and Bs, and hands them to `close` with each C's position and price.
#[inline(always)]
fn on_each_c(events: &[Ev], window: u64, mut close: impl FnMut(&mut Recent, u64, u32, &mut Tally)) -> Tally {
    let (mut tally, mut keys) = (Tally::default(), HashMap::<u32, Recent>::default());
    for (at, event) in (0..).zip(events) {
        match *event {
            Ev::A { id, price } => keys.entry(id).or_default().a.push_back((at, price)),
            Ev::B { id, price } => keys.entry(id).or_default().b.push_back((at, price)),
            Ev::C { id, price } => {
                let Some(recent) = keys.get_mut(&id) else { continue };
                recent.expire(at, window);
                close(recent, at, price, &mut tally);
            }
            _ => {}
        }
    }
    tally
}

fn bs_after(recent: &Recent, at: u64) -> impl Iterator<Item = u64> {
    recent.b.iter().rev().take_while(move |b| b.0 > at).map(|b| u64::from(b.1))
}

pub fn optional(events: &[Ev]) -> Tally {
    on_each_c(events, 1000, |recent, at, _, tally| {
        for &(a_at, _) in &recent.a {
            tally.add(a_at, at, 0);
            bs_after(recent, a_at).for_each(|price| tally.add(a_at, at, price));
        }
    })
}

pub fn across(events: &[Ev]) -> Tally {
    on_each_c(events, 3000, |recent, at, price, tally| {
        for &(a_at, _) in recent.a.iter().filter(|a| price > a.1 + 500) {
            bs_after(recent, a_at).for_each(|price| tally.add(a_at, at, price));
        }
    })
}

pub fn maximal(events: &[Ev]) -> Tally {
    on_each_c(events, 3000, |recent, at, _, tally| {
        let last_b = recent.b.back().map_or(0, |b| b.0);
        for &(a_at, _) in recent.a.iter().take_while(|a| a.0 < last_b) {
            tally.add(a_at, at, bs_after(recent, a_at).sum());
        }
    })
}

pub fn last_batch(events: &[Ev]) -> Tally {
    on_each_c(events, 3000, |recent, at, _, tally| {
        let last_b = recent.b.back().map_or(0, |b| b.0);
        if let Some(&(a_at, _)) = recent.a.iter().rfind(|a| a.0 < last_b) {
            tally.add(a_at, at, bs_after(recent, a_at).sum());
        }
    })
}

pub fn first_batch(events: &[Ev]) -> Tally {
    on_each_c(events, 3000, |recent, at, _, tally| {
        let last_b = recent.b.back().map_or(0, |b| b.0);
        if let Some(&(a_at, _)) = recent.a.front().filter(|a| a.0 < last_b) {
            tally.add(a_at, at, bs_after(recent, a_at).sum());
        }
    })
}

/// Keeps each key's recent As, and hands them to `other` with each B or C.
#[inline(always)]
fn with_waiting(
    events: &[Ev],
    window: u64,
    is_wanted: impl Fn(u8) -> bool,
    mut other: impl FnMut(&mut VecDeque<(u64, u32)>, &Ev, u64, &mut Tally),
) -> Tally {
    let (mut tally, mut keys) = (Tally::default(), HashMap::<u32, VecDeque<(u64, u32)>>::default());
    for (at, event) in (0..).zip(events) {
        let (kind, id, price) = event.parts();
        if kind == 0 {
            keys.entry(id).or_default().push_back((at, price));
        } else if is_wanted(kind)
            && let Some(waiting) = keys.get_mut(&id)
        {
            while waiting.front().is_some_and(|a| at - a.0 >= window) {
                waiting.pop_front();
            }
            other(waiting, event, at, &mut tally);
        }
    }
    tally
}

pub fn uninterrupted(events: &[Ev]) -> Tally {
    let report = |waiting: &mut VecDeque<(u64, u32)>, event: &Ev, at, tally: &mut Tally| match event {
        Ev::B { .. } => waiting.clear(),
        _ => waiting.iter().for_each(|a| tally.add(a.0, at, a.1.into())),
    };
    with_waiting(events, 1000, |kind| kind < 3, report)
}

pub fn next_higher(events: &[Ev]) -> Tally {
    let serve = |waiting: &mut VecDeque<(u64, u32)>, event: &Ev, at, tally: &mut Tally| {
        let (.., price) = event.parts();
        waiting.retain(|&(a_at, a_price)| {
            if price > a_price {
                tally.add(a_at, at, a_price.into());
            }
            price <= a_price
        });
    };
    with_waiting(events, 10_000, |kind| kind == 1, serve)
}

pub fn failures(events: &[Ev]) -> Tally {
    let alert = |waiting: &mut VecDeque<(u64, u32)>, _: &Ev, at, tally: &mut Tally| {
        if waiting.len() >= 4 {
            tally.add(waiting[0].0, at, waiting.drain(..).map(|a| u64::from(a.1)).sum());
        }
    };
    with_waiting(events, 5000, |kind| kind == 2, alert)
}

pub fn sustained(events: &[Ev]) -> Tally {
    let (mut tally, mut keys) = (Tally::default(), HashMap::<u32, (usize, [u64; 16])>::default());
    for (at, event) in (0..).zip(events) {
        let (_, id, price) = event.parts();
        let (length, positions) = keys.entry(id).or_default();
        *length = if price > 200 { *length + 1 } else { 0 };
        positions[*length % 16] = at;
        if *length >= 10 && at - positions[(*length - 9) % 16] < 5000 {
            tally.add(positions[(*length - 9) % 16], at, 0);
        }
    }
    tally
}

pub fn above_the_start(events: &[Ev]) -> Tally {
    let (mut tally, mut keys) = (Tally::default(), HashMap::<u32, Vec<(u64, u32)>>::default());
    for (at, event) in (0..).zip(events) {
        let (kind, id, price) = event.parts();
        let starts = keys.entry(id).or_default();
        starts.retain(|a| price > a.1 && at - a.0 < 2000);
        starts.iter().for_each(|a| tally.add(a.0, at, a.1.into()));
        if kind == 0 {
            starts.push((at, price));
        }
    }
    tally
}

/// Counts in each key's own numbers, and reports them when a window of `size` events ends.
#[inline(always)]
fn tumbling<T: Default>(events: &[Ev], size: u64, count: impl Fn(&mut T, u8, u32), total: impl Fn(&T) -> u64) -> Tally {
    let (mut tally, mut keys) = (Tally::default(), HashMap::<u32, T>::default());
    for (at, event) in (0..).zip(events) {
        if at % size == 0 {
            for (id, total) in keys.drain().map(|(id, numbers)| (id, total(&numbers))).filter(|&(_, total)| total > 0) {
                tally.add(at - size, id.into(), total);
            }
        }
        if let (kind @ 0..3, id, price) = event.parts() {
            count(keys.entry(id).or_default(), kind, price);
        }
    }
    tally
}

pub fn batch_sums(events: &[Ev]) -> Tally {
    let count = |[starts, batches, sum, total]: &mut [u64; 4], kind, price: u32| match kind {
        0 => *starts += 1,
        1 => {
            *sum = 2 * *sum + u64::from(price) * (*starts + *batches);
            *batches = 2 * *batches + *starts;
        }
        _ => *total += *sum,
    };
    tumbling(events, 10_000, count, |numbers| numbers[3])
}

/// Each event adds up the trends that end in a lower one, as GRETA does.
pub fn trend_counts(events: &[Ev]) -> Tally {
    let count = |earlier: &mut Vec<(u32, u64)>, kind, price| {
        if kind == 1 {
            let extended: u64 = earlier.iter().map(|&(lower, trends)| if lower < price { trends } else { 0 }).sum();
            earlier.push((price, extended + 1));
        }
    };
    tumbling(events, 50_000, count, |earlier| earlier.iter().map(|&(_, trends)| trends).sum())
}
