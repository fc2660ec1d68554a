//! Finds the fields that `#[serde(tag)]` and `#[serde(flatten)]` hide.
//!
//! Such a type lists no fields, and sets values aside before it looks at them. Its errors still
//! tell. An empty object makes it name a field that is missing; with a value for that one it names
//! the next, until the object is whole. Beside those members any other key can be tried, and a key
//! that is given twice makes it name the field, if there is one.

use std::boxed::Box;
use std::vec::Vec;

use super::classify::time_tests;
use super::probe::Place;
use super::sample::{Member, Refusal, Request, Sample};
use super::{Kind, Object, Variants};

const MOST_FIELDS: u64 = 1024;

/// Text for the types that commonly parse it.
const TEXTS: [&str; 6] =
    ["1", "192.0.2.1", "192.0.2.1:80", "2001:db8::1", "https://example.org/", "00000000-0000-0000-0000-000000000000"];

pub enum Key {
    Field {
        name: &'static str,
        value: Sample,
    },
    NoField,
    /// No sample was taken under it.
    Unsatisfied,
}

pub fn try_key(place: &Place, key: &Sample, beside: &[Member]) -> Key {
    let Some(value) = accepted_value(&place.member(key.clone(), beside)) else { return Key::Unsatisfied };
    let member = Member { key: key.clone(), value: value.clone() };
    match place.refusal(Sample::Map([&[member.clone(), member], beside].concat())) {
        Some(Refusal::Twice(name)) => Key::Field { name, value },
        _ => Key::NoField,
    }
}

fn accepted_value(place: &Place) -> Option<Sample> {
    let accepted = |sample: &Sample| place.accepts(sample.clone());
    match place.refusal(Sample::text("x")) {
        None | Some(Refusal::Missing(_) | Refusal::Twice(_)) => return Some(Sample::text("x")),
        Some(Refusal::Variant(names)) => return names.iter().copied().map(Sample::text).find(accepted),
        Some(Refusal::Panic) => return None,
        Some(_) => {}
    }
    let plain = [Sample::Null, Sample::Integer(1), Sample::Bool, Sample::Map(Vec::new()), Sample::List(Vec::new())];
    let mut samples = plain.into_iter().chain(time_tests().map(|test| test.good)).chain(TEXTS.map(Sample::text));
    match samples.find(accepted)? {
        Sample::Map(_) if place.is_too_deep() => None,
        Sample::Map(_) => Some(Sample::Map(complete(place, &[]).members)),
        sample => Some(sample),
    }
}

/// The least object that a place takes, as far as it could be built.
struct Completed {
    members: Vec<Member>,
    required: Vec<&'static str>,
}

fn complete(place: &Place, tags: &[Member]) -> Completed {
    let mut whole = Completed { members: tags.into(), required: Vec::new() };
    while let Some(Refusal::Missing(name)) = place.refusal(Sample::Map(whole.members.clone())) {
        let key = Sample::text(name);
        if whole.members.iter().any(|member| member.key == key) {
            break;
        }
        match try_key(place, &key, &whole.members) {
            Key::Field { value, .. } => whole.members.push(Member { key, value }),
            Key::Unsatisfied => {
                whole.required.push(name);
                break;
            }
            // It is missing from an object around this one.
            Key::NoField => break,
        }
        whole.required.push(name);
    }
    whole
}

/// Serde also knows a field by its number, which finds the optional ones, except under `flatten`.
fn numbered_fields(place: &Place, beside: &[Member]) -> Vec<&'static str> {
    let mut names = Vec::new();
    // Under `deny_unknown_fields`, every number past the last is unsatisfied.
    let mut patience = 4;
    for number in 0..MOST_FIELDS {
        match try_key(place, &Sample::Integer(number), beside) {
            Key::Field { name, .. } => names.push(name),
            Key::Unsatisfied if patience > 0 => patience -= 1,
            _ => break,
        }
    }
    names
}

/// The kind of a place that takes a map, once these tags have chosen its variant.
pub fn describe(place: &Place, tags: &[Member]) -> Kind {
    let watched_key = Member { key: Sample::Watched(Box::new(Sample::Nothing)), value: Sample::Nothing };
    let key_request = place.unwatched_offer(Sample::Map([watched_key].into())).request;
    if !matches!(key_request, Some(Request::Identifier | Request::Any)) {
        return Kind::Object(Box::new(Object::map(place)));
    }
    let Completed { members, mut required } = complete(place, tags);
    for &name in &required {
        let field = place.member(Sample::text(name), &members);
        if field.expectation() == "variant identifier" {
            return Kind::Variants(Box::new(Variants::tagged(place, tags, name, variant_names(&field))));
        }
    }
    required.extend(numbered_fields(place, &members));
    Kind::Object(Box::new(Object::with_hidden_fields(place, &required, members, tags)))
}

/// An enum with `#[serde(other)]` lists none.
pub fn variant_names(tag: &Place) -> &'static [&'static str] {
    match tag.refusal(Sample::text("?")) {
        Some(Refusal::Variant(names)) => names,
        _ => &[],
    }
}
