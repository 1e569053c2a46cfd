//! Guessing what the map and the names leave open. No guess asks which map would conform.
//!
//! Pools come first, in [`casting`]. For flows, [`evidence`] says what the names allow, [`position`] makes a first
//! pairing, [`belief`] weighs every choice against its rivals and its neighbours, and [`flows`] says how sure each is.
//! With no choreography, only [`senders`] are guessed.

mod belief;
mod casting;
mod evidence;
mod flows;
mod lexicon;
mod neighbours;
mod order;
mod position;
mod senders;
mod traffic;
pub mod words;

pub use casting::{Joining, guess_pools};
pub use evidence::names_of;
pub use flows::{FlowGuess, FlowGuesses, guess_flows};
pub use senders::{SenderGuess, guess_senders};
