//! The aggregates, as registers that take one value at a time.

use core::marker::PhantomData;

use crate::summable::Summable;
use crate::value::{is_nan, same};

/// An aggregate of your own over attributes of type `T`: a commutative monoid, with a map before
/// and a map after. Name the type where a query would name `sum`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not an aggregate over `{T}`",
    note = "implement `acel::Aggregate<{T}>` for it, or use count, sum, avg, range, min, max, first or last"
)]
pub trait Aggregate<T> {
    /// The monoid.
    type State: Clone + PartialEq;
    /// The type of the created attribute.
    type Output: Clone + PartialEq;

    /// The state of an empty bag.
    fn identity() -> Self::State;
    /// The state of one value.
    fn lift(value: &T) -> Self::State;
    /// Must be associative and commutative, with `identity` as its unit.
    fn combine(left: Self::State, right: Self::State) -> Self::State;
    /// The result for a state.
    fn finish(state: &Self::State) -> Self::Output;
}

/// A function over bags. States are compared in two parts, each with NaN equal to NaN.
pub trait Function {
    type Input;
    type Output;
    type Main: Clone + PartialEq;
    type Extra: Clone + PartialEq;

    fn start() -> (Option<Self::Main>, Option<Self::Extra>);
    fn add(main: &mut Option<Self::Main>, extra: &mut Option<Self::Extra>, value: &Self::Input);
    fn result(main: Option<&Self::Main>, extra: Option<&Self::Extra>) -> Option<Self::Output>;
}

/// A function's state. One NULL input makes its result NULL.
pub struct Fold<F: Function> {
    main: Option<F::Main>,
    extra: Option<F::Extra>,
    null: bool,
}

impl<F: Function> Default for Fold<F> {
    #[inline(always)]
    fn default() -> Self {
        let (main, extra) = F::start();
        Self { main, extra, null: false }
    }
}

impl<F: Function> Clone for Fold<F> {
    #[inline(always)]
    fn clone(&self) -> Self {
        Self { main: self.main.clone(), extra: self.extra.clone(), null: self.null }
    }
}

impl<F: Function> Fold<F> {
    #[inline(always)]
    pub fn add(&mut self, value: Option<&F::Input>) {
        match value {
            Some(value) if !self.null => F::add(&mut self.main, &mut self.extra, value),
            // All NULL states are one, so that their runs merge.
            _ => *self = Self { main: None, extra: None, null: true },
        }
    }

    #[inline(always)]
    pub fn result(&self) -> Option<F::Output> {
        if self.null { None } else { F::result(self.main.as_ref(), self.extra.as_ref()) }
    }

    #[inline]
    pub fn same(&self, other: &Self) -> bool {
        self.null == other.null && same(self.main(), other.main()) && same(self.extra(), other.extra())
    }

    #[inline]
    pub fn main(&self) -> Option<&F::Main> {
        self.main.as_ref()
    }

    #[inline]
    pub fn extra(&self) -> Option<&F::Extra> {
        self.extra.as_ref()
    }
}

/// Counts up to `CAP`, beyond which no filter can tell two counts apart.
pub struct Count<const CAP: u64>;

impl<const CAP: u64> Function for Count<CAP> {
    type Input = ();
    type Output = u64;
    type Main = u64;
    type Extra = ();

    #[inline(always)]
    fn start() -> (Option<u64>, Option<()>) {
        (Some(0), None)
    }

    #[inline(always)]
    fn add(count: &mut Option<u64>, _: &mut Option<()>, (): &()) {
        *count = count.map(|count| count + u64::from(count < CAP));
    }

    #[inline(always)]
    fn result(count: Option<&u64>, _: Option<&()>) -> Option<u64> {
        count.copied()
    }
}

pub struct Sum<T>(PhantomData<T>);

impl<T: Summable> Function for Sum<T> {
    type Input = T;
    type Output = T::Sum;
    type Main = T::Running;
    type Extra = ();

    #[inline(always)]
    fn start() -> (Option<T::Running>, Option<()>) {
        (Some(T::Running::default()), None)
    }

    #[inline(always)]
    fn add(running: &mut Option<T::Running>, _: &mut Option<()>, value: &T) {
        if let Some(running) = running {
            value.add_to(running);
        }
    }

    #[inline(always)]
    fn result(running: Option<&T::Running>, _: Option<&()>) -> Option<T::Sum> {
        running.map(T::sum)
    }
}

pub struct Avg<T>(PhantomData<T>);

impl<T: Summable> Function for Avg<T> {
    type Input = T;
    type Output = f64;
    type Main = T::Running;
    type Extra = u64;

    #[inline]
    fn start() -> (Option<T::Running>, Option<u64>) {
        (None, None)
    }

    #[inline]
    fn add(running: &mut Option<T::Running>, count: &mut Option<u64>, value: &T) {
        value.add_to(running.get_or_insert_default());
        *count.get_or_insert(0) += 1;
    }

    #[inline]
    fn result(running: Option<&T::Running>, count: Option<&u64>) -> Option<f64> {
        Some(T::mean(running?, *count?))
    }
}

/// Replaces `best` if `value` beats it. NaN beats everything, and stays.
#[inline]
pub fn keep_best<T: Clone + PartialOrd>(best: &mut Option<T>, value: &T, beats: impl Fn(&T, &T) -> bool) {
    if best.as_ref().is_none_or(|best| is_nan(value) || beats(value, best)) {
        *best = Some(value.clone());
    }
}

macro_rules! choices {
    ($($name:ident: $bound:ident, |$best:ident, $value:ident| $add:expr;)*) => {$(
        pub struct $name<T>(PhantomData<T>);

        impl<T: Clone + $bound> Function for $name<T> {
            type Input = T;
            type Output = T;
            type Main = T;
            type Extra = ();

            #[inline]
            fn start() -> (Option<T>, Option<()>) {
                (None, None)
            }

            #[inline]
            fn add($best: &mut Option<T>, _: &mut Option<()>, $value: &T) {
                $add;
            }

            #[inline]
            fn result(best: Option<&T>, _: Option<&()>) -> Option<T> {
                best.cloned()
            }
        }
    )*};
}
choices! {
    Min: PartialOrd, |best, value| keep_best(best, value, T::lt);
    Max: PartialOrd, |best, value| keep_best(best, value, T::gt);
    First: PartialEq, |best, value| best.get_or_insert_with(|| value.clone());
    Last: PartialEq, |best, value| best.replace(value.clone());
}

pub struct Range<T>(PhantomData<T>);

impl<T: Summable> Function for Range<T> {
    type Input = T;
    type Output = T::Sum;
    type Main = T;
    type Extra = T;

    #[inline]
    fn start() -> (Option<T>, Option<T>) {
        (None, None)
    }

    #[inline]
    fn add(least: &mut Option<T>, greatest: &mut Option<T>, value: &T) {
        keep_best(least, value, T::lt);
        keep_best(greatest, value, T::gt);
    }

    #[inline]
    fn result(least: Option<&T>, greatest: Option<&T>) -> Option<T::Sum> {
        Some(T::range(least?, greatest?))
    }
}

pub struct Custom<A, T>(PhantomData<(A, T)>);

impl<A: Aggregate<T>, T> Function for Custom<A, T> {
    type Input = T;
    type Output = A::Output;
    type Main = A::State;
    type Extra = ();

    fn start() -> (Option<A::State>, Option<()>) {
        (Some(A::identity()), None)
    }

    fn add(state: &mut Option<A::State>, _: &mut Option<()>, value: &T) {
        *state = state.take().map(|state| A::combine(state, A::lift(value)));
    }

    fn result(state: Option<&A::State>, _: Option<&()>) -> Option<A::Output> {
        state.map(A::finish)
    }
}
