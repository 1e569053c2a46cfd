//! Arguments in, reports out.

mod arguments;
mod commands;
mod console;
mod entry;
mod groups;
mod input;
mod status;
mod verify;

pub use entry::main;
