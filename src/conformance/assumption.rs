//! What a verdict rests on, besides the two files.

use crate::align;
use crate::bpmn::Origin;
use crate::model::Model;
use crate::semantics::Approximation;
use crate::side::Side;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Assumption {
    pub side: Side,
    pub element: Origin,
    pub assumed: Assumed,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Assumed {
    Approximation(Approximation),
    /// What a flow or a pool is taken to stand for.
    Match(align::Assumed),
}

impl Assumption {
    pub fn approximating(side: Side, element: &Origin, approximation: Approximation) -> Self {
        Self { side, element: element.clone(), assumed: Assumed::Approximation(approximation) }
    }

    pub fn matching((element, assumed): &(Origin, align::Assumed)) -> Self {
        Self { side: Side::COLLABORATION, element: element.clone(), assumed: Assumed::Match(assumed.clone()) }
    }

    /// Where the rules of a model only approximate its diagram.
    pub fn of_model(model: &Model) -> impl Iterator<Item = Self> {
        model.approximations.iter().map(|(element, kind)| Self::approximating(model.side(), element, *kind))
    }
}
