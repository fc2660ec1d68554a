//! The variants of an enum, and which of them a cell names.

use std::borrow::Cow;
use std::string::String;
use std::vec::Vec;

use super::Node;
use super::probe::Place;
use super::sample::{Member, Names, Sample};
use crate::drivers::files::names;

/// The column that says which variant a row is, unless `#[serde(tag)]` names another.
const TAG: &str = "type";
const MOST_MET: usize = 256;
const LONGEST_NAME: usize = 256;

pub struct Variants {
    pub tag: &'static str,
    /// Whether serde reads the tag itself, as one of the fields.
    pub is_tagged: bool,
    pub names: Names,
    /// One for each name, then one for any other name, then one for each of `met`.
    pub nodes: Vec<Node>,
    /// The names that rows have had, if the type lists none.
    met: Vec<String>,
}

impl Variants {
    pub(super) fn plain(place: &Place, names: Names) -> Self {
        let nodes = names.iter().chain(&["?"]).map(|name| Node::new(place.variant(name))).collect();
        Self { tag: TAG, is_tagged: false, names, nodes, met: Vec::new() }
    }

    pub(super) fn tagged(place: &Place, outer_tags: &[Member], tag: &'static str, names: Names) -> Self {
        let node = |name: &&'static str| {
            let chosen = Member { key: Sample::text(tag), value: Sample::text(name) };
            Node { tags: [outer_tags, &[chosen]].concat(), ..Node::new(place.clone()) }
        };
        let nodes = names.iter().chain(&["?"]).map(node).collect();
        Self { tag, is_tagged: true, names, nodes, met: Vec::new() }
    }

    /// The index of the node for a name.
    pub fn find(&mut self, name: &str) -> usize {
        let other = self.names.len();
        if !self.is_tagged || !self.names.is_empty() {
            return names::find(name, self.names.iter().copied()).unwrap_or(other);
        }
        if let Some(position) = self.met.iter().position(|met| met == name) {
            return other + 1 + position;
        }
        if self.met.len() == MOST_MET || name.len() > LONGEST_NAME {
            return other;
        }
        let mut tags = self.nodes[other].tags.clone();
        tags.pop();
        tags.push(Member { key: Sample::text(self.tag), value: Sample::Text(Cow::Owned(name.into())) });
        self.nodes.push(Node { tags, ..Node::new(self.nodes[other].place.clone()) });
        self.met.push(name.into());
        self.nodes.len() - 1
    }
}
