//! The runtime's folders import one way, and Cargo knows of every test.

use std::fs;
use std::path::{Path, PathBuf};

const FOLDERS: [&str; 8] = ["attribute", "memory", "query", "history", "plan", "matcher", "machine", "drivers"];

fn sources(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { sources(&path) } else { vec![path] }).collect()
}

#[test]
fn no_folder_uses_a_later_one() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../acel-runtime/src");
    for (index, folder) in FOLDERS.iter().enumerate() {
        for path in sources(&root.join(folder)) {
            let text = fs::read_to_string(&path).unwrap();
            for later in &FOLDERS[index + 1..] {
                assert!(!text.contains(&format!("crate::{later}::")), "{} uses {later}", path.display());
            }
        }
    }
}

#[test]
fn every_test_is_in_the_manifest() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let manifest = fs::read_to_string(root.join("Cargo.toml")).unwrap();
    for entry in fs::read_dir(root).unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        let path = if name.ends_with(".rs") { name } else { name + "/main.rs" };
        let is_listed = manifest.contains(&format!("path = \"{path}\""));
        assert!(is_listed || !root.join(&path).exists(), "{path} never runs: add it to tests/Cargo.toml");
    }
}
