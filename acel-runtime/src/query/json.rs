//! The serialised form of matches and rows. Generated code lists its fields as nested pairs.

use serde::ser::{SerializeMap, SerializeSeq};
use serde::{Serialize, Serializer};

use crate::query::bag::{Bag, Variable};

/// Named values, of which the absent ones are left out.
pub trait Entries {
    fn count(&self) -> usize;
    fn write<M: SerializeMap>(&self, map: &mut M) -> Result<(), M::Error>;
}

impl Entries for () {
    fn count(&self) -> usize {
        0
    }

    fn write<M: SerializeMap>(&self, _: &mut M) -> Result<(), M::Error> {
        Ok(())
    }
}

impl<T: Serialize, Rest: Entries> Entries for (&'static str, Option<T>, Rest) {
    fn count(&self) -> usize {
        usize::from(self.1.is_some()) + self.2.count()
    }

    fn write<M: SerializeMap>(&self, map: &mut M) -> Result<(), M::Error> {
        if let Some(value) = &self.1 {
            map.serialize_entry(self.0, value)?;
        }
        self.2.write(map)
    }
}

pub struct Object<E>(pub E);

impl<E: Entries> Serialize for Object<E> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(Some(self.0.count()))?;
        self.0.write(&mut map)?;
        map.end()
    }
}

/// A variable that may hold several events.
pub trait Many: Serialize {
    fn unless_empty(&self) -> Option<&Self>;
}

impl<'a, V: Variable<Event<'a>: Serialize>> Many for Bag<'a, V> {
    fn unless_empty(&self) -> Option<&Self> {
        (!self.is_empty()).then_some(self)
    }
}

#[cfg(feature = "alloc")]
impl<T: Serialize> Many for alloc::vec::Vec<T> {
    fn unless_empty(&self) -> Option<&Self> {
        (!self.is_empty()).then_some(self)
    }
}

impl<'a, V: Variable<Event<'a>: Serialize>> Serialize for Bag<'a, V> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut events = serializer.serialize_seq(Some(self.len()))?;
        self.iter().try_for_each(|event| events.serialize_element(&event))?;
        events.end()
    }
}
