//! The names of the files that a checker's folder gets, and so may replace in a folder named by `--keep`.

use std::fs;
use std::path::{Path, PathBuf};

const FIXED_NAMES: [&str; 4] = ["labels.tsv", "commands.sh", "diag.bcg", "diag.aut"];
/// What deciding a formula on the system `model` adds.
const FORMULA_NAMES: [&str; 10] = [
    "actions.mcrl2",
    "formula.mcf",
    "formula.pbes",
    "numbered.aut",
    "numbered.mcrl2",
    "numbered.lps",
    "numbered.lts",
    "evidence.pbes",
    "evidence.lts",
    "evidence.aut",
];
const TOOLS: [&str; 7] = ["ltscompare", "lts2pbes", "pbessolve", "mcrl22lps", "ltsconvert", "bcg_io", "bcg_open"];
const SYSTEM_ENDINGS: [&str; 3] = [".aut", "-cadp.aut", "-cadp.bcg"];

/// The files in `folder`, and in those of its parts, that keeping the systems called `stems` would replace.
pub fn replaced_files(folder: &Path, stems: &[&str]) -> Vec<PathBuf> {
    let parts = entries(folder, |name| name.strip_prefix("part-").is_some_and(is_number));
    let folders = std::iter::once(folder.to_owned()).chain(parts);
    folders.flat_map(|folder| entries(&folder, |name| is_kept(name, stems))).collect()
}

fn is_kept(name: &str, stems: &[&str]) -> bool {
    let is_system = |stem: &&str| name.strip_prefix(stem).is_some_and(|ending| SYSTEM_ENDINGS.contains(&ending));
    let is_of_formula = stems == ["model"] && FORMULA_NAMES.contains(&name);
    FIXED_NAMES.contains(&name) || is_of_formula || stems.iter().any(is_system) || is_log(name)
}

/// Whether it is the name of what a checker printed.
pub fn is_log(name: &str) -> bool {
    let parts = name.strip_suffix(".out").or_else(|| name.strip_suffix(".err")).and_then(|stem| stem.split_once('-'));
    parts.is_some_and(|(number, tool)| is_number(number) && TOOLS.contains(&tool))
}

fn is_number(text: &str) -> bool {
    text.parse::<u32>().is_ok()
}

/// Names are taken in lower case, since the file system may ignore case.
fn entries(folder: &Path, is_wanted: impl Fn(&str) -> bool) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let names = entries.map(|entry| entry.file_name().to_string_lossy().to_lowercase());
    names.filter(|name| is_wanted(name)).map(|name| folder.join(name)).collect()
}
