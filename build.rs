//! Lists the workbench's scripts for embedding. They are plain JavaScript, so a plain build needs no Node.
//! With the feature `modeller`, it also bundles bpmn-js and chor-js, which does.

use std::error::Error;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs, process};

const BUNDLED: [&str; 5] =
    ["process-editor.js", "process-editor.css", "choreography-editor.js", "choreography-editor.css", "notices.txt"];

type Outcome<T> = Result<T, Box<dyn Error>>;

/// The library recurses on it, as it does on a thread with `STACK_BYTES` elsewhere. The linker would give it 1 MiB.
const WASM_STACK_BYTES: usize = 16 << 20;

fn main() -> Outcome<()> {
    // The static page has its scripts beside the library, and not in it.
    if env::var("CARGO_CFG_TARGET_FAMILY").is_ok_and(|family| family == "wasm") {
        println!("cargo::rerun-if-changed=build.rs\ncargo::rustc-link-arg=-zstack-size={WASM_STACK_BYTES}");
        return Ok(());
    }

    println!("cargo::rerun-if-changed=web/src");
    let out = PathBuf::from(env::var("OUT_DIR")?);

    let mut table = String::from("&[\n");
    for name in page_scripts()? {
        writeln!(table, "{},", entry(&name, "CARGO_MANIFEST_DIR", "web/src"))?;
    }
    if env::var_os("CARGO_FEATURE_MODELLER").is_some() {
        bundle_modeller(&out.join("modeller"))?;
        for name in BUNDLED {
            writeln!(table, "{},", entry(name, "OUT_DIR", "modeller/dist"))?;
        }
    }
    Ok(fs::write(out.join("assets.rs"), table + "]\n")?)
}

/// Rust for an asset's name and content. The variable is read when that is compiled, so a build can be moved.
fn entry(name: &str, variable: &str, folder: &str) -> String {
    format!("({name:?}, include_str!(concat!(env!({variable:?}), {:?})))", format!("/{folder}/{name}"))
}

fn page_scripts() -> Outcome<Vec<String>> {
    let mut names = Vec::new();
    for entry in fs::read_dir("web/src")? {
        names.push(entry?.file_name().to_string_lossy().into_owned());
    }
    names.retain(|name| name.ends_with(".js") && !name.starts_with('.'));
    names.sort();
    Ok(names)
}

/// Works on a copy, since a build must not write to its sources.
fn bundle_modeller(work: &Path) -> Outcome<()> {
    println!("cargo::rerun-if-changed=web/modeller");
    fs::create_dir_all(work)?;
    // A change to the page's own scripts brings us here too, and needs no new bundle.
    let finished = work.join("finished");
    for entry in fs::read_dir("web/modeller")? {
        let (source, copy) = entry.map(|entry| (entry.path(), work.join(entry.file_name())))?;
        if source.is_file() && fs::read(&copy).ok() != Some(fs::read(&source)?) {
            let _ = fs::remove_file(&finished);
            fs::copy(source, copy)?;
        }
    }
    if finished.exists() {
        return Ok(());
    }

    for arguments in [&["ci", "--no-audit", "--no-fund"][..], &["run", "build"]] {
        let npm = if cfg!(windows) { "npm.cmd" } else { "npm" };
        let status = process::Command::new(npm).args(arguments).current_dir(work).stdout(std::io::stderr()).status();
        if !status.is_ok_and(|status| status.success()) {
            return Err(
                format!("`npm {}` failed; the feature `modeller` needs Node 20 or later", arguments.join(" ")).into()
            );
        }
    }
    Ok(fs::write(finished, "")?)
}
