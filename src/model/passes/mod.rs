//! Rules to rules. Nothing after a pass knows that it was there.
//!
//! The reductions, which keep a net's behaviour, are passes over its program, and are in `explore`. They look only at
//! the arcs of the rules, and a network is nothing but arcs. So they are sound under every network.

mod carrier;
mod communication;
mod hide;
mod lengths;
mod lines;
mod observe;
mod queues;
mod single;
mod slots;
mod traffic;
mod unbuffered;

pub use carrier::Carrier;
pub use communication::{Communication, Network, Observe};
pub use hide::hide;
pub use observe::observe_sends;
pub use queues::parties;
pub use slots::{TooFewSlots, fit_slots};
pub use unbuffered::is_unbuffered;
