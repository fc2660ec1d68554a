//! How deep the stack has been. Before `main`, cortex-m-rt paints all RAM above the statics.

use cortex_m_rt::STACK_PAINT_VALUE;

unsafe extern "C" {
    static _stack_start: u32;
    static _stack_end: u32;
}

/// The bytes from the top of the stack to the lowest word that has lost its paint.
pub fn peak() -> u32 {
    let top = &raw const _stack_start;
    let bottom = &raw const _stack_end;
    let mut lowest = bottom;
    // SAFETY: all words from the bottom to the top are RAM, and the frames in use have no paint.
    while unsafe { lowest.read_volatile() } == STACK_PAINT_VALUE {
        lowest = lowest.wrapping_add(1);
    }
    assert!(lowest != bottom, "the stack has run into the statics");
    (top.addr() - lowest.addr()) as u32
}
