//! The manual says what the product does. `make regenerate` rewrites its output and its pictures, and the diff is the review.

mod codes;
mod examples;
mod links;
mod page;
mod picture;
#[cfg(unix)]
mod transcripts;
