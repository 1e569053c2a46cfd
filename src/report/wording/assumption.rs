//! Assumptions in words. The words are the same for every element that they fit, so that a report can group them.

use itertools::Itertools;

use super::phrase::{Voice, Worded};
use crate::analysis::conformance::{Assumed, Assumption};
use crate::model::align;

impl Worded for Assumption {
    fn words(&self, _: Voice) -> String {
        match &self.assumed {
            Assumed::Approximation(approximation) => approximation.plain(),
            Assumed::Reading(reading) => reading.text().to_owned(),
            Assumed::Match(assumed) => assumed.to_string(),
        }
    }
}

impl Assumption {
    /// Whether its sentence already says which flow or pool it is about.
    pub fn names_its_element(&self) -> bool {
        matches!(&self.assumed, Assumed::Match(assumed) if *assumed != align::NameAssumption::TaskName)
    }
}

/// Each sentence once, with the elements that it is about.
pub fn grouped(assumptions: &[Assumption]) -> Vec<(String, Vec<&Assumption>)> {
    let mut groups = assumptions.iter().into_group_map_by(|assumption| &assumption.assumed);
    let group = |first: &Assumption| Some((first.plain(), groups.remove(&first.assumed)?));
    assumptions.iter().filter_map(group).collect()
}
