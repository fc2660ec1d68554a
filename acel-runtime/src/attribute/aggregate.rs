//! The aggregates, as registers that take one value at a time.

use core::marker::PhantomData;

use crate::attribute::summable::{Ranged, Summable};
use crate::attribute::value::{is_nan, same};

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

/// A function over bags. Its state has two parts, so that each can be compared and hashed as a float.
pub trait Function {
    type Input;
    type Output;
    type Main: Clone + Default + PartialEq;
    type Extra: Clone + Default + PartialEq;

    fn add(main: &mut Self::Main, extra: &mut Self::Extra, value: &Self::Input);
    fn result(main: &Self::Main, extra: &Self::Extra) -> Option<Self::Output>;

    /// Adds all the values of a later state, unless the type has no way to.
    fn join(_: &mut Self::Main, _: &mut Self::Extra, _later: (&Self::Main, &Self::Extra)) -> bool {
        false
    }

    /// Adds a value that came before the others.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add_before(main: &mut Self::Main, extra: &mut Self::Extra, value: &Self::Input) {
        Self::add(main, extra, value);
    }
}

/// Whether an input was NULL: a `bool`, `()` where none can be, or [`Ignored`].
pub trait Nullness: Copy + Default + PartialEq {
    const NULL: Self;
    const IS_IGNORED: bool = false;
}

/// `IGNORE NULLS`.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Ignored;

impl Nullness for Ignored {
    const NULL: Self = Self;
    const IS_IGNORED: bool = true;
}

impl Nullness for bool {
    const NULL: Self = true;
}

impl Nullness for () {
    const NULL: Self = ();
}

/// A function's state. One NULL input makes its result NULL.
pub struct Fold<F: Function, N> {
    pub main: F::Main,
    pub extra: F::Extra,
    null: N,
}

impl<F: Function, N: Nullness> Default for Fold<F, N> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn default() -> Self {
        Self { main: F::Main::default(), extra: F::Extra::default(), null: N::default() }
    }
}

impl<F: Function, N: Nullness> Clone for Fold<F, N> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn clone(&self) -> Self {
        Self { main: self.main.clone(), extra: self.extra.clone(), null: self.null }
    }
}

impl<F: Function, N: Nullness> Fold<F, N> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn add(&mut self, value: Option<&F::Input>) {
        self.take(value, F::add);
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn add_before(&mut self, value: Option<&F::Input>) {
        self.take(value, F::add_before);
    }

    /// Adds all the values of a later fold, unless the type has no way to.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn join(&mut self, later: &Self) -> bool {
        if later.null != N::default() {
            self.add(None);
        }
        self.null != N::default() || F::join(&mut self.main, &mut self.extra, (&later.main, &later.extra))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn take(&mut self, value: Option<&F::Input>, add: impl FnOnce(&mut F::Main, &mut F::Extra, &F::Input)) {
        match value {
            Some(value) if self.null == N::default() => add(&mut self.main, &mut self.extra, value),
            None if N::IS_IGNORED => {}
            // All NULL states are one, so that their runs merge.
            _ => *self = Self { null: N::NULL, ..Self::default() },
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn result(&self) -> Option<F::Output> {
        if self.null == N::default() { F::result(&self.main, &self.extra) } else { None }
    }

    #[inline]
    pub fn same(&self, other: &Self) -> bool {
        self.null == other.null
            && same(Some(&self.extra), Some(&other.extra))
            && same(Some(&self.main), Some(&other.main))
    }
}

/// Replaces `best` if `value` beats it. NaN beats everything, and stays.
#[inline]
pub fn keep_best<T: Clone + PartialOrd>(best: &mut Option<T>, value: &T, beats: impl Fn(&T, &T) -> bool) {
    if best.as_ref().is_none_or(|best| is_nan(value) || beats(value, best)) {
        *best = Some(value.clone());
    }
}

#[inline]
fn join_best<T: Clone + PartialOrd>(best: &mut Option<T>, other: &Option<T>, beats: impl Fn(&T, &T) -> bool) -> bool {
    if let Some(other) = other {
        keep_best(best, other, beats);
    }
    true
}

#[inline]
fn join_sums<T: Summable>(running: &mut T::Running, other: &T::Running) -> bool {
    T::combine(running, other).map(|both| *running = both).is_some()
}

/// Counts up to `CAP`, beyond which no filter can tell two counts apart.
pub struct Count<const CAP: u64>;
pub struct Sum<T>(PhantomData<T>);
pub struct Avg<T>(PhantomData<T>);
pub struct Range<T>(PhantomData<T>);
pub struct Min<T>(PhantomData<T>);
pub struct Max<T>(PhantomData<T>);
pub struct First<T>(PhantomData<T>);
pub struct Last<T>(PhantomData<T>);
pub struct Custom<A, T>(PhantomData<(A, T)>);

macro_rules! functions {
    ($(
        impl[$($generics:tt)*] $function:ty: $input:ty => $output:ty {
            state($main:tt: $main_type:ty, $extra:tt: $extra_type:ty);
            add($value:tt) $add:block
            $(add_before($earlier:tt) $add_before:block)?
            join($later:pat) $join:block
            result $result:block
        }
    )*) => {$(
        impl<$($generics)*> Function for $function {
            type Input = $input;
            type Output = $output;
            type Main = $main_type;
            type Extra = $extra_type;

            #[cfg_attr(not(debug_assertions), inline(always))]
            fn add($main: &mut $main_type, $extra: &mut $extra_type, $value: &$input) $add

            #[cfg_attr(not(debug_assertions), inline(always))]
            fn result($main: &$main_type, $extra: &$extra_type) -> Option<$output> $result

            #[cfg_attr(not(debug_assertions), inline(always))]
            fn join($main: &mut $main_type, $extra: &mut $extra_type, $later: (&$main_type, &$extra_type)) -> bool $join

            $(fn add_before($main: &mut $main_type, $extra: &mut $extra_type, $earlier: &$input) $add_before)?
        }
    )*};
}

functions! {
    impl[const CAP: u64] Count<CAP>: () => u64 {
        state(count: u64, _: ());
        add(_) { *count += u64::from(*count < CAP); }
        join((later, _)) { *count = CAP.min(*count + later); true }
        result { Some(*count) }
    }
    impl[T: Summable] Sum<T>: T => T::Sum {
        state(running: T::Running, _: ());
        add(value) { value.add_to(running); }
        join((later, _)) { join_sums::<T>(running, later) }
        result { Some(T::sum(running)) }
    }
    impl[T: Summable] Avg<T>: T => f64 {
        state(running: T::Running, count: u64);
        add(value) { value.add_to(running); *count += 1; }
        join((later, more)) { *count += more; join_sums::<T>(running, later) }
        result { (*count > 0).then(|| T::mean(running, *count)) }
    }
    impl[T: Ranged] Range<T>: T => T::Range {
        state(least: Option<T>, greatest: Option<T>);
        add(value) { keep_best(least, value, T::lt); keep_best(greatest, value, T::gt); }
        join((low, high)) { join_best(least, low, T::lt) && join_best(greatest, high, T::gt) }
        result { Some(T::between(least.as_ref()?, greatest.as_ref()?)) }
    }
    impl[T: Clone + PartialOrd] Min<T>: T => T {
        state(least: Option<T>, _: ());
        add(value) { keep_best(least, value, T::lt); }
        join((later, _)) { join_best(least, later, T::lt) }
        result { least.clone() }
    }
    impl[T: Clone + PartialOrd] Max<T>: T => T {
        state(greatest: Option<T>, _: ());
        add(value) { keep_best(greatest, value, T::gt); }
        join((later, _)) { join_best(greatest, later, T::gt) }
        result { greatest.clone() }
    }
    impl[T: Clone + PartialEq] First<T>: T => T {
        state(first: Option<T>, _: ());
        add(value) { first.get_or_insert_with(|| value.clone()); }
        add_before(value) { *first = Some(value.clone()); }
        join((later, _)) { *first = first.take().or_else(|| later.clone()); true }
        result { first.clone() }
    }
    impl[T: Clone + PartialEq] Last<T>: T => T {
        state(last: Option<T>, _: ());
        add(value) { *last = Some(value.clone()); }
        add_before(value) { last.get_or_insert_with(|| value.clone()); }
        join((later, _)) { *last = later.clone().or_else(|| last.take()); true }
        result { last.clone() }
    }
    impl[A: Aggregate<T>, T] Custom<A, T>: T => A::Output {
        state(state: Option<A::State>, _: ());
        add(value) { *state = Some(A::combine(state.take().unwrap_or_else(A::identity), A::lift(value))); }
        join((later, _)) { *state = state.take().into_iter().chain(later.clone()).reduce(A::combine); true }
        result { Some(state.as_ref().map_or_else(|| A::finish(&A::identity()), A::finish)) }
    }
}
