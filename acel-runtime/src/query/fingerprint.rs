//! A checksum of a query's parameters and sizes, by which processes see that theirs agree.
//!
//! A parameter need have no trait, so it is spelt by `Debug`, or else by serde, or else not at all.
//! Equal values can be spelt differently in two processes. So the items in braces are sorted, and
//! addresses are left out.

use core::fmt::Debug;
use std::format;
use std::string::String;
use std::vec::Vec;

use crate::attribute::value::Probe;

#[derive(Default)]
pub struct Fingerprint(crc32fast::Hasher);

impl Fingerprint {
    pub fn add(&mut self, spelling: &str) {
        self.0.update(spelling.as_bytes());
        self.0.update(b"\n");
    }

    pub(crate) fn finish(self) -> u32 {
        self.0.finalize()
    }
}

pub trait SpellByDebug {
    fn spelling(&self) -> String;
}

impl<T: Debug> SpellByDebug for &&Probe<'_, T> {
    fn spelling(&self) -> String {
        canonical(&format!("{:?}", self.0), "{")
    }
}

pub trait SpellBySerde {
    fn spelling(&self) -> String;
}

/// Serde writes a set as it does a list.
impl<T: serde::Serialize> SpellBySerde for &Probe<'_, T> {
    fn spelling(&self) -> String {
        canonical(&serde_json::to_string(&self.0).unwrap_or_default(), "{[")
    }
}

pub trait SpellNothing {
    fn spelling(&self) -> String {
        String::new()
    }
}

impl<T> SpellNothing for Probe<'_, T> {}

/// The length of the quoted text or character that `text` begins with.
fn quoted(text: &str) -> Option<usize> {
    let quote = text.chars().next().filter(|first| ['"', '\''].contains(first))?;
    let mut rest = text.char_indices().skip(1);
    while let Some((at, character)) = rest.next() {
        match character {
            '\\' => drop(rest.next()),
            _ if character == quote => return Some(at + 1),
            _ => {}
        }
    }
    None
}

/// The same for an address that differs from run to run.
fn address(text: &str) -> Option<usize> {
    let digits = text.strip_prefix("0x")?.bytes().take_while(u8::is_ascii_hexdigit).count();
    (9..=12).contains(&digits).then_some(2 + digits)
}

/// What stands between a pair of brackets.
#[derive(Default)]
struct Group {
    is_unordered: bool,
    items: Vec<String>,
    item: String,
}

impl Group {
    fn spell(mut self) -> String {
        self.items.push(self.item);
        if self.is_unordered {
            self.items.sort_unstable();
        }
        format!("({})", self.items.join(","))
    }
}

fn canonical(mut text: &str, unordered: &str) -> String {
    let (mut outer, mut group) = (Vec::new(), Group::default());
    while let Some(first) = text.chars().next() {
        let length = quoted(text).or(address(text)).unwrap_or(first.len_utf8());
        match first {
            '(' | '[' | '{' => {
                let inner = Group { is_unordered: unordered.contains(first), ..Group::default() };
                outer.push(core::mem::replace(&mut group, inner));
            }
            ')' | ']' | '}' => {
                let inner = core::mem::replace(&mut group, outer.pop().unwrap_or_default());
                group.item += &inner.spell();
            }
            ',' => group.items.push(core::mem::take(&mut group.item)),
            ' ' => {}
            _ if address(text).is_some() => {}
            _ => group.item += &text[..length],
        }
        text = &text[length..];
    }
    outer.into_iter().chain([group]).map(Group::spell).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_orders_in_braces_and_addresses_are_ignored() {
        let canonical = |text| super::canonical(text, "{");
        assert_eq!(
            canonical(r#"{"a,}": ['{', 2], "b\"": 0x5581aa33bb00}"#),
            canonical(r#"{"b\"": 0x7f81aa33bb00, "a,}": ['{', 2]}"#)
        );
        for (left, right) in
            [("[1, 2]", "[2, 1]"), ("{1: 2, 3: 4}", "{1: 4, 3: 2}"), ("\"a b\"", "\"ab\""), ("0xff", "0xfe")]
        {
            assert_ne!(canonical(left), canonical(right));
        }
    }
}
