//! The allocator that totals need, and the most that it has given out at once.

use core::alloc::{GlobalAlloc, Layout};
use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};

// It provides the critical section of the heap.
use cortex_m as _;
use embedded_alloc::LlffHeap;

pub const SIZE: usize = 8192;

static HEAP: LlffHeap = LlffHeap::empty();
static PEAK: AtomicUsize = AtomicUsize::new(0);

#[global_allocator]
static ALLOCATOR: Metered = Metered;

struct Metered;

// SAFETY: `LlffHeap` does the work.
unsafe impl GlobalAlloc for Metered {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are passed on.
        let block = unsafe { HEAP.alloc(layout) };
        PEAK.store(HEAP.used().max(PEAK.load(Relaxed)), Relaxed);
        block
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller's promises are passed on.
        unsafe { HEAP.dealloc(block, layout) }
    }
}

/// Panics if it is called twice.
pub fn init() {
    // SAFETY: the macro's `static` has no other user.
    unsafe {
        embedded_alloc::init!(HEAP, SIZE);
    }
}

pub fn peak() -> u32 {
    PEAK.load(Relaxed) as u32
}
