//! The parts of `Machine`, which lists the steps of a state.

mod catchers;
mod compensation;
mod core;
mod decisions;
mod gateways;
mod instances;
mod network;
mod outsiders;
mod scopes;
mod talks;
mod throws;
mod turns;

pub use self::core::{Act, Machine};
pub use network::Step;
