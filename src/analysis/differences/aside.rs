//! What can be set aside: a message, which is then hidden in both diagrams, or a branch, which is then never taken.

use std::borrow::Cow;
use std::collections::BTreeSet;

use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::base::side::Side;
use crate::bpmn::{Diagram, Origin};
use crate::lts::Label;
use crate::model::Model;
use crate::model::passes;
use crate::net::{Branch, Net};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Aside {
    Message(Label),
    /// It stands for all the branches with its key: a process that is called twice has each of them twice.
    Branch(Side, Branch),
}

pub type Asides = BTreeSet<Aside>;

impl Aside {
    pub fn label(self) -> Option<Label> {
        if let Self::Message(label) = self { Some(label) } else { None }
    }

    pub fn branch_of(self, side: Side) -> Option<Branch> {
        match self {
            Self::Branch(own, branch) if own == side => Some(branch),
            _ => None,
        }
    }
}

/// The flow, event or activity that a branch is drawn as.
pub fn origin(diagram: &Diagram, branch: Branch) -> &Origin {
    match branch {
        Branch::Flow(flow) => &diagram.flows[flow].origin,
        Branch::Boundary(node) | Branch::EventSubProcess(node) | Branch::Repeat(node) | Branch::Skip(node) => {
            &diagram.nodes[node].origin
        }
    }
}

/// What a map file calls a branch.
pub fn key(diagram: &Diagram, branch: Branch) -> Cow<'_, str> {
    let origin = origin(diagram, branch);
    match branch {
        _ if origin.id.is_empty() => format!("line {}", origin.line).into(),
        Branch::Skip(_) => format!("{}/skip", origin.id).into(),
        _ => origin.id.as_str().into(),
    }
}

/// The model's net, without those of `asides` that are its branches.
pub fn without_branches<'a>(model: &'a Model, asides: &Asides, budget: &Budget) -> Result<Cow<'a, Net>> {
    if asides.iter().all(|aside| aside.branch_of(model.side()).is_none()) {
        return Ok(Cow::Borrowed(&model.net));
    }
    model.restricted(|net| remove_branches(net, model, asides), budget).map(Cow::Owned)
}

pub fn set_aside(model: &Model, asides: &Asides, budget: &Budget) -> Result<Model> {
    let pass = |net: &mut Net| {
        remove_branches(net, model, asides);
        passes::hide(net, |label| asides.contains(&Aside::Message(label)));
    };
    model.rewritten(pass, budget)
}

fn remove_branches(net: &mut Net, model: &Model, asides: &Asides) {
    let branches = asides.iter().filter_map(|aside| aside.branch_of(model.side()));
    let keys: BTreeSet<_> = branches.map(|branch| key(&model.diagram, branch)).collect();
    net.set_aside(|branch| keys.contains(&key(&model.diagram, branch)));
}
