//! Arguments in, reports out.

mod accepting;
mod arguments;
mod commands;
mod console;
mod entry;
mod fix_command;
mod groups;
mod input;
mod shell;
mod signals;
mod status;
mod targets;
mod values;
mod verify;
mod watchdog;

pub use entry::main;
