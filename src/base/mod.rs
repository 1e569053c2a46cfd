//! What every other folder needs: errors, sources, names, ids and the budget.

pub mod budget;
pub mod digest;
pub mod error;
pub mod ids;
pub mod names;
pub mod parallel;
pub mod shrink;
pub mod side;
pub mod source;
