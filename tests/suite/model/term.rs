//! A choreography and a collaboration, in the notation that `graph/notation.rs` defines.

use std::fmt;

use itertools::Itertools;

use super::graph::Graph;

/// A choreography, and a process for each pool.
#[derive(Clone, PartialEq, Eq)]
pub struct Pair {
    pub choreography: String,
    pub pools: Vec<(String, String)>,
}

impl Pair {
    pub fn new(choreography: &str, pools: &[(&str, &str)]) -> Self {
        Self {
            choreography: choreography.to_owned(),
            pools: pools.iter().map(|&(name, process)| (name.to_owned(), process.to_owned())).collect(),
        }
    }

    pub fn graphs(&self) -> [Graph; 2] {
        [Graph::choreography(&self.choreography), Graph::collaboration(&self.pools)]
    }

    pub fn files(&self) -> [String; 2] {
        self.graphs().map(|graph| graph.to_bpmn())
    }
}

/// As it is written in a test.
impl fmt::Debug for Pair {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let pools = self.pools.iter().map(|(name, process)| format!("({name:?}, {process:?})")).join(", ");
        write!(f, "Pair::new({:?}, &[{pools}])", self.choreography)
    }
}
