//! The commonest queries, as an expert would write them.

use std::collections::VecDeque;

use foldhash::HashMap;

use crate::hand::Recent;
use crate::{Ev, Tally};

#[inline(always)]
fn pop_if<T>(queue: &mut VecDeque<T>, is_due: impl Fn(&T) -> bool) -> Option<T> {
    if is_due(queue.front()?) { queue.pop_front() } else { None }
}

pub fn flip(events: &[Ev]) -> Tally {
    pairs(events, 10_000, |a, b| (b > a + 500).then(|| b - a))
}

pub fn joined(events: &[Ev]) -> Tally {
    pairs(events, 1000, |a, b| Some(a + b))
}

fn pairs(events: &[Ev], window: u64, value: impl Fn(u32, u32) -> Option<u32>) -> Tally {
    let (mut tally, mut keys) = (Tally::default(), HashMap::<u32, VecDeque<(u64, u32)>>::default());
    for (at, event) in (0..).zip(events) {
        match *event {
            Ev::A { id, price } => keys.entry(id).or_default().push_back((at, price)),
            Ev::B { id, price } => {
                let Some(waiting) = keys.get_mut(&id) else { continue };
                while pop_if(waiting, |a| at - a.0 >= window).is_some() {}
                for &(a_at, a_price) in &*waiting {
                    if let Some(value) = value(a_price, price) {
                        tally.add(a_at, at, value.into());
                    }
                }
            }
            _ => {}
        }
    }
    tally
}

pub fn brute_force(events: &[Ev]) -> Tally {
    let (mut tally, mut keys) = (Tally::default(), HashMap::<u32, (usize, [(u64, u32); 3])>::default());
    for (at, event) in (0..).zip(events) {
        let (_, id, price) = event.parts();
        let (length, bad) = keys.entry(id).or_default();
        if price <= 600 {
            (*length, *bad) = (*length + 1, [bad[1], bad[2], (at, price)]);
        } else if std::mem::take(length) >= 3 && at - bad[0].0 < 1000 {
            tally.add(bad[0].0, at, price.into());
        }
    }
    tally
}

pub fn peak(events: &[Ev]) -> Tally {
    let (mut tally, mut keys) = (Tally::default(), HashMap::<u32, Vec<(u64, u32)>>::default());
    for (at, event) in (0..).zip(events) {
        let (_, id, price) = event.parts();
        let rise = keys.entry(id).or_default();
        if rise.last().is_some_and(|top| price < top.1) {
            if rise.len() >= 2 {
                tally.add(rise[0].0, at, rise.iter().map(|step| u64::from(step.1)).sum());
            }
            rise.clear();
        }
        rise.push((at, price));
    }
    tally
}

pub fn threshold(events: &[Ev]) -> Tally {
    let (mut tally, mut keys) = (Tally::default(), HashMap::<u32, [Option<(u64, u32)>; 2]>::default());
    for (at, event) in (0..).zip(events) {
        let Ev::A { id, price } = *event else { continue };
        let recent = keys.entry(id).or_default();
        *recent = match *recent {
            [Some(first), Some(second)] if at - first.0 < 2000 => {
                tally.add(first.0, at, u64::from(first.1 + second.1 + price));
                [None, None]
            }
            [_, second] => [second, Some((at, price))],
        };
    }
    tally
}

pub fn latest(events: &[Ev]) -> Tally {
    let (mut tally, mut keys) = (Tally::default(), HashMap::<u32, (u64, u32)>::default());
    for (at, event) in (0..).zip(events) {
        match *event {
            Ev::A { id, price } => drop(keys.insert(id, (at, price))),
            Ev::B { id, price } => {
                if let Some(&(a_at, a_price)) = keys.get(&id).filter(|a| at - a.0 < 1000) {
                    tally.add(a_at, at, u64::from(a_price + price));
                }
            }
            _ => {}
        }
    }
    tally
}

pub fn batch(events: &[Ev]) -> Tally {
    let (mut tally, mut keys) = (Tally::default(), HashMap::<u32, Recent>::default());
    for (at, event) in (0..).zip(events) {
        match *event {
            Ev::A { id, price } => keys.entry(id).or_default().a.push_back((at, price)),
            Ev::B { id, price } => keys.entry(id).or_default().b.push_back((at, price)),
            Ev::C { id, .. } => {
                let Some(recent) = keys.get_mut(&id) else { continue };
                recent.expire(at, 5000);
                let last_b = recent.b.back().map_or(0, |b| b.0);
                while let Some((a_at, _)) = pop_if(&mut recent.a, |a| a.0 < last_b) {
                    let later = recent.b.iter().rev().take_while(|b| b.0 > a_at);
                    tally.add(a_at, at, later.map(|b| u64::from(b.1)).sum());
                }
                recent.b.clear();
            }
            _ => {}
        }
    }
    tally
}

pub fn unanswered(events: &[Ev]) -> Tally {
    let (mut tally, mut keys) = (Tally::default(), HashMap::<u32, VecDeque<(u64, u32)>>::default());
    let mut open = VecDeque::<(u64, u32, u32)>::new();
    for (at, event) in (0..).zip(events) {
        while let Some((a_at, id, a_price)) = pop_if(&mut open, |a| at - a.0 >= 1000) {
            let Some(since_c) = keys.get_mut(&id) else { continue };
            while pop_if(since_c, |b| b.0 < a_at).is_some() {}
            since_c.iter().for_each(|b| tally.add(a_at, b.0, u64::from(a_price + b.1)));
        }
        match *event {
            Ev::A { id, price } => open.push_back((at, id, price)),
            Ev::B { id, price } => keys.entry(id).or_default().push_back((at, price)),
            Ev::C { id, .. } => drop(keys.get_mut(&id).map(VecDeque::clear)),
            _ => {}
        }
    }
    tally
}

pub fn alternating(events: &[Ev]) -> Tally {
    type Marks<'a> = &'a [(u64, u32)];
    fn after(marks: Marks<'_>, at: u64) -> Marks<'_> {
        &marks[marks.iter().take_while(|mark| mark.0 <= at).count()..]
    }
    fn rounds(a: Marks<'_>, b: Marks<'_>, sum: u64, report: &mut impl FnMut(u64)) {
        for &(b_at, price) in b {
            let a = after(a, b_at);
            for (index, &(a_at, _)) in a.iter().enumerate() {
                report(sum + u64::from(price));
                rounds(&a[index + 1..], after(b, a_at), sum + u64::from(price), report);
            }
        }
    }

    let (mut tally, mut recent) = (Tally::default(), Recent::default());
    for (at, event) in (0..).zip(events) {
        match *event {
            Ev::A { price, .. } => recent.a.push_back((at, price)),
            Ev::B { price, .. } => recent.b.push_back((at, price)),
            Ev::C { .. } => {
                recent.expire(at, 40);
                let (a, b) = (&*recent.a.make_contiguous(), &*recent.b.make_contiguous());
                for &(start, _) in a {
                    rounds(a, after(b, start), 0, &mut |sum| tally.add(start, at, sum));
                }
            }
            _ => {}
        }
    }
    tally
}

pub fn trend(events: &[Ev]) -> Tally {
    fn extend(rest: &[(u64, u32)], floor: u32, sum: u64, report: &mut impl FnMut(u64)) {
        for (index, &(_, price)) in rest.iter().enumerate().filter(|(_, b)| b.1 > floor) {
            report(sum + u64::from(price));
            extend(&rest[index + 1..], price, sum + u64::from(price), report);
        }
    }

    let (mut tally, mut keys) = (Tally::default(), HashMap::<u32, Recent>::default());
    for (at, event) in (0..).zip(events) {
        match *event {
            Ev::A { id, price } => keys.entry(id).or_default().a.push_back((at, price)),
            Ev::B { id, price } => keys.entry(id).or_default().b.push_back((at, price)),
            Ev::C { id, .. } => {
                let Some(recent) = keys.get_mut(&id) else { continue };
                recent.expire(at, 3000);
                let b = &*recent.b.make_contiguous();
                for &(a_at, _) in &recent.a {
                    extend(&b[b.partition_point(|b| b.0 < a_at)..], 0, 0, &mut |sum| tally.add(a_at, at, sum));
                }
            }
            _ => {}
        }
    }
    tally
}

pub fn funnel(events: &[Ev]) -> Tally {
    let (mut tally, mut keys) = (Tally::default(), HashMap::<u32, [u64; 3]>::default());
    for (at, event) in (0u64..).zip(events) {
        if at % 10_000 == 0 {
            for (id, [.., triples]) in keys.drain().filter(|(_, counts)| counts[2] > 0) {
                tally.add(at - 10_000, id.into(), triples);
            }
        }
        match *event {
            Ev::A { id, .. } => keys.entry(id).or_default()[0] += 1,
            Ev::B { id, .. } => drop(keys.get_mut(&id).map(|counts| counts[1] += counts[0])),
            Ev::C { id, .. } => drop(keys.get_mut(&id).map(|counts| counts[2] += counts[1])),
            _ => {}
        }
    }
    tally
}
