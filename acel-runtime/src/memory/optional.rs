//! Fields that start as zeros, and fields that a query may not need at all.

/// State that starts empty.
pub trait Vacant: Clone {
    const VACANT: Self;

    /// The same, written field by field. A large constant is copied whole, which links `memset`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn vacant() -> Self {
        Self::VACANT
    }
}

impl Vacant for () {
    const VACANT: () = ();
}

macro_rules! zeros {
    ($($zero:literal: $($primitive:ty),*;)*) => {$($(
        impl Vacant for $primitive {
            const VACANT: Self = $zero;
        }
    )*)*};
}
zeros! {
    0: u8, u16, u32, u64, u128, usize, i8, i16, i32, i64, i128, isize;
    0.0: f32, f64;
    false: bool;
    '\0': char;
}

/// An `Option` whose `None` is zero, whatever `T` is. A `static` that is all zeros has no copy in flash.
#[derive(Clone, Copy)]
#[repr(u8)]
pub enum Maybe<T> {
    None,
    Some(T),
}

impl<T: Clone> Vacant for Maybe<T> {
    const VACANT: Self = Self::None;
}

impl<T> Maybe<T> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn as_ref(&self) -> Option<&T> {
        if let Self::Some(value) = self { Some(value) } else { None }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn as_mut(&mut self) -> Option<&mut T> {
        if let Self::Some(value) = self { Some(value) } else { None }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn take(&mut self) -> Option<T> {
        if let Self::Some(value) = core::mem::replace(self, Self::None) { Some(value) } else { None }
    }
}

impl<T> From<Option<T>> for Maybe<T> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::None, Self::Some)
    }
}

/// A value that is aligned to four bytes at most. On a chip that costs nothing, and saves padding.
#[derive(Clone, Copy, Default)]
#[repr(C, packed(4))]
pub struct Packed<T: Copy>(pub T);

/// An optional time or span, in the least room.
#[derive(Clone, Copy)]
pub struct Compact<T: Copy>(Maybe<Packed<T>>);

impl<T: Copy> Vacant for Compact<T> {
    const VACANT: Self = Self(Maybe::None);
}

impl<T: Copy> Compact<T> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn new(value: Option<T>) -> Self {
        Self(value.map(Packed).into())
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn get(self) -> Option<T> {
        self.0.as_ref().map(|packed| packed.0)
    }
}

/// Whether a query needs some field: [`Yes`] or [`No`].
pub trait Flag: Copy + 'static {
    const IS_SET: bool;
    type If<T: Vacant>: Optional<T>;
}

#[derive(Clone, Copy)]
pub struct Yes;
#[derive(Clone, Copy)]
pub struct No;

impl Flag for Yes {
    const IS_SET: bool = true;
    type If<T: Vacant> = Present<T>;
}

impl Flag for No {
    const IS_SET: bool = false;
    type If<T: Vacant> = Absent;
}

/// A `T` if the flag is set, and otherwise nothing.
pub type If<F, T> = <F as Flag>::If<T>;

/// A field whose type says whether it is there, so that code for one that is not folds away.
pub trait Optional<T>: Vacant {
    fn get(&self) -> Option<&T>;
    fn get_mut(&mut self) -> Option<&mut T>;
}

#[derive(Clone)]
pub struct Present<T>(T);

#[derive(Clone)]
pub struct Absent;

impl<T: Vacant> Vacant for Present<T> {
    const VACANT: Self = Self(T::VACANT);
}

impl Vacant for Absent {
    const VACANT: Self = Self;
}

impl<T: Vacant> Optional<T> for Present<T> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn get(&self) -> Option<&T> {
        Some(&self.0)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn get_mut(&mut self) -> Option<&mut T> {
        Some(&mut self.0)
    }
}

impl<T> Optional<T> for Absent {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn get(&self) -> Option<&T> {
        None
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn get_mut(&mut self) -> Option<&mut T> {
        None
    }
}

/// Stores an `Option<T>` in the least room that the compiler can prove enough.
pub trait Container<T>: Vacant {
    fn hold(value: Option<T>) -> Self;
    fn held(&self) -> Option<&T>;
}

/// For a primitive that is never NULL.
#[derive(Clone)]
pub struct Bare<T>(T);

impl<T: Vacant> Vacant for Bare<T> {
    const VACANT: Self = Self(T::VACANT);
}

impl<T: Vacant> Container<T> for Bare<T> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn hold(value: Option<T>) -> Self {
        Self(value.unwrap_or(T::VACANT))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn held(&self) -> Option<&T> {
        Some(&self.0)
    }
}

impl<T: Clone> Container<T> for Maybe<T> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn hold(value: Option<T>) -> Self {
        value.into()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn held(&self) -> Option<&T> {
        self.as_ref()
    }
}

/// For a value that is never read.
impl<T> Container<T> for Absent {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn hold(_: Option<T>) -> Self {
        Self
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn held(&self) -> Option<&T> {
        None
    }
}
