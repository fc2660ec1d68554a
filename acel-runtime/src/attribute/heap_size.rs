//! What a value owns on the heap, which counts toward a matcher's limit.
//!
//! Generated code calls `(&&&Probe(value)).heap_bytes()`, which takes the first that applies: the
//! type's [`HeapSize`], the items of a collection without what they own, or nothing.

use super::value::Probe;

/// A type that says what it owns on the heap, so that a matcher's limit counts it.
///
/// Text and the standard collections have it. Implement it for your own attributes, and for the
/// states of your aggregates. An event type needs it only if it owns more than its fields show, as a
/// wrapped struct with unlisted fields may.
pub trait HeapSize {
    /// The bytes that a clone would own, beyond `size_of::<Self>()`. An estimate will do, but it must
    /// not change while the value is only read.
    fn heap_size(&self) -> usize;
}

macro_rules! own_nothing {
    ($($plain:ty),*) => {$(
        impl HeapSize for $plain {
            #[inline(always)]
            fn heap_size(&self) -> usize {
                0
            }
        }
    )*};
}
own_nothing!(u8, u16, u32, u64, u128, usize, i8, i16, i32, i64, i128, isize, f32, f64, bool, char, (), str, &str);
own_nothing!(core::time::Duration, core::net::IpAddr, core::net::Ipv4Addr, core::net::Ipv6Addr, core::net::SocketAddr);

#[inline]
pub fn of_items<'a, T: HeapSize + 'a>(items: impl IntoIterator<Item = &'a T>) -> usize {
    if core::mem::needs_drop::<T>() { items.into_iter().map(T::heap_size).sum() } else { 0 }
}

impl<T: HeapSize> HeapSize for Option<T> {
    #[inline]
    fn heap_size(&self) -> usize {
        self.as_ref().map_or(0, T::heap_size)
    }
}

impl<T: HeapSize> HeapSize for [T] {
    #[inline]
    fn heap_size(&self) -> usize {
        of_items(self)
    }
}

impl<T: HeapSize, const N: usize> HeapSize for [T; N] {
    fn heap_size(&self) -> usize {
        of_items(self)
    }
}

impl<A: HeapSize, B: HeapSize> HeapSize for (A, B) {
    fn heap_size(&self) -> usize {
        self.0.heap_size() + self.1.heap_size()
    }
}

impl<A: HeapSize, B: HeapSize, C: HeapSize> HeapSize for (A, B, C) {
    fn heap_size(&self) -> usize {
        self.0.heap_size() + self.1.heap_size() + self.2.heap_size()
    }
}

/// A collection whose items take so many bytes, whatever they own in turn.
pub trait Collection {
    fn item_bytes(&self) -> usize;
}

impl<T: Collection> Collection for Option<T> {
    fn item_bytes(&self) -> usize {
        self.as_ref().map_or(0, T::item_bytes)
    }
}

#[cfg(feature = "alloc")]
mod owners {
    use alloc::borrow::Cow;
    use alloc::boxed::Box;
    use alloc::collections::{BTreeMap, BTreeSet, VecDeque};
    use alloc::string::String;
    use alloc::vec::Vec;
    #[cfg(feature = "std")]
    use std::collections::{HashMap, HashSet};

    use super::{Collection, HeapSize, of_items};

    macro_rules! texts {
        ($($text:ty),*) => {$(
            impl HeapSize for $text {
                #[inline]
                fn heap_size(&self) -> usize {
                    size_of_val(&**self)
                }
            }
        )*};
    }
    // Shared text counts in full, since the matcher may be its last owner.
    texts!(String, alloc::rc::Rc<str>, alloc::ffi::CString);
    #[cfg(target_has_atomic = "ptr")]
    texts!(alloc::sync::Arc<str>);
    #[cfg(feature = "std")]
    texts!(std::path::PathBuf, std::ffi::OsString);

    impl HeapSize for Cow<'_, str> {
        fn heap_size(&self) -> usize {
            if let Cow::Owned(text) = self { text.len() } else { 0 }
        }
    }

    impl<T: ?Sized> Collection for Box<T> {
        #[inline]
        fn item_bytes(&self) -> usize {
            size_of_val(&**self)
        }
    }

    impl<T: HeapSize + ?Sized> HeapSize for Box<T> {
        #[inline]
        fn heap_size(&self) -> usize {
            self.item_bytes() + T::heap_size(self)
        }
    }

    /// Trees and hash tables are about half full.
    macro_rules! collections {
        ($slack:literal: $($name:ident<$item:ident $(, $hasher:ident)?>),*) => {$(
            impl<$item $(, $hasher)?> Collection for $name<$item $(, $hasher)?> {
                #[inline]
                fn item_bytes(&self) -> usize {
                    $slack * self.len() * size_of::<$item>()
                }
            }

            impl<$item: HeapSize $(, $hasher)?> HeapSize for $name<$item $(, $hasher)?> {
                #[inline]
                fn heap_size(&self) -> usize {
                    self.item_bytes() + of_items(self)
                }
            }
        )*};
    }
    collections!(1: Vec<T>, VecDeque<T>);
    collections!(2: BTreeSet<T>);
    #[cfg(feature = "std")]
    collections!(2: HashSet<T, S>);

    macro_rules! maps {
        ($name:ident<K, V $(, $hasher:ident)?>) => {
            impl<K, V $(, $hasher)?> Collection for $name<K, V $(, $hasher)?> {
                fn item_bytes(&self) -> usize {
                    2 * self.len() * size_of::<(K, V)>()
                }
            }

            impl<K: HeapSize, V: HeapSize $(, $hasher)?> HeapSize for $name<K, V $(, $hasher)?> {
                fn heap_size(&self) -> usize {
                    self.item_bytes() + of_items(self.keys()) + of_items(self.values())
                }
            }
        };
    }
    maps!(BTreeMap<K, V>);
    #[cfg(feature = "std")]
    maps!(HashMap<K, V, S>);
}

pub trait WeighAll {
    fn heap_bytes(&self) -> usize;
}

impl<T: HeapSize + ?Sized> WeighAll for &&Probe<'_, T> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn heap_bytes(&self) -> usize {
        self.0.map_or(0, T::heap_size)
    }
}

pub trait WeighItems {
    fn heap_bytes(&self) -> usize;
}

impl<T: Collection> WeighItems for &Probe<'_, T> {
    #[inline]
    fn heap_bytes(&self) -> usize {
        self.0.map_or(0, T::item_bytes)
    }
}

pub trait WeighNothing {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn heap_bytes(&self) -> usize {
        0
    }
}

impl<T: ?Sized> WeighNothing for Probe<'_, T> {}
