//! One file for each command: its arguments, and what it reads, calls and prints.

pub mod align;
pub mod check;
pub mod compare;
pub mod compose;
pub mod doctor;
pub mod explain;
pub mod fix;
pub mod layout;
pub mod lts;
pub mod makefile;
pub mod manual;
pub mod matching;
pub mod project;
pub mod roles;
pub mod serve;
pub mod soundness;
pub mod verify;
