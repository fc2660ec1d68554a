//! What is saved opens, and what could not is an error when saving.

use std::collections::{BTreeMap, HashMap};
use std::net::{IpAddr, Ipv4Addr, SocketAddr};

use acel::checkpoint::{Checkpoint, CheckpointError, Journaled};
use acel::{Event, IteratorExt, Matcher, Reordered, acel};
use serde::{Deserialize, Serialize};

/// Saves between two copies of an event, which must then match.
macro_rules! round_trip {
    ($type:ident, $event:expr) => {{
        acel! { query Twice<$type> { _ AS first : _ } }
        let (mut matcher, event) = (Journaled::new(Twice::new()), $event);
        matcher.feed(&event).unwrap();
        matcher.to_bytes().map(|bytes| {
            let restored = Journaled::new(Twice::new()).restore_bytes(&bytes).unwrap();
            [event].into_iter().recognize(restored).next().unwrap().unwrap().first
        })
    }};
}

#[derive(Clone, Event, Serialize, Deserialize)]
#[serde(tag = "type")]
pub enum Net {
    Login { ip: IpAddr, peer: SocketAddr, gateway: Ipv4Addr, load: f64 },
}

pub fn login() -> Net {
    Net::Login {
        ip: "2001:db8::1".parse().unwrap(),
        peer: "192.0.2.1:22".parse().unwrap(),
        gateway: [192, 0, 2, 9].into(),
        load: f64::NAN,
    }
}

#[test]
fn a_tagged_type_with_addresses_and_nan() {
    let first = round_trip!(Net, login()).unwrap();
    assert_eq!((first.ip.to_string(), first.peer.port(), first.load.is_nan()), ("2001:db8::1".to_owned(), 22, true));
}

#[test]
fn version_1_of_a_tagged_type_opens() {
    acel! { query Twice<Net> { _ AS first : _ } }
    let restored =
        Journaled::new(Twice::new()).restore_bytes(include_bytes!("data/version-1-addresses.checkpoint")).unwrap();
    let first = [login()].into_iter().recognize(restored).next().unwrap().unwrap().first;
    assert_eq!(format!("{} {} {}", first.ip, first.peer, first.gateway), "2001:db8::1 192.0.2.1:22 192.0.2.9");
}

#[test]
fn flattened_and_untagged_types() {
    #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
    #[serde(untagged)]
    enum Host {
        Address(IpAddr),
        Name(String),
    }
    #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
    struct Origin {
        host: Host,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        port: Option<u16>,
    }
    #[derive(Clone, Event, Serialize, Deserialize)]
    struct Log {
        #[serde(flatten)]
        origin: Origin,
        #[serde(flatten)]
        rest: HashMap<String, serde_json::Value>,
    }
    let origin = Origin { host: Host::Address([192, 0, 2, 1].into()), port: None };
    let rest = HashMap::from([("tags".to_owned(), serde_json::json!([1, null, {"a": -2.5}]))]);
    let first = round_trip!(Log, Log { origin: origin.clone(), rest: rest.clone() }).unwrap();
    assert_eq!((first.origin, first.rest), (origin, rest));
}

#[test]
fn wide_numbers_and_any_keys() {
    #[derive(Clone, Event, Serialize, Deserialize)]
    struct Wide {
        high: u128,
        low: i128,
        grid: BTreeMap<(u8, u8), f32>,
    }
    let grid = BTreeMap::from([((1, 2), f32::INFINITY)]);
    let first = round_trip!(Wide, Wide { high: u128::MAX, low: i128::MIN, grid: grid.clone() }).unwrap();
    assert_eq!((first.high, first.low, first.grid), (u128::MAX, i128::MIN, grid));
}

/// Writes its key as a number and reads it as text, which JSON alone turns into each other.
#[derive(Clone, Debug, PartialEq)]
pub struct OnlyJson(pub u8);

impl Serialize for OnlyJson {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map([(self.0, ())])
    }
}

impl<'de> Deserialize<'de> for OnlyJson {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(Self(BTreeMap::<String, ()>::deserialize(deserializer)?.keys().next().unwrap().parse().unwrap()))
    }
}

#[test]
fn a_type_that_only_json_gives_back() {
    #[derive(Clone, Event, Serialize, Deserialize)]
    struct Odd {
        value: OnlyJson,
    }
    assert_eq!(round_trip!(Odd, Odd { value: OnlyJson(7) }).unwrap().value, OnlyJson(7));
}

#[test]
fn what_would_not_come_back_is_not_saved() {
    #[derive(Clone, Event, Serialize, Deserialize)]
    struct Lossy {
        #[acel(time)]
        t: u32,
        #[serde(skip)]
        score: u8,
    }
    #[derive(Clone, Event, Serialize, Deserialize)]
    #[serde(untagged)]
    enum Twins {
        A { x: u8 },
        B { x: u8 },
    }
    let cause = |error| match error {
        CheckpointError::Encoding(cause) => cause,
        other => panic!("{other}"),
    };
    assert!(cause(round_trip!(Lossy, Lossy { t: 0, score: 1 }).unwrap_err()).contains("Lossy` back"));
    assert!(cause(round_trip!(Twins, Twins::B { x: 1 }).unwrap_err()).contains("another type"));
    assert_eq!(round_trip!(Twins, Twins::A { x: 1 }).unwrap().x, 1);

    let mut reading = Reordered::new(Journaled::new(acel!(<Lossy> Lossy)), 5, 5);
    let mut ignoring = Reordered::new(Journaled::new(acel!(<Lossy> PROJECT Lossy[t] (Lossy))), 5, 5);
    reading.feed(&Lossy { t: 0, score: 1 }).unwrap();
    ignoring.feed(&Lossy { t: 0, score: 1 }).unwrap();
    assert!(reading.to_bytes().is_err() && ignoring.to_bytes().is_ok());
}
