//! Which engine runs the processes.

use clap::Args;

use crate::analysis::conformance::Options;
use crate::bpmn::PlatformChoice;

#[derive(Args, Clone)]
pub struct PlatformArgs {
    /// The engine that runs the processes
    #[arg(long, value_enum, value_name = "NAME", default_value_t)]
    platform: PlatformChoice,
}

impl PlatformArgs {
    pub fn apply(&self, options: &mut Options) {
        options.platform = self.platform;
    }
}
