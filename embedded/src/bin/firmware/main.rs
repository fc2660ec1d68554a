//! Runs one program and prints its results, and then the peaks of the stack and of the heap.
//!
//! At build time, `CASE` names the case and `BY_HAND` chooses its loop. With no case, this is the
//! harness alone.

#![no_std]
#![no_main]

#[cfg(feature = "firmware-with-heap")]
mod heap;
mod stack;

use acel_embedded::cases::{CASES, Program};
use acel_embedded::detector::{Idle, print_words, replay};
use cortex_m_rt::{ExceptionFrame, entry, exception};
use cortex_m_semihosting::{debug, nr, syscall};

const IS_BY_HAND: bool = option_env!("BY_HAND").is_some();

const PROGRAM: Program = match option_env!("CASE") {
    None => |print| replay(&mut Idle, print),
    Some(name) => {
        let mut index = 0;
        // `==` on text cannot be used in a constant.
        while !CASES[index].name.as_bytes().eq_ignore_ascii_case(name.as_bytes()) {
            index += 1;
        }
        if IS_BY_HAND { CASES[index].by_hand } else { CASES[index].query }
    }
};

#[entry]
fn main() -> ! {
    #[cfg(feature = "firmware-with-heap")]
    if !IS_BY_HAND {
        heap::init();
    }
    // SAFETY: this is the only call.
    unsafe { PROGRAM(print) };

    print(b"stack ");
    print_words(&[stack::peak()], print);
    #[cfg(feature = "firmware-with-heap")]
    if !IS_BY_HAND {
        print(b"heap ");
        print_words(&[heap::peak(), heap::SIZE as u32], print);
    }
    exit(debug::EXIT_SUCCESS)
}

fn print(text: &[u8]) {
    for byte in text {
        // SAFETY: `WRITEC` reads the one byte that it is pointed to.
        unsafe { syscall(nr::WRITEC, byte) };
    }
}

fn exit(status: debug::ExitStatus) -> ! {
    loop {
        debug::exit(status);
    }
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    print(b"panic\n");
    exit(debug::EXIT_FAILURE)
}

#[exception]
unsafe fn HardFault(_: &ExceptionFrame) -> ! {
    print(b"hard fault\n");
    exit(debug::EXIT_FAILURE)
}
