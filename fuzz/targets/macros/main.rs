//! The derive and the compiler. An input is event types and then queries, with a line of `---` after
//! each type. The first type is that of the queries, and the others are its parts, depth first.

#![no_main]

include!(concat!(env!("OUT_DIR"), "/compiler.rs"));

mod harness;
mod mutate;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    if let Ok(text) = str::from_utf8(input) {
        harness::compile(text);
        // Otherwise proc-macro2 keeps every text that it has read.
        proc_macro2::extra::invalidate_current_thread_spans();
    }
});

libfuzzer_sys::fuzz_mutator!(|buffer: &mut [u8], size: usize, most: usize, seed: u32| {
    let mut random = fastrand::Rng::with_seed(seed.into());
    let text = str::from_utf8(&buffer[..size]).ok().filter(|_| random.u8(..4) > 0);
    match text.map(|text| mutate::words(text, &mut random)).filter(|text| text.len() <= most) {
        Some(text) => {
            buffer[..text.len()].copy_from_slice(text.as_bytes());
            text.len()
        }
        None => libfuzzer_sys::fuzzer_mutate(buffer, size, most),
    }
});
