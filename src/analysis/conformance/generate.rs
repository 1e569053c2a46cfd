//! The transition system of one diagram.

use std::io::{self, Write};
use std::sync::Arc;

use itertools::Itertools;

use super::inputs::{self, Inputs};
use super::prepare::Prepared;
use super::{Assumption, Options, Reduction};
use crate::analysis::decide::StateExplosion;
use crate::base::budget::Budget;
use crate::base::error::{Diagnostic, Result, Setting};
use crate::base::side::Side;
use crate::base::source::Source;
use crate::bpmn::{Diagram, DiagramKind, Document, Wanted};
use crate::lts::equivalence::quotient;
use crate::lts::spelling::{self, Dialect};
use crate::lts::{Lts, aut};
use crate::model::align::{self, Map};
use crate::model::compose;
use crate::model::semantics::Labelling;
use crate::model::{Model, Overflow};
use crate::net::Place;
use crate::net::explore::{Cap, Preserved, Program, Search};

/// A labelled transition system. Its initial state is 0.
#[derive(Clone, Debug)]
pub struct System {
    pub(crate) lts: Lts,
    /// A bound on queues has left out some steps.
    pub(crate) is_cut: bool,
}

impl System {
    pub(super) fn of(model: &Model, search: Search, options: &Options, budget: &Budget) -> Result<Self> {
        let is_cut = !search.cut.is_empty() || model.overflow.is_some();
        let is_minimal = options.reduce == Some(Reduction::Branching);
        Ok(Self { lts: if is_minimal { quotient::minimal(&search.lts, budget)? } else { search.lts }, is_cut })
    }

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

/// A system whose states could not all be listed, so that `lts` ends at a limit.
pub struct Unlisted {
    pub file: String,
    pub cause: StateExplosion,
}

/// A model with a FIFO channel that is too short, so that `lts` ends at a limit.
pub struct Overflowing {
    pub file: String,
    pub overflow: Overflow,
}

/// The diagram that is meant, labelled as a check against the other file would label it.
pub fn model_for(
    source: &Source,
    against: Option<&Source>,
    options: &Options,
    budget: &Budget,
) -> Result<(Model, Vec<Assumption>)> {
    let against = against.map(|against| Document::parse(against, budget)).transpose();
    model_of(Document::parse(source, budget)?, against?, options, budget)
}

pub fn model_of(
    document: Document,
    against: Option<Document>,
    options: &Options,
    budget: &Budget,
) -> Result<(Model, Vec<Assumption>)> {
    let document = Arc::new(document);
    let holds_both = document.offers(Wanted::Choreography) && document.offers(Wanted::Collaboration);
    let map = inputs::given_map(options)?;
    let is_about_names = options.align || !map.participants.is_empty() || !map.flows.is_empty();
    let (mut model, matches) = match against {
        Some(against) => as_in_a_check(document, Arc::new(against), options, budget)?,
        None if holds_both && (options.map.is_some() || options.align) => {
            as_in_a_check(document.clone(), document, options, budget)?
        }
        None if !is_about_names || (!options.align && !map.decisions.is_empty()) => {
            (on_its_own(&document, &map, options, budget)?, Vec::new())
        }
        None => {
            return Err(Diagnostic::new("a map and guesses line names up with those of a choreography")
                .remedy_with(Setting::Against, "name it")
                .into());
        }
    };

    refuse_overflow(&model, options)?;
    if model.overflow.is_some() {
        // The bound is meant to hold senders back, so no step need mark that.
        let (places, rules) = (&model.net.places, &mut model.net.rules);
        rules.retain(|rule| !rule.produce.iter().any(|&place| matches!(places[place], Place::Overflow(_))));
    }

    let assumptions = matches.into_iter().chain(Assumption::of_model(&model)).unique().collect();
    Ok((model, assumptions))
}

/// With a line that is too short, some runs are missing. Only a bound asks for that.
fn refuse_overflow(model: &Model, options: &Options) -> Result<()> {
    let overflow = model.overflow.clone().filter(|_| options.bound.is_none());
    overflow.map_or(Ok(()), |overflow| Err(Overflowing { file: model.diagram.file.clone(), overflow }.into()))
}

fn on_its_own(document: &Document, map: &Map, options: &Options, budget: &Budget) -> Result<Model> {
    Document::check_choices(&[document], &options.diagrams)?;
    let mut diagram = inputs::lone_diagram(document, map, options)?;
    compose::wire(&mut diagram);
    let labelling = align::own_labels(&diagram);
    translated(diagram.into(), labelling, options, budget)
}

fn translated(diagram: Arc<Diagram>, labelling: Labelling, options: &Options, budget: &Budget) -> Result<Model> {
    let limit = options.bound.map(|bound| bound as usize);
    let labelling = Labelling { are_silent_steps_observed: reduction(options) == Reduction::None, ..labelling };
    Model::with_lines_up_to(limit, diagram, labelling, options.communication(), budget)
}

fn reduction(options: &Options) -> Reduction {
    options.reduce.unwrap_or(Reduction::None)
}

fn as_in_a_check(
    document: Arc<Document>,
    other: Arc<Document>,
    options: &Options,
    budget: &Budget,
) -> Result<(Model, Vec<Assumption>)> {
    let is_chosen = !options.diagrams.is_empty()
        && document.select(Wanted::Any, &options.diagrams).is_ok_and(|entry| entry.kind == DiagramKind::Choreography);
    let is_choreography = document.offers(Wanted::Choreography)
        && (!document.offers(Wanted::Collaboration) || (is_chosen && other.offers(Wanted::Collaboration)));
    let (side, documents) = if is_choreography {
        (Side::CHOREOGRAPHY, [document, other])
    } else {
        (Side::COLLABORATION, [other, document])
    };
    let options = &Options { reduce: Some(reduction(options)), ..options.clone() };
    model_in_pair(Inputs::of(documents, options)?, side, options, budget)
}

/// One diagram of a pair, labelled and hidden as in a check.
pub fn model_in_pair(
    inputs: Inputs,
    side: Side,
    options: &Options,
    budget: &Budget,
) -> Result<(Model, Vec<Assumption>)> {
    let map = inputs::whole_map(&inputs.diagrams, options, budget)?;
    let open = Options { allow_open: true, ..options.clone() };
    let pair = Prepared::of(inputs.diagrams, inputs.loose_ends, &map, &open, budget)?;
    let (mut model, alignment) = (pair.judged()[side].clone(), &pair.alignment);
    let assumptions = alignment.assumptions.iter().map(Assumption::matching).collect();

    let warnings = &mut Arc::make_mut(&mut model.diagram).warnings;
    warnings.extend(alignment.unclear.iter().map(|unclear| Diagnostic::new(unclear.to_string())));
    warnings.extend(alignment.hints.iter().map(|hint| Diagnostic::new(hint.to_string())));
    Ok((model, assumptions))
}

pub fn generate(model: &Model, options: &Options, budget: &Budget) -> Result<System> {
    refuse_overflow(model, options)?;
    System::of(model, explore(model, options, budget)?, options, budget)
}

/// Lists every state, or fails.
pub(super) fn explore(model: &Model, options: &Options, budget: &Budget) -> Result<Search> {
    // A bound is on the diagram's own queues, which fusing would merge.
    let program = if reduction(options) == Reduction::None || options.bound.is_some() {
        Program::full(&model.net)
    } else {
        Program::reduced(&model.net, Preserved::default())
    };

    let mut search = Search::new(program, options.bound.map_or(Cap::None, Cap::Block));
    match StateExplosion::in_listing(model, &mut search, budget)? {
        None => Ok(search),
        Some(cause) => Err(Unlisted { file: model.diagram.file.clone(), cause }.into()),
    }
}
