//! How messages travel, and which moment of an exchange counts.

use clap::Args;

use crate::analysis::conformance::Options;
use crate::model::passes::{Network, Observe};

#[derive(Args, Clone)]
pub struct NetworkArgs {
    /// How messages travel between the pools of a collaboration
    #[arg(long, value_enum, default_value_t)]
    network: Network,
    /// Which moment of an exchange counts
    #[arg(long, value_enum, default_value_t)]
    observe: Observe,
}

impl NetworkArgs {
    pub fn apply(&self, options: &mut Options) {
        options.network = self.network;
        options.observe = self.observe;
    }
}
