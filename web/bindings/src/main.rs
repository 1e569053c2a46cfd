//! Runs wasm-bindgen, as `chorcheck-bindings LIBRARY.wasm FOLDER`.
//!
//! Its command would do too, but only in the very version that `Cargo.lock` has. This way Cargo sees to that.

use std::error::Error;

use wasm_bindgen_cli_support::Bindgen;

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let [library, folder] = &arguments[..] else {
        return Err("name the .wasm file and the folder for the output".into());
    };
    Ok(Bindgen::new()
        .input_path(library)
        .web(true)?
        .omit_default_module_path(true)
        .typescript(false)
        .remove_name_section(true)
        .generate(folder)?)
}
