//! Event types with different clocks, and streams of them.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};

use acel::Event;
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

pub use crate::common::Ev;
use crate::common::stream;

pub trait Sample: Sized {
    /// An event like one of the tests, at a time on a scale from 0 to `u64::MAX`.
    fn like(model: Ev, time: u64) -> Self;

    /// The stream that seeds are saved from.
    fn early(length: usize) -> impl Iterator<Item = Self> {
        stream(1, length).into_iter().map(|model| {
            let (Ev::A { t, .. } | Ev::B { t, .. } | Ev::C { t, .. } | Ev::D { t, .. }) = model;
            Self::like(model, t)
        })
    }

    /// What follows a restore. Wherever the clock is, some of these are soon after it and some far.
    fn late() -> impl Iterator<Item = Self> {
        let times =
            [5, 20, 45, 1 << 32, i64::MAX as u64 - 2, u64::MAX - 3].into_iter().flat_map(|from| from..=from + 3);
        stream(2, 24).into_iter().zip(times).map(|(model, time)| Self::like(model, time))
    }
}

impl Sample for Ev {
    fn like(mut model: Ev, time: u64) -> Self {
        let (Ev::A { t, .. } | Ev::B { t, .. } | Ev::C { t, .. } | Ev::D { t, .. }) = &mut model;
        *t = time;
        model
    }
}

fn level(model: &Ev) -> Option<i32> {
    if let Ev::A { x, .. } | Ev::B { x, .. } = model { Some(*x) } else { None }
}

#[derive(Clone, Event, Serialize, Deserialize)]
pub struct Reading {
    #[acel(time)]
    at: f64,
    level: Option<f64>,
    #[acel(skip)]
    notes: serde_json::Value,
}

impl Sample for Reading {
    fn like(model: Ev, time: u64) -> Self {
        Self { at: time as f64 / 2.0, level: level(&model).map(f64::from), notes: serde_json::json!({ "a": [1] }) }
    }
}

#[derive(Clone, Event, Serialize, Deserialize)]
pub struct Payment {
    #[acel(time)]
    at: Timestamp,
    cents: i64,
}

impl Sample for Payment {
    fn like(model: Ev, time: u64) -> Self {
        let at = i64::try_from(time).ok().and_then(|second| Timestamp::from_second(second).ok());
        Self { at: at.unwrap_or(Timestamp::MAX), cents: level(&model).unwrap_or(0).into() }
    }
}

#[derive(Clone, Event, Serialize, Deserialize)]
pub struct Tick {
    #[acel(time)]
    at: i64,
    size: i64,
}

impl Sample for Tick {
    fn like(model: Ev, time: u64) -> Self {
        Self { at: i64::try_from(time).unwrap_or(i64::MAX) - 9, size: level(&model).unwrap_or(0).into() }
    }
}

/// The type of the stored checkpoint with addresses.
#[derive(Clone, Event, Serialize, Deserialize)]
#[serde(tag = "type")]
pub enum Net {
    Login { ip: IpAddr, peer: SocketAddr, gateway: Ipv4Addr, load: f64 },
}

impl Sample for Net {
    fn like(_: Ev, time: u64) -> Self {
        let gateway = Ipv4Addr::from_bits(time as u32);
        Self::Login { ip: gateway.into(), peer: (gateway, 22).into(), gateway, load: f64::NAN }
    }
}
