//! The fields of a struct or a map, and which of them a name means.

use std::collections::HashMap;
use std::string::String;
use std::vec::Vec;

use super::hidden::{self, Key};
use super::probe::Place;
use super::sample::{Member, Names, Request, Sample};
use super::{Kind, Node};
use crate::drivers::files::names::alike;

/// No field has this name, and a map with text or numbers for keys takes it.
const STRANGER: &str = "113";
const MOST_REMEMBERED: usize = 4096;
const LONGEST_NAME: usize = 256;

pub struct Field {
    /// Its name and its aliases.
    pub names: Vec<&'static str>,
    pub node: Node,
}

/// What becomes of a key that is no field.
#[derive(Clone, Copy, PartialEq)]
pub enum Unknown {
    Ignored,
    /// It is passed on, to be refused.
    Refused,
    /// It is passed on, since it may be a map's or a hidden field's.
    Wanted,
}

pub struct Object {
    pub fields: Vec<Field>,
    pub unknown: Unknown,
    /// Takes the values of keys that are no fields.
    pub rest: Node,
    /// Takes those keys.
    pub key: Node,
    hidden: Option<Hidden>,
}

/// What it takes to ask for more fields.
struct Hidden {
    place: Place,
    members: Vec<Member>,
    answers: HashMap<String, Option<usize>>,
}

impl Object {
    pub(super) fn with_fields(place: &Place, names: Names) -> Self {
        let stranger = place.field(STRANGER).offer(Sample::Nothing);
        let mut fields = Vec::<Field>::new();
        let mut keys = Vec::new();
        for &name in names {
            let key = place.field(name).offer(Sample::Nothing).last_key.filter(|&key| Some(key) != stranger.last_key);
            match keys.iter().position(|&earlier| key.is_some() && earlier == key) {
                Some(field) => fields[field].names.push(name),
                None => {
                    keys.push(key);
                    fields.push(Field { names: [name].into(), node: Node::new(place.field(name)) });
                }
            }
        }
        let unknown = match stranger.request {
            Some(Request::Ignored) => Unknown::Ignored,
            Some(_) => Unknown::Wanted,
            None => Unknown::Refused,
        };
        Self { fields, unknown, ..Self::map(place) }
    }

    pub(super) fn map(place: &Place) -> Self {
        let key = Node { kind: Kind::Text, ..Node::new(place.clone()) };
        Self { fields: Vec::new(), unknown: Unknown::Wanted, rest: Node::new(place.field(STRANGER)), key, hidden: None }
    }

    pub(super) fn with_hidden_fields(
        place: &Place,
        names: &[&'static str],
        members: Vec<Member>,
        tags: &[Member],
    ) -> Self {
        let rest = Node::new(place.member(Sample::text(STRANGER), &members));
        let hidden = Hidden { place: place.clone(), members, answers: HashMap::new() };
        let mut fields = Vec::new();
        for tag in tags {
            if let Key::Field { name, .. } = hidden::try_key(place, &tag.key, &hidden.members) {
                let field = hidden.add(name, &mut fields);
                let node = &mut fields[field].node;
                node.kind = Kind::Tag(hidden::variant_names(&node.place));
            }
        }
        for name in names {
            hidden.add(name, &mut fields);
        }
        Self { fields, rest, hidden: Some(hidden), ..Self::map(place) }
    }

    /// The field with this very name.
    pub fn exact(&mut self, name: &str) -> Option<usize> {
        let known = self.fields.iter().position(|field| field.names.contains(&name));
        known.or_else(|| self.hidden.as_mut()?.ask(name, &mut self.fields))
    }

    /// The field whose name is alike.
    pub fn similar(&mut self, name: &str) -> Option<usize> {
        let known = self.fields.iter().position(|field| field.names.iter().any(|known| alike(name, known)));
        known.or_else(|| {
            let hidden = self.hidden.as_mut().filter(|_| name.len() <= LONGEST_NAME)?;
            usual_spellings(name).iter().find_map(|spelling| hidden.ask(spelling, &mut self.fields))
        })
    }
}

impl Hidden {
    fn add(&self, name: &'static str, fields: &mut Vec<Field>) -> usize {
        fields.iter().position(|field| field.names[0] == name).unwrap_or_else(|| {
            let node = Node::new(self.place.member(Sample::text(name), &self.members));
            fields.push(Field { names: [name].into(), node });
            fields.len() - 1
        })
    }

    fn ask(&mut self, name: &str, fields: &mut Vec<Field>) -> Option<usize> {
        if name.len() > LONGEST_NAME {
            return None;
        }
        if let Some(&answer) = self.answers.get(name) {
            return answer;
        }
        let answer = match hidden::try_key(&self.place, &Sample::Text(String::from(name).into()), &self.members) {
            Key::Field { name, .. } => Some(self.add(name, fields)),
            Key::NoField | Key::Unsatisfied => None,
        };
        if self.answers.len() < MOST_REMEMBERED {
            self.answers.insert(name.into(), answer);
        }
        answer
    }
}

/// `Dep Delay` or `DepDelay` as `dep_delay`, `depDelay` and `depdelay`.
fn usual_spellings(name: &str) -> [String; 3] {
    let mut snake = String::new();
    let mut camel = String::new();
    let mut previous = ' ';
    for letter in name.chars() {
        let begins_word = !previous.is_alphanumeric() || (previous.is_lowercase() && letter.is_uppercase());
        previous = letter;
        if !letter.is_alphanumeric() {
            continue;
        }
        if begins_word && !snake.is_empty() {
            snake.push('_');
            camel.extend(letter.to_uppercase());
        } else {
            camel.extend(letter.to_lowercase());
        }
        snake.extend(letter.to_lowercase());
    }
    let joined = snake.replace('_', "");
    [snake, camel, joined]
}
