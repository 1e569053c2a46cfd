//! The Aldebaran format.

mod pair;
mod read;
mod write;

pub use pair::pair;
pub use read::AutFile;
pub use write::write;
