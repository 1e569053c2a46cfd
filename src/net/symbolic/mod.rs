//! Comparing two programs without listing their states. Nothing here knows of BPMN.
//!
//! A set of markings is a binary decision diagram over the counts on the places, and a relation between the two
//! programs is one over the places of both. Parallel branches multiply the states, but only add to a diagram. No
//! quotient is built, since it can be as large as the system.
//!
//! Why a verdict is right:
//!
//! - Each program is branching bisimilar to its net, whether or not its eager moves go first. Here they do not.
//! - A place's field widens until no reachable marking overflows it (`system.rs`). Every move is then exact on the
//!   reachable markings, and no answer depends on any other. A net that outgrows the widest field gets no verdict.
//! - **BBC holds** if the initial pair is in a relation in which every move of either side has an answer: a weak
//!   bisimulation (`game.rs`). Only some silent moves are tried before a label (`structure.rs`). Leaving out too many
//!   could lose answers, but never invent one. A move is passed over only where it is sure of an answer (`screen.rs`).
//! - **TBC holds** if BBC does, or if the traces of each side are the other's: by a simulation, by a backward one
//!   (`backward.rs`), or because the search of `traces.rs` ends with nothing.
//! - **A relation fails** only with a trace or a formula that has been evaluated on both programs, apart from the game,
//!   and a run that has been fired move by move (`difference.rs`, `run.rs`).
//!
//! `bounds.rs` compares the traces of infinite systems. `alone.rs` and `ends.rs` look at one program by itself.
//!
//! How long it takes depends on the order of the places (`order.rs`) and of the moves (`events.rs`, `game.rs`).

mod alone;
mod arena;
mod backward;
mod bounds;
mod branching;
mod compare;
#[cfg_attr(target_family = "wasm", path = "threadless/mod.rs")]
mod diagrams;
mod difference;
mod effect;
mod ends;
mod events;
mod field;
mod game;
mod order;
mod run;
mod screen;
mod stop;
mod structure;
mod system;
mod traces;
mod worker;

pub use alone::{Followers, crowding, examine_together, followers, occurring};
pub use bounds::{TraceComparison, compare_traces};
pub use compare::{Fact, SymbolicGoal};
pub use diagrams::Set;
pub use difference::SymbolicCounterexample;
pub use ends::{TerminalRun, always_moves_on, ends};
pub use field::MOST_TOKENS;
pub use run::ConcreteRun;
pub use stop::{Attempt, Effort, Patience, Stop};
pub use system::SymbolicSystem;
pub use worker::attempt;
