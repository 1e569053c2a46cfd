//! The manual says what the product does. `make regenerate` rewrites its output and its pictures, and the diff is the review.

mod examples;
mod explain;
mod links;
mod page;
mod picture;
#[cfg(unix)]
mod transcripts;
