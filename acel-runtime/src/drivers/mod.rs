//! What surrounds a matcher in production.

#[cfg(feature = "checkpoint")]
pub mod checkpoint;
#[cfg(feature = "cluster")]
pub mod cluster;
#[cfg(feature = "files")]
pub mod files;
pub(crate) mod footprint;
pub(crate) mod matcher;
#[cfg(feature = "alloc")]
mod pull;
pub(crate) mod recognize;
#[cfg(feature = "alloc")]
pub(crate) mod reorder;
#[cfg(feature = "stream")]
pub(crate) mod stream;
