//! Which diagram of a file is meant.

use clap::Args;

use crate::analysis::conformance::Options;

#[derive(Args, Clone)]
pub struct DiagramArgs {
    /// Which diagram is meant, where a file holds several. It may be given twice
    #[arg(long, value_name = "ID|choreography|collaboration")]
    diagram: Vec<String>,
}

impl DiagramArgs {
    pub fn apply(&self, options: &mut Options) {
        options.diagrams = self.diagram.clone();
    }
}
