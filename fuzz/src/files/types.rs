//! Types to read into. Their fields have the names that the tests' files use, and others of one letter.

#![allow(dead_code, reason = "the fields are compared through `Debug`")]

use std::collections::BTreeMap;
use std::net::IpAddr;
use std::time::{Duration, SystemTime};

use rust_decimal::Decimal;
use serde::Deserialize;

#[derive(Debug, Deserialize)]
pub struct Times {
    x: Option<jiff::Timestamp>,
    a: Option<jiff::ZonedDateTime>,
    b: Option<chrono::DateTime<chrono::FixedOffset>>,
    c: Option<time::OffsetDateTime>,
    d: Option<chrono::NaiveDateTime>,
    e: Option<chrono::NaiveTime>,
    f: Option<chrono::NaiveDate>,
    g: Option<time::Date>,
    h: Option<time::PrimitiveDateTime>,
    #[serde(default, with = "time::serde::rfc3339::option")]
    i: Option<time::OffsetDateTime>,
    j: Option<SystemTime>,
    k: Option<time::Time>,
}

#[derive(Debug, Deserialize)]
pub struct Numbers {
    x: Option<Decimal>,
    a: Option<f64>,
    b: Option<f32>,
    c: Option<i128>,
    d: Option<u128>,
    e: Option<i8>,
    f: Option<bool>,
    g: Option<char>,
    h: Option<String>,
    #[serde(default)]
    id: u64,
}

#[derive(Debug, Deserialize)]
pub struct Inner {
    at: Option<jiff::Timestamp>,
    price: Option<Decimal>,
    x: Option<Box<Inner>>,
}

#[derive(Debug, Deserialize)]
pub struct Nested {
    x: Option<Inner>,
    a: Option<Vec<Inner>>,
    b: Option<BTreeMap<u8, Vec<f64>>>,
    c: Option<(i32, String)>,
    d: Option<Vec<i64>>,
    e: Option<Plain>,
    f: Option<Untagged>,
    g: Option<IpAddr>,
    h: Option<Duration>,
    i: Option<Tagged>,
    j: Option<Wrapper>,
    k: Option<Vec<Nested>>,
}

#[derive(Debug, Deserialize)]
pub struct Wrapper(Option<[u8; 2]>);

#[derive(Debug, Deserialize)]
#[serde(untagged)]
pub enum Untagged {
    Number(i64),
    Truth(bool),
    List(Vec<Untagged>),
    Text(String),
}

#[derive(Debug, Deserialize)]
pub struct Flattened {
    id: u32,
    #[serde(flatten)]
    inner: Inner,
    #[serde(flatten)]
    rest: BTreeMap<String, Untagged>,
}

#[derive(Debug, Deserialize)]
pub enum Plain {
    Buy { price: Option<f64>, x: Option<Box<Plain>> },
    Note(Inner),
    Pair(u8, f32),
    Close,
}

#[derive(Debug, Deserialize)]
#[serde(tag = "type")]
pub enum Tagged {
    Buy {
        price: Decimal,
        #[serde(alias = "x")]
        at: chrono::NaiveDate,
    },
    Note(Flattened),
    Close,
    #[serde(other)]
    Other,
}

#[derive(Debug, Deserialize)]
#[serde(tag = "type", content = "x", deny_unknown_fields)]
pub enum Adjacent {
    Buy(f64),
    Note(Inner),
    Close,
}

pub type Anything = BTreeMap<String, serde_json::Value>;
