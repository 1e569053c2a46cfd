//! The transition system of one diagram.

use std::io::{self, Write};
use std::sync::Arc;

use itertools::Itertools;

use super::inputs::{self, Inputs};
use super::{Assumption, Options, Reduction};
use crate::bpmn::{DiagramKind, Document, Wanted};
use crate::budget::{Budget, limit};
use crate::engine::quotient;
use crate::error::{Diagnostic, Result};
use crate::explain::Model;
use crate::explore::{Cap, Keep, Program, Progress, Search};
use crate::lts::spelling::{self, Dialect};
use crate::lts::{Lts, aut};
use crate::source::Source;
use crate::{align, compose};

/// A labelled transition system. Its initial state is 0.
#[derive(Clone, Debug)]
pub struct System {
    pub(crate) lts: Lts,
    /// A bound on queues has left out some steps.
    pub(crate) is_cut: bool,
}

impl System {
    /// How many states it has.
    pub fn states(&self) -> usize {
        self.lts.state_count()
    }

    /// Each transition's source, label and target. The silent label is `None`.
    pub fn transitions(&self) -> impl Iterator<Item = (usize, Option<&str>, usize)> {
        let label = |label: crate::lts::Label| (label != crate::lts::TAU).then(|| self.lts.labels[label].as_str());
        self.lts.transitions().map(move |(source, edge)| (source.index(), label(edge.label), edge.target.index()))
    }

    /// Writes it in the Aldebaran format.
    pub fn write_aut(&self, dialect: Dialect, sink: &mut dyn Write) -> io::Result<()> {
        aut::write(&self.lts, &spelling::readable(&self.lts.labels, dialect), sink)
    }
}

/// The diagram that is meant, labelled as a check against the other file would label it.
pub fn model_for(
    source: &Source,
    against: Option<&Source>,
    options: &Options,
    budget: &Budget,
) -> Result<(Model, Vec<Assumption>)> {
    let document = Arc::new(Document::parse(source)?);
    let holds_both = document.offers(Wanted::Choreography) && document.offers(Wanted::Collaboration);
    let other = match against {
        Some(against) => Some(Arc::new(Document::parse(against)?)),
        None if options.map.is_none() && !options.align => None,
        None if holds_both => Some(document.clone()),
        None => {
            return Err(Diagnostic::new("--map and --align line names up with those of a choreography")
                .remedy("name it with --against")
                .into());
        }
    };
    let mut assumptions = Vec::new();
    let model = match other {
        None => {
            Document::check_choices(&[&document], &options.diagrams)?;
            let mut diagram = document.diagram(Wanted::Any, &options.diagrams)?;
            compose::wire(&mut diagram);
            let labelling = align::own_labels(&diagram);
            Model::of(diagram, labelling)?
        }
        Some(other) => {
            let is_chosen = !options.diagrams.is_empty()
                && document
                    .select(Wanted::Any, &options.diagrams)
                    .is_ok_and(|entry| entry.kind == DiagramKind::Choreography);
            let is_choreography = document.offers(Wanted::Choreography)
                && (!holds_both || (is_chosen && other.offers(Wanted::Collaboration)));
            let mut inputs =
                Inputs::of(if is_choreography { [document, other] } else { [other, document] }, &options.diagrams)?;
            let alignment = inputs::alignment(&mut inputs.diagrams, &mut inputs.loose_ends, options, budget)?;
            assumptions = alignment
                .assumptions
                .iter()
                .map(|(origin, text)| Assumption::new(&inputs.diagrams[1], origin, &text.to_string()))
                .collect();
            let ([choreography, collaboration], [left, right]) = (inputs.diagrams, alignment.labellings);
            let (mut diagram, labelling) = if is_choreography { (choreography, left) } else { (collaboration, right) };
            diagram.warnings.extend(alignment.unclear.iter().map(|unclear| Diagnostic::new(unclear.to_string())));
            diagram.warnings.extend(alignment.hints.iter().map(|hint| Diagnostic::new(hint.to_string())));
            Model::of(diagram, labelling)?
        }
    };
    assumptions
        .extend(model.approximations.iter().map(|(origin, kind)| Assumption::new(&model.diagram, origin, kind.text())));
    Ok((model, assumptions.into_iter().unique().collect()))
}

pub fn generate(model: &Model, options: &Options, budget: &Budget) -> Result<System> {
    let reduction = options.reduce.unwrap_or(Reduction::None);
    // A bound is on the diagram's own queues, which fusing would merge.
    let program = if reduction == Reduction::None || options.bound.is_some() {
        Program::full(&model.net)
    } else {
        Program::reduced(&model.net, Keep::default())
    };
    let mut search = Search::new(program, options.bound.map_or(Cap::None, Cap::Block));
    let stopped = |text: String, remedy: &str| limit(format!("{}: {text}", model.diagram.file), remedy);
    match search.run(budget.max_states, budget)? {
        Progress::Complete => {}
        Progress::Paused => {
            return Err(stopped(
                model.too_large(&search, budget.max_states),
                "raise --max-states, or pass --reduce confluence",
            ));
        }
        Progress::Infinite(growth) => {
            return Err(stopped(
                model.growth(&growth),
                "pass --bound K to cap each queue at K; `check` needs no bound",
            ));
        }
    }
    let is_cut = !search.cut.is_empty();
    let lts = if reduction == Reduction::Branching { quotient::minimal(&search.lts, budget)? } else { search.lts };
    Ok(System { lts, is_cut })
}
