//! A sliding count, sum or mean of integers. Subtraction is exact for these, and cheaper than two stacks.

use core::marker::PhantomData;

use super::sources::{Covered, Derivation, Queue, Reach, Sources, Summary};
use crate::attribute::aggregate::Nullness;
use crate::memory::keys::Vacant;
use crate::memory::storage::{Fixed, Storage};

/// An input whose sum over any queue fits `Wide`.
pub trait Addend: Copy {
    type Wide: Copy + Vacant + core::ops::AddAssign + core::ops::SubAssign;

    fn widen(self) -> Self::Wide;
    fn to_float(sum: Self::Wide) -> f64;
}

macro_rules! addends {
    ($($wide:ty: $($number:ty),*;)*) => {$($(
        impl Addend for $number {
            type Wide = $wide;

            #[cfg_attr(not(debug_assertions), inline(always))]
            fn widen(self) -> $wide {
                self as $wide
            }

            #[inline]
            fn to_float(sum: $wide) -> f64 {
                sum as f64
            }
        }
    )*)*};
}
addends! {
    i64: i8, i16, i32;
    u64: u8, u16, u32;
    i128: i64, isize;
    u128: u64, usize;
}

/// The sum of what `count` counts.
#[derive(Clone, Copy)]
pub struct NoSum;

impl Vacant for NoSum {
    const VACANT: Self = Self;
}

impl core::ops::AddAssign for NoSum {
    #[inline]
    fn add_assign(&mut self, _: Self) {}
}

impl core::ops::SubAssign for NoSum {
    #[inline]
    fn sub_assign(&mut self, _: Self) {}
}

impl Addend for () {
    type Wide = NoSum;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn widen(self) -> NoSum {
        NoSum
    }

    fn to_float(_: NoSum) -> f64 {
        0.0
    }
}

#[derive(Clone, Copy)]
pub struct Tally<T: Addend> {
    pub(super) sum: T::Wide,
    pub(super) values: u32,
    pub(super) nulls: u32,
}

impl<T: Addend> Vacant for Tally<T> {
    const VACANT: Self = Self { sum: Vacant::VACANT, values: 0, nulls: 0 };
}

impl<T: Addend> Tally<T> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add(&mut self, input: Option<&T>) {
        self.sum += input.map_or(Vacant::VACANT, |input| input.widen());
        self.values += u32::from(input.is_some());
        self.nulls += u32::from(input.is_none());
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn remove(&mut self, input: Option<&T>) {
        self.sum -= input.map_or(Vacant::VACANT, |input| input.widen());
        self.values -= u32::from(input.is_some());
        self.nulls -= u32::from(input.is_none());
    }
}

/// What is reported of a tally.
pub trait Figure<T: Addend>: Clone {
    type Output;

    fn of(tally: &Tally<T>) -> Option<Self::Output>;
}

#[derive(Clone)]
pub struct CountOf;
#[derive(Clone)]
pub struct SumOf;
#[derive(Clone)]
pub struct AvgOf;

impl<T: Addend> Figure<T> for CountOf {
    type Output = u64;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn of(tally: &Tally<T>) -> Option<u64> {
        Some(tally.values.into())
    }
}

impl<T: Addend> Figure<T> for SumOf {
    type Output = T::Wide;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn of(tally: &Tally<T>) -> Option<T::Wide> {
        Some(tally.sum)
    }
}

impl<T: Addend> Figure<T> for AvgOf {
    type Output = f64;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn of(tally: &Tally<T>) -> Option<f64> {
        (tally.values > 0).then(|| T::to_float(tally.sum) / f64::from(tally.values))
    }
}

#[derive(Clone)]
pub struct Exact<F, N>(PhantomData<(F, N)>);

impl<D: Derivation<Summary = Self, Input: Addend>, F: Figure<D::Input>, N: Nullness> Summary<D> for Exact<F, N> {
    type Output = F::Output;
    type Note = ();
    type Total = Tally<D::Input>;
    type Finding = ();
    type Index<S: Storage> = Fixed<0>;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn look<S: Storage>(
        sources: &mut Sources<D, S>,
        queue: &mut Queue<D>,
        covered: Covered,
        own: Option<Option<&D::Input>>,
        _: Reach,
    ) -> (Option<F::Output>, ()) {
        let (mut tally, mut cell) = (queue.total, queue.oldest);
        for _ in 0..covered.skipped {
            tally.remove(sources.pool[cell].input.as_ref());
            cell = sources.pool.next(cell);
        }
        if let Some(input) = own {
            tally.add(input);
        }
        (F::of(&tally).filter(|_| N::IS_IGNORED || tally.nulls == 0), ())
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn enter<S: Storage>(sources: &mut Sources<D, S>, queue: &mut Queue<D>, cell: u32, (): ()) {
        queue.total.add(sources.pool[cell].input.as_ref());
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn leave<S: Storage>(sources: &mut Sources<D, S>, queue: &mut Queue<D>, cell: u32) {
        queue.total.remove(sources.pool[cell].input.as_ref());
    }
}
