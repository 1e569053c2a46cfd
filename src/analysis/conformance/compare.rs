//! Comparing two `.aut` files from any tool.

use std::io::BufRead;

use super::inputs::both;
use super::{Options, Outcome, Report};
use crate::analysis::decide::{MethodName, Reason};
use crate::analysis::explain;
use crate::base::budget::{Budget, Stoppable};
use crate::base::error::{Diagnostic, Result, Setting};
use crate::bridge::{Engine, Engines};
use crate::lts::aut::{self, AutFile};
use crate::lts::equivalence::Answer;
use crate::lts::spelling::Dialect;

/// Each file is its name and its content. Without a dialect, the silent label is guessed.
pub fn compare(
    files: [(String, Box<dyn BufRead>); 2],
    dialect: Option<Dialect>,
    options: &Options,
    budget: &Budget,
) -> Result<Report> {
    let relations = options.equivalences();
    if let Some(relation) = options.relations.iter().find(|relation| !relations.contains(relation)) {
        let fault = format!("{} is about pools and their messages, which .aut files do not have", relation.name());
        return Err(Diagnostic::new(fault).remedy("ask for bbc, tbc, failures or inclusion").into());
    }
    if options.engine == Engine::Symbolic {
        let fault = Diagnostic::new("the symbolic engine works on diagrams, and .aut files list their states already");
        return Err(fault.remedy_with(Setting::BuiltinEngine, "choose the engine that lists states").into());
    }
    let engines = Engines::of(options.engine, &relations)?;
    let mut report = Report { is_comparison: true, ..Report::new(&engines.names(), [&files[0].0, &files[1].0]) };
    let [left, right] = files.map(|(name, content)| AutFile::read(&name, content, budget));
    let read = match both((left, right)).or_stopped()? {
        Ok(read) => read,
        Err(limit) => {
            report.leave_undecided(&relations, &Reason::Limit(None, limit));
            return Ok(report);
        }
    };

    let (systems, guesses_i) = aut::pair(read, dialect);
    if guesses_i {
        report.warnings.push(
            Diagnostic::new("the label i is read as CADP's silent step")
                .remedy_with(Setting::Mcrl2Dialect, "if it is an ordinary label, say so"),
        );
    }

    report.states = systems.each_ref().map(|lts| lts.state_count());
    let (answers, runs) =
        engines.decide(systems.each_ref(), ["left", "right"], &relations, options.keep.as_deref(), budget)?;
    report.record(runs, &relations);

    let method = Some(MethodName::Explicit);
    let outcome = |answer: Answer| match answer {
        Answer::Holds => Outcome { method, ..Outcome::HOLDS },
        Answer::Undecided(limit) => Outcome::undecided(Reason::Limit(None, limit)),
        Answer::Fails(difference) => {
            let lts = &systems[difference.side];
            let can_go_on = !lts.offers(&lts.closure(difference.states.iter().copied())).is_empty();
            Outcome {
                method,
                ..Outcome::fails(&difference, &lts.labels, explain::kind_of(&difference, can_go_on), None)
            }
        }
    };
    report.relations = relations.into_iter().zip(answers.into_iter().map(outcome)).collect();
    Ok(report)
}
