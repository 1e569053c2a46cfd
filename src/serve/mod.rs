//! The workbench: requests in, reports out. `docs/api.md` describes the routes.

mod accepting;
#[cfg(target_family = "wasm")]
mod browser;
mod corrections;
mod editing;
mod example;
#[cfg(not(target_family = "wasm"))]
mod guard;
mod jobs;
mod judging;
mod listing;
mod modeller_copy;
mod problems;
mod reply;
mod repository;
mod request;
mod routes;
#[cfg(not(target_family = "wasm"))]
mod server;
mod state;
mod work;

#[cfg(not(target_family = "wasm"))]
pub use server::run;
