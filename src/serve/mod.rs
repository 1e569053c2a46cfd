//! The workbench: requests in, reports out. `docs/api.md` describes the routes.

mod accepting;
mod corrections;
mod editing;
mod guard;
mod jobs;
mod judging;
mod listing;
mod modeller_copy;
mod problems;
mod reply;
mod repository;
mod request;
mod server;
mod state;
mod work;

pub use server::run;
