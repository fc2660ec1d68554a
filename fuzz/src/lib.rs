//! What the targets share.

pub mod files;
#[path = "../../tests/common/heap.rs"]
mod heap;

/// Runs `work`, and panics if this thread held more than `allowance` further bytes at any moment.
pub fn within_memory<T>(allowance: usize, work: impl FnOnce() -> T) -> T {
    let before = heap::BYTES.get();
    heap::PEAK.set(before);
    let result = work();
    let peak = heap::PEAK.get().abs_diff(before);
    assert!(peak <= allowance, "it took {peak} bytes of memory, and may take {allowance}");
    result
}
