//! Checkpoints. An input is a byte that chooses the matcher, and then the body of a checkpoint.

#![no_main]

#[path = "../../../tests/common/mod.rs"]
mod common;
mod events;
mod mutate;
mod queries;
mod subject;

use std::path::Path;
use std::sync::LazyLock;
use std::{env, fs};

use libfuzzer_sys::{fuzz_mutator, fuzz_target};
use subject::Subject;

/// Serde reserves up to 1 MiB on the word of a list's declared length.
const BASE_MEMORY: usize = 4 << 20;
const MEMORY_PER_BYTE: usize = 1024;

const MAGIC: &[u8] = b"ACELCKPT";
const VERSION: u32 = 2;
const HEADER: usize = MAGIC.len() + size_of::<u32>() + size_of::<u64>();

static SUBJECTS: LazyLock<Vec<Box<dyn Subject>>> = LazyLock::new(queries::subjects);

/// Either version's parts open under either number.
fn sealed(body: &[u8]) -> Vec<u8> {
    let mut file = [MAGIC, &VERSION.to_le_bytes(), &(body.len() as u64).to_le_bytes(), body].concat();
    file.extend(crc32fast::hash(&file).to_le_bytes());
    file
}

/// For each matcher, some saves of its own and the stored files that it opens.
fn write_seeds(corpus: &Path) -> std::io::Result<()> {
    let folder = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/drivers/data"))?;
    let stored: Vec<Vec<u8>> = folder.map(|entry| fs::read(entry?.path())).collect::<Result<_, _>>()?;
    for (choice, subject) in (0..).zip(SUBJECTS.iter()) {
        let own = [3, 12, 30].map(|events| subject.saved_after(events));
        for (index, file) in own.iter().chain(stored.iter().filter(|file| subject.exercise(file))).enumerate() {
            let body = &file[HEADER..file.len() - size_of::<u32>()];
            fs::write(corpus.join(format!("seed-{choice}-{index}")), [&[choice], body].concat())?;
        }
    }
    Ok(())
}

fuzz_target!(
    init: if let Some(corpus) = env::var_os("ACEL_SEEDS") {
        write_seeds(corpus.as_ref()).expect("the seeds cannot be written");
    },
    |input: &[u8]| {
        let Some((&choice, body)) = input.split_first() else { return };
        let subject = &SUBJECTS[usize::from(choice) % SUBJECTS.len()];
        acel_fuzz::within_memory(BASE_MEMORY + MEMORY_PER_BYTE * body.len(), || subject.exercise(&sealed(body)));
    }
);

fuzz_mutator!(|buffer: &mut [u8], size: usize, most: usize, seed: u32| {
    let mut random = fastrand::Rng::with_seed(seed.into());
    let body = buffer[..size].get(1..).filter(|_| random.u8(..4) > 0).and_then(|body| mutate::body(body, &mut random));
    match body.filter(|body| body.len() < most) {
        Some(body) => {
            buffer[1..=body.len()].copy_from_slice(&body);
            1 + body.len()
        }
        None => libfuzzer_sys::fuzzer_mutate(buffer, size, most),
    }
});
