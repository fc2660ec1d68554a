//! What the user's type takes at each place, found out once.
//!
//! A [`Node`] is one place, such as a field or the items of a list. It is classified when a file
//! first has a value for it, by offering samples (see `probe`). After that a cell is converted
//! straight to what its field takes, and a field that takes any text is never given anything else.

mod classify;
mod hidden;
mod object;
mod probe;
mod sample;
mod variants;

use std::boxed::Box;
use std::vec::Vec;

use serde::de::DeserializeOwned;

pub use classify::{NULL_WORDS, Spelling};
pub use object::{Object, Unknown};
use probe::Place;
pub use sample::Names;
use sample::{Member, Sample};
pub use variants::Variants;

pub enum Kind {
    Unasked,
    /// It cannot be asked, so JSON reaches it untouched.
    Opaque,
    /// It takes values of several kinds, so the text decides.
    Any,
    Text,
    Bool,
    Integer,
    Float,
    /// A number that is given as text, and so keeps its digits.
    Decimal,
    Time(Spelling),
    /// It parses text in its own way, as an address does.
    Parsed {
        own_words: Vec<&'static str>,
    },
    /// The field that names the variant under `#[serde(tag)]`.
    Tag(Names),
    List(Box<Node>),
    Object(Box<Object>),
    Variants(Box<Variants>),
}

pub struct Node {
    place: Place,
    /// The tags that choose this variant, if it is one of an enum with `#[serde(tag)]`.
    tags: Vec<Member>,
    pub kind: Kind,
    /// Known only for a type that asks for any value. The others ask for an `Option` themselves.
    pub takes_null: bool,
    pub number: usize,
}

impl Node {
    fn new(place: Place) -> Self {
        Self { place, tags: Vec::new(), kind: Kind::Unasked, takes_null: false, number: 0 }
    }

    pub fn root<E: DeserializeOwned>() -> Self {
        Self::new(Place::root::<E>())
    }

    #[inline]
    pub fn learn(&mut self) -> &mut Kind {
        if matches!(self.kind, Kind::Unasked) {
            self.classify();
        }
        &mut self.kind
    }

    /// The same for a node that gets a whole row, which is an object whatever else it might take.
    pub fn learn_as_row(&mut self) -> &mut Kind {
        if matches!(self.learn(), Kind::Any) {
            self.kind = hidden::describe(&self.place, &self.tags);
        }
        &mut self.kind
    }

    #[inline]
    pub fn has_fields(&mut self) -> bool {
        matches!(self.learn(), Kind::Object(_) | Kind::Variants(_))
    }

    /// Whether the type reads a cell that the reader can make nothing of.
    #[cold]
    pub fn accepts_text(&self, text: &str) -> bool {
        self.place.accepts_text(text)
    }

    #[cold]
    fn classify(&mut self) {
        let Some(number) = self.place.take_number() else {
            self.kind = Kind::Opaque;
            return;
        };
        self.number = number;
        if !self.tags.is_empty() {
            self.kind = hidden::describe(&self.place, &self.tags);
            return;
        }
        let request = self.place.offer(Sample::Nothing).request;
        self.takes_null = request == Some(sample::Request::Any) && self.place.accepts(Sample::Null);
        self.kind = request.map_or(Kind::Opaque, |request| classify::kind(&self.place, request));
    }
}
