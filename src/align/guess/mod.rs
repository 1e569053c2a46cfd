//! Guessing what the map and the names leave open. No guess asks which map would conform.

mod casting;
mod evidence;
mod flows;
mod lexicon;
mod order;
mod position;

pub use casting::guess_pools;
pub use flows::{FlowGuess, guess_flows};
