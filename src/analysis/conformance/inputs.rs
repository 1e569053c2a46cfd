//! From files to the two diagrams of a check, and to their alignment.

use std::sync::Arc;

use super::{Files, Options};
use crate::base::budget::Budget;
use crate::base::error::{Diagnostic, Result};
use crate::base::parallel;
use crate::base::side::Side;
use crate::base::source::Source;
use crate::bpmn::{Diagram, Document, NodeId, Wanted};
use crate::lts::TAU;
use crate::model::align::{self, Alignment, Map};
use crate::model::{compose, semantics};

/// Below this size a second thread costs more than it saves.
const LARGE_FILE: usize = 16 << 10;

/// The choreography first, and then the collaboration.
#[derive(Clone)]
pub struct Inputs {
    pub documents: [Arc<Document>; 2],
    pub diagrams: [Arc<Diagram>; 2],
    pub loose_ends: Vec<Diagnostic>,
}

impl Inputs {
    pub fn read(
        choreography: &Source,
        collaboration: Option<&Source>,
        options: &Options,
        budget: &Budget,
    ) -> Result<Self> {
        let parse = |source: &Source| Document::parse(source, budget).map(Arc::new);
        let documents = match collaboration {
            Some(second) => {
                both(parallel::join(second.bytes.len() > LARGE_FILE, || parse(choreography), || parse(second)))?
            }
            None => parse(choreography).map(|document| [document.clone(), document])?,
        };
        let [first, second] = &documents;
        if collaboration.is_none() && first.offers(Wanted::Choreography) != first.offers(Wanted::Collaboration) {
            let (has, lacks) = if first.offers(Wanted::Choreography) {
                ("choreography", "collaboration")
            } else {
                ("collaboration", "choreography")
            };
            let fault = Diagnostic::new(format!("the file holds a {has}, but no {lacks}")).file(&first.file);
            return Err(fault.remedy("name two files: the choreography, and then the collaboration").into());
        }
        if !first.offers(Wanted::Choreography)
            && first.offers(Wanted::Collaboration)
            && second.offers(Wanted::Choreography)
        {
            let fault = Diagnostic::new(format!(
                "the two files are swapped: this one holds a collaboration, and {} the choreography",
                second.file
            ));
            return Err(fault.file(&first.file).remedy("name the choreography first").into());
        }
        Self::of(documents, options)
    }

    /// With several files, or a folder, in place of the collaboration.
    pub fn compose(choreography: &Source, files: Files, options: &Options, budget: &Budget) -> Result<Self> {
        let first = Document::parse(choreography, budget);
        Self::of(both((first, files.compose(Some(choreography), options, budget)))?.map(Arc::new), options)
    }

    pub fn of(documents: [Arc<Document>; 2], options: &Options) -> Result<Self> {
        let choices = &options.diagrams;
        Document::check_choices(&[&documents[0], &documents[1]], choices)?;
        let mut diagrams = both(parallel::join(
            documents[1].root.span.len() > LARGE_FILE,
            || documents[0].diagram(Wanted::Choreography, choices),
            || documents[1].diagram(Wanted::Collaboration, choices),
        ))?;
        let [choreography, collaboration] = &mut diagrams;
        collaboration.run_on(options.platform);
        let loose_ends = compose::wire_for(choreography, collaboration);
        Ok(Self { documents, diagrams: diagrams.map(Arc::new), loose_ends })
    }
}

/// The faults of both files are reported at once.
pub(super) fn both<T>(results: (Result<T>, Result<T>)) -> Result<[T; 2]> {
    match results {
        (Ok(first), Ok(second)) => Ok([first, second]),
        (Err(first), Err(second)) => Err(first.and(second)),
        (Err(error), _) | (_, Err(error)) => Err(error),
    }
}

/// The diagram of a file that is looked at by itself, on its platform and with the map's decisions.
pub(super) fn lone_diagram(document: &Document, map: &Map, options: &Options) -> Result<Diagram> {
    let mut diagram = document.diagram(Wanted::Any, &options.diagrams)?;
    diagram.run_on(options.platform);
    map.declare_decisions(&mut diagram)?;
    Ok(diagram)
}

pub(super) fn given_map(options: &Options) -> Result<Map> {
    options.map.as_ref().map_or_else(|| Ok(Map::default()), Map::parse)
}

/// The names whose two ends are spelled nearly alike. Ask before any guess, which would join them.
pub(super) fn near_misses(
    [choreography, collaboration]: &[Arc<Diagram>; 2],
    map: &Map,
    budget: &Budget,
) -> Result<Vec<Diagnostic>> {
    let is_mapped = |node: NodeId| {
        let id = &collaboration.nodes[node].origin.id;
        map.flows.iter().any(|entry| entry.basis == align::Basis::Map && collaboration.id_for(&entry.key) == id)
    };
    semantics::near_misses(collaboration, Some(choreography), is_mapped, budget)
}

/// The given map, with the guesses if they are asked for.
pub(super) fn whole_map(
    [choreography, collaboration]: &[Arc<Diagram>; 2],
    options: &Options,
    budget: &Budget,
) -> Result<Map> {
    let map = given_map(options)?;
    Ok(if options.align { align::propose(choreography, collaboration, &map, budget)?.map } else { map })
}

/// Draws the flows that the map implies, which can only make `loose_ends` fewer.
pub(super) fn alignment_by(
    [choreography, collaboration]: &mut [Arc<Diagram>; 2],
    loose_ends: &mut Vec<Diagnostic>,
    map: &Map,
) -> Result<Alignment> {
    let implied = align::implied_flows(choreography, collaboration, map)?;
    if !implied.is_empty() {
        let collaboration = Arc::make_mut(collaboration);
        collaboration.message_flows.extend(implied);
        *loose_ends = compose::wire_for(choreography, collaboration);
    }
    let alignment = align::align(choreography, collaboration, map)?;

    let labelling = &alignment.labellings[Side::COLLABORATION];
    compose::wire_by_meaning(collaboration, loose_ends, &alignment.across_files, |flow| {
        let label = Some(labelling.of_flow[flow]).filter(|&label| label != TAU)?;
        Some((labelling.table[label].as_str(), labelling.names[label].as_str()))
    });
    Ok(alignment)
}
