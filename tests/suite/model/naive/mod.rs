//! The semantics, read literally off the graph, with no reduction and no code of the product.
//!
//! `unfold` rewrites markers and other shorthand into plain elements. A `Machine` lists the moves of each element in a
//! state, and passes them through the network. A `System` is every state that those steps reach.
//!
//! ```ignore
//! let setting = Setting { network: Network::FifoPair, observe: Observe::Sends, ..Setting::default() }
//!     .hiding(["A->B:receipt"])
//!     .never_taking(&["cheap"], &["late", "retry/repeat"]);
//! let [choreography, collaboration] = naive::systems(&pair, &setting, 1000)?;
//! relations::shortest_trace_difference(&choreography.lts, &collaboration.lts);
//! System::alone(&graph, &setting, 1000)?.soundness();
//! ```

mod completion;
mod counts;
mod machine;
mod replay;
mod roles;
mod rules;
mod setting;
mod soundness;
mod state;
mod system;
mod unfold;

pub use completion::completion;
pub use roles::Part;
pub use rules::Rule;
pub use setting::{Network, Observe, Setting};
pub use system::{System, bounded_systems, systems};
