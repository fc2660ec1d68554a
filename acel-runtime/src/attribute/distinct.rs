//! `count(DISTINCT X.a)`: in a register, and over a match that is being listed.

#[cfg(feature = "alloc")]
use alloc::vec::Vec;
use core::marker::PhantomData;
use core::ops::Deref;

use arrayvec::ArrayVec;

use super::aggregate::Function;
use super::heap_size::{Collection, HeapSize};
use super::value::{Hasher, same};

/// The distinct values of a match that are counted with neither hashing nor allocation.
const FEW: usize = 32;

fn contains<T: PartialEq>(values: &[T], value: &T) -> bool {
    values.iter().any(|known| same(Some(known), Some(value)))
}

/// Values that all differ, in no order.
#[derive(Clone, Default)]
pub struct Set<B>(B);

impl<T: PartialEq, B: Deref<Target = [T]>> PartialEq for Set<B> {
    fn eq(&self, other: &Self) -> bool {
        core::ptr::eq(self, other)
            || (self.0.len() == other.0.len() && self.0.iter().all(|value| contains(&other.0, value)))
    }
}

impl<B: Collection> Collection for Set<B> {
    fn item_bytes(&self) -> usize {
        self.0.item_bytes()
    }
}

impl<T: HeapSize, const CAP: usize> HeapSize for Set<ArrayVec<T, CAP>> {
    fn heap_size(&self) -> usize {
        self.0[..].heap_size()
    }
}

#[cfg(feature = "alloc")]
impl<T: HeapSize> HeapSize for Set<Vec<T>> {
    fn heap_size(&self) -> usize {
        self.0.heap_size()
    }
}

/// Counts up to `CAP`, beyond which no filter can tell two counts apart. The values are then
/// forgotten, so that runs merge.
pub struct FewDistinct<T, const CAP: usize>(PhantomData<T>);

/// The same on the heap, where the cap is high or there is none.
#[cfg(feature = "alloc")]
pub struct ManyDistinct<T, const CAP: u64>(PhantomData<T>);

macro_rules! distinct {
    ($function:ident, $cap:ty, $values:ty) => {
        impl<T: Clone + PartialEq, const CAP: $cap> Function for $function<T, CAP> {
            type Input = T;
            type Output = u64;
            type Main = Set<$values>;
            type Extra = $cap;

            fn add(Set(values): &mut Self::Main, count: &mut $cap, value: &T) {
                if *count < CAP && !contains(values, value) {
                    *count += 1;
                    if *count < CAP { values.push(value.clone()) } else { values.clear() }
                }
            }

            fn result(_: &Self::Main, count: &$cap) -> Option<u64> {
                Some(*count as u64)
            }
        }
    };
}
distinct!(FewDistinct, usize, ArrayVec<T, CAP>);
#[cfg(feature = "alloc")]
distinct!(ManyDistinct, u64, Vec<T>);

/// Takes the inputs of an aggregate, as a fold does.
pub struct Inputs<'a, T>(&'a mut dyn FnMut(Option<&T>));

impl<T> Inputs<'_, T> {
    pub fn add(&mut self, value: Option<&T>) {
        self.0(value);
    }
}

/// Counts the different values that `list` gives, or is NULL.
pub fn count_distinct<T: Clone + PartialEq>(
    ignores_nulls: bool,
    hash: fn(&T, &mut Hasher),
    list: impl Fn(Inputs<'_, T>) -> Option<()>,
) -> Option<u64> {
    let mut few = ArrayVec::<T, FEW>::new();
    let (mut has_null, mut has_more) = (false, false);
    list(Inputs(&mut |value| match value {
        None => has_null = true,
        Some(value) if has_more || contains(&few, value) => {}
        Some(value) => has_more = few.try_push(value.clone()).is_err(),
    }))?;
    if has_null && !ignores_nulls {
        return None;
    }
    if has_more { count_many(hash, list) } else { Some(few.len() as u64) }
}

/// Sorts the values by their hashes, so that only neighbours need comparing.
#[cfg(feature = "alloc")]
fn count_many<T: Clone + PartialEq>(
    hash: fn(&T, &mut Hasher),
    list: impl Fn(Inputs<'_, T>) -> Option<()>,
) -> Option<u64> {
    let seed = super::seed::Seed::random();
    let mut hashed = Vec::new();
    let with_hash = |value: &T| (seed.hash(|hasher| hash(value, hasher)), value.clone());
    list(Inputs(&mut |value| hashed.extend(value.map(with_hash))))?;
    hashed.sort_unstable_by_key(|(hash, _)| *hash);

    let (mut count, mut alike, mut last_hash) = (0, Vec::new(), None);
    for (hash, value) in hashed {
        if last_hash.replace(hash) != Some(hash) {
            alike.clear();
        }
        if !contains(&alike, &value) {
            alike.push(value);
            count += 1;
        }
    }
    Some(count)
}

/// With nowhere to keep them, compares each value with all those before it.
#[cfg(not(feature = "alloc"))]
fn count_many<T: PartialEq>(_: fn(&T, &mut Hasher), list: impl Fn(Inputs<'_, T>) -> Option<()>) -> Option<u64> {
    let (mut count, mut listed) = (0, 0);
    list(Inputs(&mut |value| {
        let (mut earlier, mut is_new) = (0..listed, value.is_some());
        list(Inputs(&mut |other| is_new &= earlier.next().is_none() || !same(value, other)));
        count += u64::from(is_new);
        listed += 1;
    }))?;
    Some(count)
}
