//! Several files as one collaboration.
//!
//! The files' pools, processes and drawings are copied into one document, in which every reference means what it meant
//! in its own file. Each element remembers where it came from. Flows are joined later, by [`super::wire`].

mod merge;
mod part;
mod renaming;

pub use merge::Merger;
