//! Models for tests and benchmarks: a short notation for them, random ones, and a naive twin of the product.

pub mod families;
pub mod graph;
pub mod naive;
pub mod random;
pub mod relations;
pub mod shapes;
pub mod shrink;
pub mod shuffle;
pub mod syntax;
pub mod term;
