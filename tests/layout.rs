//! The runtime's folders import one way.

use std::fs;
use std::path::{Path, PathBuf};

const FOLDERS: [&str; 7] = ["attribute", "memory", "query", "history", "plan", "matcher", "drivers"];

fn sources(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { sources(&path) } else { vec![path] }).collect()
}

#[test]
fn no_folder_uses_a_later_one() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("acel-runtime/src");
    for (index, folder) in FOLDERS.iter().enumerate() {
        for path in sources(&root.join(folder)) {
            let text = fs::read_to_string(&path).unwrap();
            for later in &FOLDERS[index + 1..] {
                assert!(!text.contains(&format!("crate::{later}::")), "{} uses {later}", path.display());
            }
        }
    }
}
