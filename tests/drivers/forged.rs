//! Checkpoints whose checksum is right, and whose body no matcher could have saved.

use acel::checkpoint::{Checkpoint, CheckpointError, Journaled, Snapshot};
use acel::{Event, Matcher, Reordered, acel};
use serde::{Deserialize, Serialize};

use crate::common::{Ev, stream};

const HEADER: usize = 20;

fn replaced(bytes: &[u8], old: &[u8], new: &[u8]) -> Vec<u8> {
    let start = bytes.windows(old.len()).position(|window| window == old).expect("the bytes to replace");
    [&bytes[..start], new, &bytes[start + old.len()..]].concat()
}

/// Replaces some bytes, and mends the length and the checksum.
fn forged(file: &[u8], old: &[u8], new: &[u8]) -> Vec<u8> {
    let body = replaced(&file[HEADER..file.len() - 4], old, new);
    let file = [&file[..HEADER - 8], &(body.len() as u64).to_le_bytes(), &body].concat();
    let mut checksum = flate2::Crc::new();
    checksum.update(&file);
    [&file[..], &checksum.sum().to_le_bytes()].concat()
}

fn cause<T>(outcome: Result<T, CheckpointError>) -> String {
    outcome.err().expect("it opened").to_string()
}

fn saved<M: Checkpoint>(mut matcher: M, events: &[M::Event]) -> Vec<u8> {
    for event in events {
        matcher.feed(event).unwrap();
        while matcher.next_output().is_some() {}
    }
    matcher.to_bytes().unwrap()
}

acel! { query Pairs<Ev> { A ; B WITHIN 20 EVENTS } }

#[test]
fn counts_leave_room_to_count_on() {
    let greatest = |key: &[u8]| [key, &[0x1B], &[0xFF; 8]].concat();
    let file = saved(Journaled::new(Pairs::new()), &stream(1, 5));
    let first_version = include_bytes!("data/version-1.checkpoint");
    for file in [
        forged(&file, b"fed\x05", &greatest(b"fed")),
        forged(&file, b"position\x05", &greatest(b"position")),
        forged(first_version, b"fed\x18\x19", &greatest(b"fed")),
    ] {
        let expected = "the checkpoint is inconsistent: it counts more than 2^63 events";
        assert_eq!(cause(Journaled::new(Pairs::new()).restore_bytes(&file)), expected);
        assert_eq!(cause(Snapshot::from_bytes(file)), expected);
    }
    let early = forged(&file, b"position\x05", b"position\x00");
    assert!(cause(Journaled::new(Pairs::new()).restore_bytes(&early)).contains("beyond its last position"));
}

#[test]
fn a_buffer_has_no_nan() {
    #[derive(Clone, Event, Serialize, Deserialize)]
    struct Reading {
        #[acel(time)]
        at: f64,
    }
    let new = || Reordered::new(Journaled::new(acel!(<Reading> Reading)), 9.0, 9);
    let file = saved(new(), &[Reading { at: 1.5 }, Reading { at: 2.5 }]);
    for waiting_or_newest in [1.5_f64, 2.5] {
        let file = forged(&file, &waiting_or_newest.to_be_bytes(), &f64::NAN.to_be_bytes());
        assert!(cause(new().restore_bytes(&file)).contains("a time in its buffer is NaN"));
    }
}

#[test]
fn rules_have_names_of_their_own() {
    acel! { rules Two<Ev> { query One { A ; B } query Two { A ; C } } }
    let file = forged(&saved(Journaled::new(Two::new()), &[]), b"Two", b"One");
    assert!(cause(Journaled::new(Two::new()).restore_bytes(&file)).contains("two rules have one name"));
}

#[derive(Clone, Serialize, Deserialize)]
enum Tree {
    N(Box<Tree>),
    Text(String),
}

#[derive(Clone, Event, Serialize, Deserialize)]
struct Grown {
    #[acel(skip)]
    tree: Tree,
}

acel! { query Forest<Grown> { Grown ; Grown } }

#[test]
fn an_enum_cannot_nest_until_the_stack_overflows() {
    const LEVELS: usize = 100_000;
    let text = "abc".repeat(LEVELS);
    let file = saved(Journaled::new(Forest::new()), &[Grown { tree: Tree::Text(text.clone()) }]);
    let leaf = [b"\x81\xA4Text\xDB", &(text.len() as u32).to_be_bytes()[..], text.as_bytes()].concat();
    let deep = [&b"\x81\xA1N".repeat(LEVELS)[..], b"\x81\xA4Text\xA4leaf"].concat();
    assert!(cause(Journaled::new(Forest::new()).restore_bytes(&forged(&file, &leaf, &deep))).contains("depth limit"));

    // What could not be restored is not saved.
    let mut matcher = Journaled::new(Forest::new());
    matcher.feed(&Grown { tree: (0..300).fold(Tree::Text(String::new()), |tree, _| Tree::N(tree.into())) }).unwrap();
    assert!(cause(matcher.to_bytes()).contains("depth limit"));
}

#[test]
fn a_declared_length_reserves_no_memory() {
    let text = "x".repeat(200);
    let file = saved(Journaled::new(Pairs::new()), &[Ev::A { t: 0, k: 0, x: 0, s: text.clone(), o: None }]);
    let lists = [&b"\x91\x91"[..], &b"\xDD\xFF\xFF\xFF\xFF".repeat(40)].concat();
    let file = forged(&file, &[b"\xD9\xC8", text.as_bytes()].concat(), &lists);

    let before = crate::heap::BYTES.get();
    crate::heap::PEAK.set(before);
    assert!(matches!(Journaled::new(Pairs::new()).restore_bytes(&file), Err(CheckpointError::Encoding(_))));
    assert!(crate::heap::PEAK.get() - before < 100_000, "{}", crate::heap::PEAK.get() - before);
}
