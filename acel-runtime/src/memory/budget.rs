//! How much memory a matcher holds, and how much it may.

use crate::Error;

/// The limit on a new matcher's state, in bytes: 1 GiB, or all that a small target can address.
pub const DEFAULT_LIMIT: usize = if usize::BITS > 30 { (1u64 << 30) as usize } else { usize::MAX };

#[derive(Clone, Copy, Debug)]
pub struct Budget {
    /// The limit, XOR its default. A new budget is then all zeros.
    limit: usize,
    /// The bytes of the tables, and of what the values in them own.
    pub used: usize,
    /// Those of the tables alone.
    #[cfg(feature = "alloc")]
    tables: usize,
    /// What the present event may take beyond the limit.
    #[cfg(feature = "alloc")]
    grace: usize,
    pub expiry: Expiry,
}

/// Whether a plan that is full may free what expires at the time of an event that it has yet to take.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Expiry {
    Allowed,
    /// Another rule of its set may still refuse the event.
    Barred,
    /// The same, and it would have helped.
    Wanted,
}

impl Budget {
    pub const fn new(limit: usize) -> Self {
        Self {
            limit: limit ^ DEFAULT_LIMIT,
            used: 0,
            #[cfg(feature = "alloc")]
            tables: 0,
            #[cfg(feature = "alloc")]
            grace: 0,
            expiry: Expiry::Allowed,
        }
    }

    /// For scratch space that is counted elsewhere, or not at all.
    pub const fn unlimited() -> Self {
        Self::new(usize::MAX)
    }

    #[inline]
    pub fn limit(&self) -> usize {
        self.limit ^ DEFAULT_LIMIT
    }

    #[inline]
    pub fn set_limit(&mut self, bytes: usize) {
        self.limit = bytes ^ DEFAULT_LIMIT;
    }

    #[inline]
    pub fn check(&self, bytes: usize) -> Result<(), Error> {
        if bytes == 0 || self.used.saturating_add(bytes) <= self.limit().saturating_add(self.grace()) {
            Ok(())
        } else {
            Err(self.refusal())
        }
    }

    #[inline]
    pub fn grace(&self) -> usize {
        #[cfg(feature = "alloc")]
        return self.grace;
        #[cfg(not(feature = "alloc"))]
        0
    }

    #[inline]
    pub fn set_grace(&mut self, _bytes: usize) {
        #[cfg(feature = "alloc")]
        {
            self.grace = _bytes;
        }
    }

    /// Asked once that is sure to let the event in.
    pub fn may_expire(&mut self) -> bool {
        if self.expiry == Expiry::Barred {
            self.expiry = Expiry::Wanted;
        }
        self.expiry == Expiry::Allowed
    }

    #[inline]
    pub fn refusal(&self) -> Error {
        Error::LimitReached { limit: self.limit() }
    }

    #[inline]
    pub fn release(&mut self, bytes: usize) {
        self.used = self.used.saturating_sub(bytes);
    }

    /// Replaces a part that was counted before.
    #[inline]
    pub fn recount(&mut self, counted: &mut usize, bytes: usize) {
        self.release(core::mem::replace(counted, bytes));
        self.used += bytes;
    }

    /// Forgets all but so many bytes.
    pub fn keep_only(&mut self, bytes: usize) {
        self.used = bytes;
        #[cfg(feature = "alloc")]
        {
            self.tables = self.tables.min(bytes);
        }
    }

    /// Counts bytes that a value is about to own, so that tables leave room for them.
    pub fn hold(&mut self, bytes: usize) -> Result<Hold<'_>, Error> {
        self.check(bytes)?;
        self.used += bytes;
        Ok(Hold { budget: self, bytes })
    }
}

/// Ends when it is dropped, which a panic in a predicate does too.
pub struct Hold<'a> {
    pub budget: &'a mut Budget,
    bytes: usize,
}

impl Drop for Hold<'_> {
    fn drop(&mut self) {
        self.budget.release(self.bytes);
    }
}

#[cfg(feature = "alloc")]
impl Budget {
    /// What values own.
    pub fn owned(&self) -> usize {
        self.used.saturating_sub(self.tables)
    }

    /// Grows whatever the limit. Only the allocator can refuse, and that ends the program as it does
    /// for any vector.
    pub fn overdraw<T>(&mut self, grow: impl FnOnce(&mut Self) -> Result<T, Error>) -> T {
        let mut unlimited = Self { limit: Self::unlimited().limit, ..*self };
        let grown = grow(&mut unlimited).expect("the allocator has no more memory");
        *self = Self { limit: self.limit, ..unlimited };
        grown
    }

    pub(super) fn check_growth(&self, before: usize, after: usize, item: usize) -> Result<(), Error> {
        // Tables link their entries with 32-bit indices.
        if after >= u32::MAX as usize {
            return Err(Error::LimitReached { limit: self.used });
        }
        self.check(after.saturating_sub(before).saturating_mul(item))
    }

    pub(super) fn record_growth(&mut self, before: usize, after: usize, item: usize) {
        self.used = (self.used + after * item).saturating_sub(before * item);
        self.tables = (self.tables + after * item).saturating_sub(before * item);
    }
}
