//! What a verdict rests on, besides the two files.

use itertools::Itertools;

use crate::base::side::Side;
use crate::bpmn::{Diagram, Origin, Reading};
use crate::model::Model;
use crate::model::align::{self, Alignment};
use crate::model::semantics::Approximation;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Assumption {
    pub side: Side,
    pub element: Origin,
    pub assumed: Assumed,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Assumed {
    Approximation(Approximation),
    Reading(Reading),
    /// What a flow or a pool is taken to stand for.
    Match(align::NameAssumption),
}

impl Assumption {
    pub fn approximating(side: Side, element: &Origin, approximation: Approximation) -> Self {
        Self { side, element: element.clone(), assumed: Assumed::Approximation(approximation) }
    }

    pub fn matching((element, assumed): &(Origin, align::NameAssumption)) -> Self {
        Self { side: Side::COLLABORATION, element: element.clone(), assumed: Assumed::Match(assumed.clone()) }
    }

    /// Where its diagram was read for more than the XML says, and where its rules only approximate the diagram.
    pub fn of_model(model: &Model) -> impl Iterator<Item = Self> {
        let readings = model.diagram.readings.iter().unique();
        let readings = readings.map(|(element, reading)| Self::reading(model.side(), element, *reading));
        readings
            .chain(model.approximations.iter().map(|(element, kind)| Self::approximating(model.side(), element, *kind)))
    }

    /// The tasks with a reply that no flow stands for, and that their author may not know of.
    pub fn of_unseen_replies(choreography: &Diagram, alignment: &Alignment) -> Vec<Self> {
        let lacking = alignment.without_flow.iter().flat_map(|message| &message.exchanges);
        let unseen = lacking.filter(|reply| choreography.unseen_replies.contains(reply));
        let tasks = unseen.flat_map(|&reply| choreography.message_flows[reply].nodes());
        tasks
            .map(|task| Self::reading(Side::CHOREOGRAPHY, &choreography.nodes[task].origin, Reading::UnseenReply))
            .collect()
    }

    fn reading(side: Side, element: &Origin, reading: Reading) -> Self {
        Self { side, element: element.clone(), assumed: Assumed::Reading(reading) }
    }
}
