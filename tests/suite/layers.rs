//! The folders of `src/` stand in an order, and each uses only those before it.

use crate::support::*;

const LAYERS: [&str; 11] =
    ["base", "files", "lts", "net", "bpmn", "model", "bridge", "analysis", "report", "serve", "cli"];

#[test]
fn no_folder_uses_a_later_one() {
    for (position, layer) in LAYERS.iter().enumerate() {
        for file in files_in(format!("src/{layer}")) {
            let source = read(&file);
            let used = LAYERS[position + 1..].iter().find(|later| source.contains(&format!("crate::{later}")));
            assert_eq!(used, None, "{file:?} uses a later folder");
        }
    }
}

#[test]
fn every_folder_has_its_place() {
    let entries = std::fs::read_dir("src").unwrap().map(|entry| entry.unwrap().path());
    for folder in entries.filter(|path| path.is_dir()) {
        assert!(LAYERS.iter().any(|layer| folder.ends_with(layer)), "{folder:?} is not in the order");
    }
}
