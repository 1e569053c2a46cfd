//! What is decided, and by what.

use clap::Args;
use itertools::Itertools;

use crate::analysis::conformance::{Options, Report, Verdict};
use crate::bridge::Engine;
use crate::cli::console::say;
use crate::lts::equivalence::Relation;

#[derive(Args, Clone)]
pub struct RelationArgs {
    /// The relations to decide [default: bbc,tbc,completion; for `compare`, bbc,tbc, and replaces for lone processes]
    #[arg(long, value_enum, value_delimiter = ',')]
    pub relation: Vec<Relation>,
    /// What compares the two systems
    #[arg(long, value_enum, default_value = "auto")]
    pub engine: Engine,
}

impl RelationArgs {
    pub fn apply(&self, options: &mut Options) {
        options.relations = self.relation.clone();
        options.engine = self.engine;
    }

    /// Times differ from run to run, and standard output must not.
    pub fn say_times(&self, report: &Report) {
        for run in report.runs.iter().filter(|_| self.engine == Engine::All) {
            let verdict =
                |(relation, &holds): (&Relation, _)| format!("{} {:<9}", relation.title(), Verdict::of(holds).word());
            let compared = report.relations.keys().filter(|&&relation| relation != Relation::Completion);
            let verdicts = compared.zip(&run.holds).map(verdict).join(" ");
            say(&format!("{:<8} {verdicts} {:>9.3} s", run.engine, run.time.as_secs_f64()));
        }
    }
}
