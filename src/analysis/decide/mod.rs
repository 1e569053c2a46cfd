//! Two nets to a verdict for each relation, by a plan of methods. Each method has a file, which opens with the reason
//! why it is sound.

mod bracket;
mod early_proof;
mod explicit;
mod inclusion;
mod lookahead;
mod method;
mod missing_label;
mod overflow;
mod plan;
mod problem;
mod reason;
mod split;
mod strategy;
mod symbolic;

pub use inclusion::inclusion;
pub use method::{Conclusion, MethodName};
pub use plan::Decision;
pub use problem::{DecisionInput, Reduction, SMALL};
pub use reason::{BeyondDiagrams, Bounded, Growth, Reason, Size, StateExplosion};
pub use strategy::decide;
