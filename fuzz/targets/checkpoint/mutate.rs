//! Changes one thing in a body and mends the lengths around it, which changes of bytes seldom do.

use ciborium::Value;
use fastrand::Rng;
use rmp::{decode, encode};

/// Small, or near a power of two at which some type ends.
fn number(random: &mut Rng) -> u64 {
    let edge = [0, 0, 0, 1 << 31, 1 << 32, 1 << 53, 1 << 62, 1 << 63][random.usize(..8)];
    u64::wrapping_add_signed(edge, random.i64(-8..40))
}

fn float(random: &mut Rng) -> f64 {
    let choices = [f64::NAN, f64::INFINITY, f64::MAX, f64::MIN_POSITIVE, number(random) as f64, random.f64() * 20.0];
    choices[random.usize(..choices.len())] * if random.bool() { 1.0 } else { -1.0 }
}

pub fn body(bytes: &[u8], random: &mut Rng) -> Option<Vec<u8>> {
    let mut part: Value = ciborium::from_reader(bytes).ok()?;
    value(&mut part, random);
    let mut bytes = Vec::new();
    ciborium::into_writer(&part, &mut bytes).ok()?;
    Some(bytes)
}

fn value(part: &mut Value, random: &mut Rng) {
    match part {
        Value::Map(entries) if !entries.is_empty() => {
            let records = entries.iter().position(|(key, _)| key.as_text() == Some("records"));
            let index = records.filter(|_| random.bool()).unwrap_or_else(|| random.usize(..entries.len()));
            match &mut entries[index].1 {
                Value::Bytes(bytes) if Some(index) == records => mutate_records(bytes, random),
                other => value(other, random),
            }
        }
        Value::Array(items) if !items.is_empty() && random.u8(..4) == 0 => rearrange(items, random),
        Value::Array(items) if !items.is_empty() => {
            let index = random.usize(..items.len());
            value(&mut items[index], random);
        }
        Value::Array(items) => items.push(number(random).into()),
        Value::Bytes(bytes) => message_pack(bytes, random),
        Value::Float(old) => *old = float(random),
        other => *other = number(random).into(),
    }
}

/// Removes or repeats an item.
fn rearrange<T: Clone>(items: &mut Vec<T>, random: &mut Rng) {
    let index = random.usize(..items.len());
    if random.bool() {
        items.remove(index);
    } else {
        let copies = [1, 1, 3, 20][random.usize(..4)];
        items.splice(index..index, vec![items[index].clone(); copies]);
    }
}

/// Replaces what looks like a number, or leaves it to libFuzzer.
fn message_pack(bytes: &mut Vec<u8>, random: &mut Rng) {
    let start = random.usize(..=bytes.len());
    let mut new = Vec::new();
    let mut after_integer = &bytes[start..];
    let mut after_float = after_integer;
    if decode::read_int::<i128, _>(&mut after_integer).is_ok() {
        let number = number(random);
        if random.bool() { encode::write_uint(&mut new, number) } else { encode::write_sint(&mut new, number as i64) }
            .unwrap();
        bytes.splice(start..bytes.len() - after_integer.len(), new);
    } else if decode::read_f64(&mut after_float).is_ok() {
        encode::write_f64(&mut new, float(random)).unwrap();
        bytes.splice(start..bytes.len() - after_float.len(), new);
    } else {
        let size = bytes.len();
        let most = 2 * size + 16;
        bytes.resize(most, 0);
        let size = libfuzzer_sys::fuzzer_mutate(bytes, size, most);
        bytes.truncate(size);
    }
}

#[derive(Clone)]
enum Roles {
    Query(u64),
    Rules(Vec<u8>),
}

#[derive(Clone)]
struct Record {
    gap: u64,
    roles: Roles,
    event: Vec<u8>,
}

fn read_bytes(rest: &mut &[u8]) -> Option<Vec<u8>> {
    let length = decode::read_bin_len(rest).ok()?;
    rest.split_off(..length as usize).map(<[u8]>::to_vec)
}

fn read_record(rest: &mut &[u8]) -> Option<Record> {
    let gap = decode::read_int(rest).ok()?;
    let is_of_rules = decode::read_bin_len(&mut &**rest).is_ok();
    let roles = if is_of_rules { Roles::Rules(read_bytes(rest)?) } else { Roles::Query(decode::read_int(rest).ok()?) };
    Some(Record { gap, roles, event: read_bytes(rest)? })
}

fn mutate_records(bytes: &mut Vec<u8>, random: &mut Rng) {
    let mut rest = &bytes[..];
    let mut records: Vec<Record> = std::iter::from_fn(|| read_record(&mut rest)).collect();
    if records.is_empty() {
        return message_pack(bytes, random);
    }
    // Most changes of a time are only accepted in the first or the last record.
    let index = [0, records.len() - 1, random.usize(..records.len())][random.usize(..3)];
    let record = &mut records[index];
    match (random.u8(..6), &mut record.roles) {
        (0, _) => record.gap = number(random),
        (1, Roles::Query(role)) => *role = number(random),
        (1, Roles::Rules(needs)) => message_pack(needs, random),
        (2, _) => rearrange(&mut records, random),
        _ => message_pack(&mut record.event, random),
    }
    bytes.clear();
    for Record { gap, roles, event } in records {
        encode::write_uint(bytes, gap).unwrap();
        match roles {
            Roles::Query(role) => drop(encode::write_uint(bytes, role)),
            Roles::Rules(needs) => encode::write_bin(bytes, &needs).unwrap(),
        }
        encode::write_bin(bytes, &event).unwrap();
    }
}
